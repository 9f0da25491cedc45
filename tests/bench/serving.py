"""A server with default options and one graph, and what it costs."""

import json
import os
import re
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from tests.e2e.shoald import Server, isolate_environment

from .programs import Json, scratch_folder, shoal

GRAPH = "bench"


def process_figure(pid: int, file: str, name: str) -> int:
    text = Path(f"/proc/{pid}/{file}").read_text()
    return int(re.findall(rf"^{name}:\s*(\d+)", text, re.MULTILINE)[0])


def peak_mebibytes(pid: int) -> float:
    return process_figure(pid, "status", "VmHWM") / 1024


def cpu_seconds(pid: int) -> float:
    user, system = Path(f"/proc/{pid}/stat").read_text().split(")")[-1].split()[11:13]
    return (int(user) + int(system)) / os.sysconf("SC_CLK_TCK")


class Served:
    def __init__(self, server: Server) -> None:
        self.server = server

    def ask(self, command: str, *words: object) -> str:
        return shoal("--server", self.server.address, "--json", command, GRAPH, *words)

    def stats(self) -> Json:
        stats: Json = json.loads(self.ask("stats"))
        return stats

    def push(self, *words: object) -> tuple[int, float]:
        """The rows, and the seconds of the whole command, reading included."""
        started = time.monotonic()
        counts = json.loads(self.ask("push", *words))["changes"]
        seconds = time.monotonic() - started
        return sum(counts.values()) - counts["late"], seconds


@contextmanager
def running_server(*flags: str) -> Iterator[Server]:
    isolate_environment()
    with scratch_folder() as folder:
        server = Server(folder, *flags)
        server.start()
        try:
            yield server
        finally:
            server.finish()


@contextmanager
def serve(*create: object, flags: tuple[str, ...] = ()) -> Iterator[Served]:
    """`create` are the options of `shoal create`, and `flags` those of shoald."""
    with running_server(*flags) as server:
        served = Served(server)
        served.ask("create", *create)
        yield served


@contextmanager
def reference_stream(groups: int, *options: object) -> Iterator[Path]:
    """It is meant for a TTL of an hour."""
    with scratch_folder() as folder:
        stream = folder / "stream.csv"
        shape = ["--preset", "reference", "--groups", groups, *options]
        shoal("generate", "planted", *shape, "--output", stream)
        yield stream
