"""Each algorithm end to end, on the reference stream and two real ones.

The figures are interactions a second of the whole `shoal push`, reading and sorting
its files included, and of the engine alone. Each is given the TTL and nothing else.
"""

import argparse
from collections.abc import Sequence
from dataclasses import dataclass

from .programs import replay
from .real import DATA, MATH_OVERFLOW, has_data
from .serving import reference_stream, serve
from .tables import print_table

ALGORITHMS = ["leiden", "tiles", "qca", "dcdid", "dgt", "timerank"]


@dataclass(frozen=True)
class Workload:
    files: Sequence[object]  # With the options that read them.
    ttl: str
    unsuited: Sequence[str] = ()


def declare(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--groups", type=int, default=2000, help="(default: 2000)")
    parser.add_argument(
        "--algorithms", nargs="+", choices=ALGORITHMS, default=ALGORITHMS
    )
    parser.add_argument("--no-real", action="store_true", help="only the reference")


def real_workloads() -> dict[str, Workload]:
    if not has_data("the real streams"):
        return {}
    travian = sorted(DATA.glob("travian/messages/*.csv.gz"))
    return {
        "Travian": Workload([*travian, "--columns", "time,source,target"], "7d"),
        "MathOverflow": Workload(
            [MATH_OVERFLOW, "--columns", "source,target,time"], "30d", ["timerank"]
        ),
    }


def measure(algorithm: str, workload: Workload) -> list[str]:
    if algorithm in workload.unsuited:
        return ["-", "-"]
    options = ["--ttl", workload.ttl, "--algorithm", algorithm]
    with serve(*options) as served:
        rows, seconds = served.push(*workload.files)
    engine = replay("speed", *workload.files, *options)["cpu_seconds"]
    return [f"{round(rows / each, -3):,.0f}" for each in (seconds, engine)]


def run(options: argparse.Namespace) -> None:
    with reference_stream(options.groups) as stream:
        workloads = {"Reference": Workload([stream], "1h", ["timerank"])}
        if not options.no_real:
            workloads |= real_workloads()
        rows = [
            [algorithm]
            + [cell for each in workloads.values() for cell in measure(algorithm, each)]
            for algorithm in options.algorithms
        ]
    headings = [heading for name in workloads for heading in (name, "Engine")]
    print_table(["Algorithm", *headings], rows)
