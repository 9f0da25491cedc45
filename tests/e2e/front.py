"""A process that passes a loopback port on to a server, and so stands for a node."""

import os
import signal
import subprocess
import sys

from shoald import ROOT

_RELAY = """
import asyncio, sys
from tests.faults.relay import Relay

async def serve():
    print(await Relay(sys.argv[1]).open(), flush=True)
    await asyncio.Event().wait()

asyncio.run(serve())
"""


class Front:
    """It passes on bytes, so TLS and pings are between client and server."""

    def __init__(self, target):
        self._process = subprocess.Popen(
            [sys.executable, "-c", _RELAY, target],
            cwd=ROOT,
            stdout=subprocess.PIPE,
            text=True,
        )
        self.address = self._process.stdout.readline().strip()

    def pause(self):
        """Its connections stay open, and the kernel still accepts new ones."""
        self._process.send_signal(signal.SIGSTOP)
        os.waitpid(self._process.pid, os.WUNTRACED)

    def resume(self):
        self._process.send_signal(signal.SIGCONT)

    def kill(self):
        self._process.kill()
        self._process.wait()
        self._process.stdout.close()
