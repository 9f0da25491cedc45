"""Runs the built shoald as its operator would."""

import os
import re
import signal
import subprocess
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
BIN = Path(os.environ.get("TESTED_BUILD", ROOT / "build")) / "bin"

# Seconds. Generous, since it only matters when a test is about to fail.
PATIENCE = int(os.environ.get("TEST_PATIENCE", 60))


class Server:
    """A shoald on a loopback port, with its data and its log under `folder`."""

    def __init__(self, folder, *flags, program="shoald"):
        self.program = program
        self.flags = flags
        self.url = None  # Of the page, with --http. It has no slash at its end.
        self.data = folder / "data"
        self.address = "127.0.0.1:0"
        self._log = folder / "shoald.log"
        self._process = None
        self._ended = True

    @property
    def pid(self):
        return self._process.pid

    @property
    def running(self):
        return self._process is not None and self._process.poll() is None

    @property
    def status(self):
        """None while it runs."""
        return self._process.poll()

    def log(self):
        """What the latest run has written to standard error."""
        return self._log.read_text()

    def start(self, under=(), **popen_options):
        """Returns once it listens: on a free port at first, then on the same.

        `under` is a command that becomes the server, such as prlimit. A preexec_fn
        would fork, which can hang beside gRPC's threads.
        """
        assert not self.running
        command = [BIN / self.program, "--data", self.data, "--listen", self.address]
        with self._log.open("w") as log:
            self._process = subprocess.Popen(
                [*under, *command, *self.flags], stderr=log, **popen_options
            )
        self._ended = False
        deadline = time.monotonic() + PATIENCE
        while not (ready := re.search(r"listening on (\S+)\s", self.log())):
            if not self.running or time.monotonic() > deadline:
                self.kill()
                raise AssertionError(f"shoald did not start:\n{self.log()}")
            time.sleep(0.01)
        self.address = ready[1]
        if page := re.search(r"page at (\w+://(\S+))/", self.log()):
            self.url = page[1]
            place = self.flags.index("--http") + 1
            self.flags = (*self.flags[:place], page[2], *self.flags[place + 1:])

    def kill(self):
        """As kill -9."""
        self._process.kill()
        self._process.wait()
        self._ended = True

    def send_signal(self, number):
        self._process.send_signal(number)

    def stop(self, how=signal.SIGTERM):
        """Asks it to stop, and checks that it does so cleanly."""
        self._process.send_signal(how)
        try:
            status = self._process.wait(PATIENCE)
        finally:
            self.kill()
        assert status == 0, f"shoald exited with {status}:\n{self.log()}"

    def finish(self):
        """Stops it unless the test has, and so fails if it crashed meanwhile."""
        if not self._ended:
            self.stop()


def run_shoald(*arguments, **environment):
    """Runs a shoald that is expected to exit by itself."""
    return subprocess.run(
        [BIN / "shoald", *arguments],
        env={**os.environ, **environment},
        capture_output=True,
        text=True,
        timeout=PATIENCE,
    )


def isolate_environment():
    """Drops the settings that would lead a test's programs elsewhere."""
    for name in list(os.environ):
        if name.startswith("SHOAL_") or name.lower().endswith("_proxy"):
            del os.environ[name]
