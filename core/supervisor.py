"""Keeps a few programs running, and stops them together.

It runs as a process of its own for as long as they do, so it imports only the standard library and stays small.
Each program's standard input is a pipe from here. It closes when this process is killed, and tells the program to go.
"""

import json
import os
import signal
import subprocess
import sys
import time
from contextlib import suppress
from dataclasses import dataclass

GRACE = 60
"""For so many seconds a program may finish its work after it was asked to stop."""
SETTLED = 60
"""A program that ran for so many seconds has started well, and is started again at once."""
LONGEST_PAUSE = 60
GIVE_UP_AFTER = 3


@dataclass
class Program:
    name: str
    command: list[str]
    essential: bool = False
    """If it keeps failing, all end. Any other program is tried for ever."""
    process: subprocess.Popen[bytes] | None = None
    started_at: float = 0.0
    next_start: float = 0.0
    failures: int = 0

    def tend(self) -> None:
        """Starts the program if that is due, and notes if it has ended."""
        now = time.monotonic()
        if not self.process:
            if now >= self.next_start:
                # In a group of its own, Ctrl-C reaches it only through us.
                self.process = subprocess.Popen(self.command, stdin=subprocess.PIPE, process_group=0)
                self.started_at = now
        elif (code := self.process.poll()) is not None:
            self.kill()
            self.failures = 1 if now - self.started_at > SETTLED else self.failures + 1
            self.next_start = now + min(2 ** (self.failures - 1) - 1, LONGEST_PAUSE)
            _say(f"Der Teil „{self.name}“ hat sich unerwartet beendet (Code {code}).")

    @property
    def running(self) -> bool:
        return self.process is not None and self.process.poll() is None

    @property
    def hopeless(self) -> bool:
        return self.essential and self.failures >= GIVE_UP_AFTER

    def ask_to_stop(self) -> None:
        if self.process:
            self.process.terminate()

    def kill(self) -> None:
        """Ends the program with all processes that it has started."""
        if self.process:
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(self.process.pid, signal.SIGKILL)
            self.process.communicate()
            self.process = None


def supervise(programs: list[Program]) -> int:
    """Runs the programs until a signal comes, and returns the exit code. A second Ctrl-C does not wait for them."""
    received: list[int] = []
    for number in (signal.SIGTERM, signal.SIGINT, signal.SIGHUP):
        if signal.getsignal(number) != signal.SIG_IGN:  # As `nohup` leaves it.
            signal.signal(number, lambda number, _: received.append(number))

    while not received and not any(program.hopeless for program in programs):
        for program in programs:
            program.tend()
        time.sleep(0.2)

    _say("Wärmekonto wird beendet. Laufende Arbeiten werden noch abgeschlossen …")
    for program in programs:
        program.ask_to_stop()
    deadline = time.monotonic() + GRACE
    while any(program.running for program in programs):
        if time.monotonic() > deadline or received.count(signal.SIGINT) > 1:
            _say("Was noch lief, wird beim nächsten Start fortgesetzt.")
            break
        time.sleep(0.1)
    for program in programs:
        program.kill()
    return 0 if received else 1


def _say(text: str) -> None:
    with suppress(OSError):  # The terminal may be gone.
        print(text, file=sys.stderr, flush=True)


if __name__ == "__main__":
    sys.exit(supervise([Program(**described) for described in json.loads(sys.argv[1])]))
