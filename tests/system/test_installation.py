"""The package as an operator gets it: built, installed elsewhere, and run from a folder outside the checkout."""

import json
import shutil
import subprocess
import sys
import urllib.request
from pathlib import Path

import pytest

from tests.system.site import ROOT, Site, free_port, listens, wait_for


def pip(*args):
    """Dependencies come from the environment that runs the tests, so nothing is downloaded."""
    subprocess.run(
        [sys.executable, "-m", "pip", *map(str, args), "-q", "--no-deps", "--no-build-isolation"], check=True
    )


@pytest.fixture
def site(tmp_path):
    site = Site(tmp_path / "data", PYTHONPATH=str(tmp_path / "lib"), SITE_URL=f"http://127.0.0.1:{free_port()}")
    del site.env["DJANGO_SETTINGS_MODULE"]
    yield site
    site.close()


def waermekonto(site, *args):
    command = [Path(site.env["PYTHONPATH"], "bin", "waermekonto"), *args]
    done = subprocess.run(command, cwd=site.folder.parent, env=site.env, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout + done.stderr


def test_a_wheel_runs_the_demo(site, tmp_path):
    pip("wheel", ROOT, "--wheel-dir", tmp_path)
    pip("install", *tmp_path.glob("*.whl"), "--target", tmp_path / "lib")
    assert str(tmp_path) in waermekonto(site, "shell", "-v0", "-c", "import billing; print(billing.__file__)")
    assert json.loads(waermekonto(site, "demo", "--json"))["run"]["issued"] == 20
    assert json.loads(waermekonto(site, "verify", "--json"))["unrendered"] == 0

    url = site.env["SITE_URL"]
    command = [tmp_path / "lib/bin/waermekonto", "serve", "--bind", url.removeprefix("http://")]
    site.processes.append(subprocess.Popen(command, cwd=tmp_path, env=site.env, start_new_session=True))
    wait_for(lambda: listens(int(url.rpartition(":")[2])), "the web server")
    for path, part in {
        "/anmelden/": b"Passwort",
        "/preise/": b"Schongau",
        "/static/portal/portal.css": b"font",
        "/static/fonts/SourceSansPro-Regular.ttf": b"glyf",
        "/health/": b'"storage": true',
    }.items():
        assert part in urllib.request.urlopen(url + path).read(), path
    translated = "from django.utils.translation import gettext; print(gettext('Apply Filters'))"
    assert "Filter anwenden" in waermekonto(site, "shell", "-v0", "-c", translated)


@pytest.mark.skipif(not (ROOT / ".git").exists() or not shutil.which("git"), reason="needs a git checkout")
def test_a_git_url_installs_with_safe_settings(site, tmp_path):
    pip("install", f"git+{ROOT.as_uri()}", "--target", tmp_path / "lib")
    site.env["SITE_URL"] = "https://waerme.example.org"
    assert "no issues (0 silenced)" in waermekonto(site, "check", "--deploy", "--fail-level", "WARNING")
    assert "ist angelegt" in waermekonto(site, "demo", "--empty")
