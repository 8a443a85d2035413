"""An installation of its own, driven from outside through real processes."""

import json
import os
import signal
import socket
import subprocess
import sys
import time
from pathlib import Path
from urllib.parse import urlsplit

ROOT = Path(__file__).parents[2]


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def wait_for(condition, what, seconds=120, pause=0.1):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, f"Timed out waiting for {what}"
        time.sleep(pause)
    return found


def listens(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def kill(process):
    """With its children, and without warning."""
    if process.poll() is None:
        os.killpg(process.pid, signal.SIGKILL)
    process.wait()


class Site:
    def __init__(self, folder, **settings):
        self.folder, self.processes = folder, []
        inherited = {key: value for key, value in os.environ.items() if key not in ("DATABASE_URL", "REDIS_URL")}
        self.env = inherited | {"DJANGO_SETTINGS_MODULE": "portal.settings", "DATA_DIR": str(folder), **settings}

    def manage(self, *args):
        done = subprocess.run(
            [sys.executable, "manage.py", *map(str, args)], cwd=ROOT, env=self.env, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    def json(self, *args):
        return json.loads(self.manage(*args, "--json"))

    def python(self, code):
        return self.manage("shell", "-v0", "-c", code).strip()

    def start(self, name, *command):
        with (self.folder / f"{name}.log").open("w") as log:
            process = subprocess.Popen(command, cwd=ROOT, env=self.env, stdout=log, stderr=log, start_new_session=True)
        self.processes.append(process)
        return process

    def log(self, name):
        return (self.folder / f"{name}.log").read_text()

    def celery(self, name, *args):
        return self.start(name, sys.executable, "-m", "celery", "-A", "portal", *args, "--loglevel", "INFO")

    def start_redis(self):
        """It keeps nothing on disk, so each start is empty."""
        port = urlsplit(self.env["REDIS_URL"]).port
        self.redis = self.start(
            "redis", "redis-server", "--bind", "127.0.0.1", "--port", str(port), "--save", "", "--dir", self.folder
        )
        wait_for(lambda: listens(port), "Redis")

    def serve(self):
        port = free_port()
        self.env["SITE_URL"] = f"http://127.0.0.1:{port}"
        self.start(
            "web", sys.executable, "-m", "gunicorn", "portal.wsgi", "--bind", f"127.0.0.1:{port}", "--threads", "4"
        )
        wait_for(lambda: listens(port), "the web server")
        return self.env["SITE_URL"]

    def start_serve(self):
        """Starts the `serve` command, and returns once the database is ready and its parts are starting."""
        self.port = free_port()
        self.env["SITE_URL"] = f"http://127.0.0.1:{self.port}"
        process = self.start("serve", sys.executable, "manage.py", "serve", "--bind", f"127.0.0.1:{self.port}")
        wait_for(lambda: "Der Server läuft" in self.log("serve") or process.poll() is not None, "serve")
        assert process.poll() is None, self.log("serve")
        return process

    def console(self, module, **settings):
        """Returns a function that calls those of `module` within the site, which spares a start of Django for each."""
        code = f"from tests.system import calling; calling.answer({module!r})"
        process = subprocess.Popen(
            [sys.executable, "manage.py", "shell", "-v0", "-c", code], cwd=ROOT, env=self.env | settings, text=True,
            stdin=subprocess.PIPE, stdout=subprocess.PIPE, start_new_session=True,
        )  # fmt: skip
        self.processes.append(process)

        def call(name, *args):
            print(json.dumps([name, args]), file=process.stdin, flush=True)
            answer = json.loads(process.stdout.readline())
            assert "error" not in answer, answer["error"]
            return answer["result"]

        return call

    def close(self):
        for process in self.processes:
            kill(process)
