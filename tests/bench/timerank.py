"""TimeRank, NNTF and GED on the article's two benchmarks.

Each method sees all five frames and the true number of communities, and GED the
true groups. Scores are over images, so a lost identity counts as a mistake.
"""

import argparse
import gzip
from collections import defaultdict
from pathlib import Path

from tests.e2e.shoald import ROOT

from .programs import Json, from_lines, scratch_folder, shoal, to_lines
from .tables import print_table

GOLDEN = ROOT.parent / "shared" / "golden"
BENCHMARKS = ["expand", "hide"]
MEASURES = {"ONMI": "onmi_max", "Omega": "omega", "F1": "bcubed_f1"}

TIMERANK = "run --algorithm timerank --all-frames"
METHODS = {
    "AOC-U": f"{TIMERANK} --set k=33 --set links=aoc",
    "NOC-U": f"{TIMERANK} --set k=33",
    "AOC": f"{TIMERANK} --set k=33 --set links=aoc --set frame_weights=muturank",
    "NOC": f"{TIMERANK} --set k=33 --set frame_weights=muturank",
    "NOC-U, k chosen": TIMERANK,
    "NNTF": "baseline nntf --k 33",
    "GED": "baseline ged --groups {truth}",
}


def declare(parser: argparse.ArgumentParser) -> None:
    """It has no options."""


def convert(benchmark: str, folder: Path) -> tuple[Path, Path]:
    """Writes a stream with a frame each day, and its true groups."""
    rows = ["source,target,time\n"]
    groups: dict[tuple[int, int], list[str]] = defaultdict(list)
    with gzip.open(GOLDEN / f"timerank_{benchmark}.txt.gz", "rt") as file:
        for kind, frame, node, other in map(str.split, file):
            if kind == "e":
                rows.append(f"{node},{other},2024-01-0{frame}T00:00:00Z\n")
            else:
                groups[int(frame), int(other)].append(node)
    stream, truth = folder / "stream.csv", folder / "truth.jsonl"
    stream.write_text("".join(rows))
    truth.write_text(
        to_lines(
            {"time": f"2024-01-0{frame + 1}T00:00:00Z", "id": id, "members": members}
            for (frame, id), members in groups.items()
        )
    )
    return stream, truth


def score(method: str, stream: Path, truth: Path) -> Json:
    words = [word.format(truth=truth) for word in METHODS[method].split()]
    found = shoal(*words, stream, "--ttl", "1d", "--json")
    scores = shoal("eval", "communities", "-", "--truth", truth, "--json", stdin=found)
    return from_lines(scores)[-1]


def run(options: argparse.Namespace) -> None:
    if not GOLDEN.is_dir():
        print("Skipped: it needs the graphs in ../shared/golden.\n")
        return
    rows = {method: [method] for method in METHODS}
    for benchmark in BENCHMARKS:
        with scratch_folder() as folder:
            files = convert(benchmark, folder)
            for method, row in rows.items():
                scores = score(method, *files)
                row += [f"{scores[key]:.3f}" for key in MEASURES.values()]
    columns = [f"{name}: {measure}" for name in BENCHMARKS for measure in MEASURES]
    print_table(["Method", *columns], rows.values())
