"""The reference stream, pushed durably over gRPC with default options.

The time is that of the whole `shoal push`, reading its file included. The restart
runs from the start after a `kill -9` to the first listing, which must be unchanged.
"""

import argparse
import json
import os
import re
import time
from pathlib import Path

from tests.e2e.shoald import Server, isolate_environment

from .programs import Failure, scratch_folder, shoal
from .tables import print_table


def declare(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--groups", type=int, default=2000, help="the stream's groups (default: 2000)"
    )


def peak_mebibytes(pid: int) -> float:
    status = Path(f"/proc/{pid}/status").read_text()
    return int(re.findall(r"VmHWM:\s*(\d+) kB", status)[0]) / 1024


def cpu_seconds(pid: int) -> float:
    user, system = Path(f"/proc/{pid}/stat").read_text().split(")")[-1].split()[11:13]
    return (int(user) + int(system)) / os.sysconf("SC_CLK_TCK")


def measure(server: Server, stream: Path) -> dict[str, str]:
    def ask(command: str, *words: object) -> str:
        return shoal("--server", server.address, "--json", command, "bench", *words)

    ask("create", "--ttl", "1h")
    started = time.monotonic()
    applied = json.loads(ask("push", stream))["changes"]["applied"]
    seconds = time.monotonic() - started
    figures = {
        "Interactions": f"{applied:,}",
        "Time of the push": f"{seconds:.1f} s",
        "Interactions a second": f"{applied / seconds:,.0f}",
        "Server's CPU time": f"{cpu_seconds(server.pid):.1f} s",
        "Server's peak memory": f"{peak_mebibytes(server.pid):,.0f} MiB",
        "Edges at the end": f"{json.loads(ask('stats'))['edge_count']:,}",
    }

    before = ask("communities")
    server.kill()
    started = time.monotonic()
    server.start()
    after = ask("communities")
    figures["Restart after `kill -9`"] = f"{time.monotonic() - started:.1f} s"
    if after != before:
        raise Failure("the communities differ after the restart")
    return figures


def run(options: argparse.Namespace) -> None:
    isolate_environment()
    with scratch_folder() as folder:
        stream = folder / "stream.csv"
        shape = ["--preset", "reference", "--groups", options.groups]
        shoal("generate", "planted", *shape, "--output", stream)
        server = Server(folder)
        server.start()
        try:
            figures = measure(server, stream)
        finally:
            server.finish()
    print_table(["Figure", "Value"], figures.items())
