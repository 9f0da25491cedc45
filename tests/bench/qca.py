"""QCA: modularity beside igraph's Louvain, speed, and the two simulations.

Modularity is taken at 20 evenly spaced points of each stream, from the events
published so far, and divided by the mean of three Louvain runs on that window.
"""

import argparse
import random
import subprocess
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from statistics import fmean

import igraph

from tests.e2e.shoald import BIN

from .baseline import Interaction, Stream
from .options import declare_choice
from .programs import Failure, from_lines, scratch_folder, shoal
from .quality import fold
from .real import COLLEGE, DATA, MATH_OVERFLOW, read_rows
from .tables import print_table

CHECKS = 20
LOUVAIN_SEEDS = range(101, 104)
PRIMARY_SCHOOL = DATA / "sociopatterns/primaryschool.csv.gz"
HIGH_SCHOOL = DATA / "sociopatterns/highschool_2012.csv.gz"
TIME_FIRST = ["--columns", "time,source,target"]


@dataclass(frozen=True)
class Case:
    name: str
    interactions: Sequence[Interaction]  # In order, at whole seconds.
    ttl: int | None = None
    weights: str = "binary"
    step: str = "event"
    first_checked: int = 0


def cases() -> Iterator[Case]:
    words = ["generate", "lfr", "--mu", 0.3, "--frames", 1, "--seed", 101]
    header, *rows = (line.split(",") for line in shoal(*words).splitlines())
    u, v = header.index("source"), header.index("target")
    lfr = [(float(time), row[u], row[v]) for time, row in enumerate(rows)]
    half = len(lfr) // 2
    # The first half is then one step, and each later edge a step of its own.
    in_one = [(max(time, half), source, target) for time, source, target in lfr]
    yield Case("LFR, first half at once", in_one, step="500ms", first_checked=half)
    yield Case("LFR", lfr)
    if not DATA.is_dir():
        return
    college = [(float(row[2]), row[0], row[1]) for row in read_rows(COLLEGE)]
    yield Case("CollegeMsg, no expiry", college)
    yield Case("CollegeMsg, 14 days", college, ttl=14 * 86400)
    school = [(float(row[0]), row[1], row[2]) for row in read_rows(PRIMARY_SCHOOL)]
    yield Case("Primary school, weighted, 1 hour", school, ttl=3600, weights="sum")


def labels_at(
    case: Case, refresh: str, times: Sequence[float]
) -> Iterator[dict[str, int]]:
    """Each node's published community at each of `times`."""
    words = ["run", "-", *TIME_FIRST, "--algorithm", "qca", "--step", case.step]
    words += ["--ttl", f"{case.ttl}s" if case.ttl else "forever"]
    words += ["--weights", case.weights, "--set", f"refresh={refresh}"]
    words += ["--settle", "0", "--min-size", "1", "--no-finalize", "--events"]
    rows = "".join(f"{time:.0f} {u} {v}\n" for time, u, v in case.interactions)
    events = from_lines(shoal(*words, "--json", stdin=rows))
    stamps = [datetime.fromisoformat(event["time"]).timestamp() for event in events]
    for time in times:
        groups = fold(event for event, at in zip(events, stamps) if at <= time)
        living = enumerate(filter(None, groups))
        yield {node: label for label, group in living for node in group}


def louvain(window: igraph.Graph, seed: int) -> igraph.VertexClustering:
    random.seed(seed)  # igraph draws from Python's generator.
    return window.community_multilevel("weight")


def compare(case: Case) -> list[str]:
    stream = Stream(case.interactions, case.ttl or float("inf"))
    span = len(stream.times) - 1 - case.first_checked
    times = [
        stream.times[case.first_checked + span * check // CHECKS] + 0.5
        for check in range(1, CHECKS + 1)
    ]
    windows = [stream.window(time) for time in times]
    if case.weights == "binary":
        for window in windows:
            window.es["weight"] = 1
    peers = [[louvain(window, seed) for seed in LOUVAIN_SEEDS] for window in windows]

    cells = [case.name]
    for refresh in ("0.25", "never"):
        ratios, agreements = [], []
        for window, runs, label_of in zip(
            windows, peers, labels_at(case, refresh, times)
        ):
            labels = [label_of[name] for name in window.vs["name"]]
            theirs = fmean(window.modularity(run, "weight") for run in runs)
            ratios.append(window.modularity(labels, "weight") / theirs)
            agreements.append(igraph.compare_communities(labels, runs[0], "nmi"))
        cells += [f"{fmean(ratios):.3f} ({min(ratios):.3f})"]
        cells += [f"{fmean(agreements):.2f}"]
    return cells


def print_modularity() -> None:
    headings = ["Stream", "Mean (worst)", "NMI", "`refresh=never`", "NMI"]
    print_table(headings, map(compare, cases()))


def time_math_overflow(step: str) -> list[str]:
    with scratch_folder() as folder:
        usage = folder / "usage"
        command = ["/usr/bin/time", "-f", "%U %S %M", "-o", str(usage)]
        command += [str(BIN / "shoal"), "run", str(MATH_OVERFLOW)]
        command += ["--algorithm", "qca", "--ttl", "30d", "--step", step]
        done = subprocess.run(command, capture_output=True, text=True)
        if done.returncode != 0 or "too late" in done.stderr:
            raise Failure(f"{' '.join(command)} failed or lost rows:\n{done.stderr}")
        user, system, kibibytes = map(float, usage.read_text().split())
    return [step, f"{user + system:.1f} s", f"{kibibytes * 1024 / 1e6:.0f} MB"]


def print_speed() -> None:
    headings = ["MathOverflow, 30 days: step", "CPU time", "Peak memory"]
    print_table(headings, map(time_math_overflow, ["event", "1d"]))


def print_forwarding() -> None:
    words = ["simulate", "forwarding", HIGH_SCHOOL, *TIME_FIRST, "--ttl", "7d"]
    words += ["--settle", "0", "--lifetimes", "6h,1d,4d", "--json"]
    rows = [
        [
            f"{result['lifetime_seconds'] / 3600:.0f} h",
            result["strategy"],
            f"{result['delivery_ratio']:.3f}",
            f"{result['mean_delay_seconds'] / 3600:.1f} h",
            f"{result['copies']:.1f}",
        ]
        for result in from_lines(shoal(*words))
    ]
    print_table(["Lifetime", "Strategy", "Delivered", "Mean delay", "Copies"], rows)


def print_containment() -> None:
    rows = []
    for name, file in [
        ("High school", [HIGH_SCHOOL, *TIME_FIRST]),
        ("CollegeMsg", [COLLEGE]),
    ]:
        words = ["simulate", "containment", *file, "--budgets", "0.02,0.1", "--json"]
        results = iter(from_lines(shoal(*words)))
        for trio in zip(results, results, results):
            rows.append(
                [name, f"{trio[0]['alarm']:.0%}", f"{trio[0]['budget']:.0%}"]
                + [
                    f"{one['infection_rate']:.2f} ({one['infected_share']:.0%})"
                    for one in trio
                ]
            )
    print_table(["Data", "Alarm", "Budget", "Bridges", "Degree", "Random"], rows)


PARTS = {
    "modularity": print_modularity,
    "speed": print_speed,
    "forwarding": print_forwarding,
    "containment": print_containment,
}


def declare(parser: argparse.ArgumentParser) -> None:
    declare_choice(parser, "--parts", PARTS)


def run(options: argparse.Namespace) -> None:
    if not DATA.is_dir():
        print("Only the LFR streams: the rest needs the data sets in ../shared/data.\n")
    for part in options.parts:
        if DATA.is_dir() or part == "modularity":
            PARTS[part]()
