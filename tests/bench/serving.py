"""A server with default options and one graph, and what it costs."""

import ctypes
import importlib
import os
import re
import resource
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from types import ModuleType

from tests.e2e.shoald import BIN, ROOT, Server, isolate_environment

from .programs import Failure, Json, from_lines, output_of, scratch_folder, shoal

GRAPH = "bench"


def e2e_module(name: str) -> ModuleType:
    """One of tests/e2e whose imports are relative to that folder."""
    sys.path.append(str(ROOT / "tests/e2e"))
    return importlib.import_module(name)


def process_figure(pid: int, file: str, name: str) -> int:
    text = Path(f"/proc/{pid}/{file}").read_text()
    return int(re.findall(rf"^{name}:\s*(\d+)", text, re.MULTILINE)[0])


def peak_mebibytes(pid: int) -> float:
    return process_figure(pid, "status", "VmHWM") / 1024


def cpu_seconds(pid: int) -> float:
    """Of all its threads, ended ones too. /proc has only hundredths of a second."""
    clock = ctypes.c_int()
    if error := ctypes.CDLL(None).clock_getcpuclockid(pid, ctypes.byref(clock)):
        raise OSError(error, os.strerror(error))
    return time.clock_gettime(clock.value)


def children_cpu_seconds() -> float:
    """Of the child processes that have ended."""
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def stored_bytes(folder: Path) -> int:
    """A running server may be deleting files in `folder`."""
    total = 0
    for path in folder.rglob("*"):
        with suppress(FileNotFoundError):
            total += path.stat().st_size if path.is_file() else 0
    return total


def sync_file(path: Path) -> None:
    """Otherwise the kernel writes it out later, on the disk under measurement."""
    with path.open() as file:
        os.fsync(file)


class Served:
    """The command, aimed at GRAPH on a server of its own."""

    def __init__(self, server: Server, build: Path = BIN) -> None:
        self.server = server
        self.program = build / "shoal"

    def text(self, command: str, *words: object) -> str:
        common = ["--server", self.server.address, "--json"]
        return output_of(self.program, *common, command, GRAPH, *words)

    def ask(self, command: str, *words: object) -> list[Json]:
        return from_lines(self.text(command, *words))

    def stats(self) -> Json:
        return self.ask("stats")[0]

    def push(self, *words: object) -> tuple[int, float]:
        """The rows, and the seconds of the whole command, reading included."""
        started = time.monotonic()
        counts = self.ask("push", *words)[0]["changes"]
        seconds = time.monotonic() - started
        return sum(counts.values()) - counts["late"], seconds

    def push_csv(self, rows: str) -> int:
        """Returns the revision afterwards."""
        path = self.server.data.with_name("rows.csv")
        path.write_text(rows)
        return int(self.ask("push", path)[0]["revision"])

    def restart(self, end: Callable[[Server], None]) -> tuple[float, float]:
        """The seconds that `end` takes, and then those until the graph answers."""
        before = self.stats()["edge_count"], self.text("communities")
        ending = time.monotonic()
        end(self.server)
        starting = time.monotonic()
        self.server.start()
        edges = self.stats()["edge_count"]
        answered = time.monotonic()
        if (edges, self.text("communities")) != before:
            raise Failure("the graph differs after the restart")
        return starting - ending, answered - starting


@contextmanager
def empty_server(*flags: str, build: Path = BIN) -> Iterator[Served]:
    """Its graph is yet to be created. `build` is the folder of the programs."""
    isolate_environment()
    with scratch_folder() as folder:
        server = Server(folder, *flags, program=build / "shoald")
        server.start()
        try:
            yield Served(server, build)
        finally:
            server.finish()


@contextmanager
def serve(
    *create: object, flags: tuple[str, ...] = (), build: Path = BIN
) -> Iterator[Served]:
    """`create` are the options of `shoal create`, and `flags` those of shoald."""
    with empty_server(*flags, build=build) as served:
        served.ask("create", *create)
        yield served


@contextmanager
def reference_stream(groups: int, *options: object) -> Iterator[Path]:
    """It is meant for a TTL of an hour."""
    with scratch_folder() as folder:
        stream = folder / "stream.csv"
        shape = ["--preset", "reference", "--groups", groups, *options]
        shoal("generate", "planted", *shape, "--output", stream)
        sync_file(stream)
        yield stream
