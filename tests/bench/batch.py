"""DCDID and D-GT: quality on series of graphs and planted streams, and speed.

Speed is the CPU time of the engine alone, without a server.
"""

import argparse
import json
import subprocess
from collections.abc import Sequence
from itertools import product
from statistics import fmean

from tests.e2e.shoald import BIN, ROOT

from .programs import Failure, scratch_folder, shoal
from .tables import print_table

SHARED = ROOT.parent / "shared"
TABLES = ["dcdid", "dgt", "planted", "speed"]
METHODS = ["dcdid", "dcdid --set loss_factor=1", "dgt"]
SIZES = [(10, 30), (40, 40), (20, 100)]
DEGREES = [8, 16, 48]
SEEDS = range(1, 6)


def declare(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--tables", nargs="+", choices=TABLES, default=TABLES)


def score_planted(
    methods: Sequence[str], sizes: tuple[int, int], degree: int, seed: int
) -> list[float]:
    """The NMI with which each method ends on a stream of 25 groups."""
    shape = f"--groups 25 --mu 0.1 --events 8 --ttl 4m --degree {degree}"
    shape += f" --min-size {sizes[0]} --max-size {sizes[1]} --seed {seed}"
    with scratch_folder() as folder:
        stream, truth = folder / "stream.csv", folder / "truth.jsonl"
        files = ["--output", stream, "--truth-groups", truth]
        shoal("generate", "planted", *shape.split(), *files)
        scores = []
        for method in methods:
            options = f"--ttl 4m --step 4m --json --algorithm {method}"
            found = shoal("run", stream, *options.split())
            words = ["eval", "communities", "-", "--json", "--truth", truth]
            scores.append(json.loads(shoal(*words, stdin=found))["nmi"])
        return scores


def print_planted() -> None:
    rows = []
    for sizes, degree in product(SIZES, DEGREES):
        runs = [score_planted(METHODS, sizes, degree, seed) for seed in SEEDS]
        cells = [f"{fmean(nmis):.3f} ({min(nmis):.3f})" for nmis in zip(*runs)]
        rows.append([f"{sizes[0]} to {sizes[1]}", str(degree), *cells])
    print_table(["Sizes", "Degree", *METHODS], rows)


def run(options: argparse.Namespace) -> None:
    for table in options.tables:
        if table == "planted":
            print_planted()
        elif not SHARED.is_dir():
            print(f"Skipped {table}: it needs the files in ../shared.\n", flush=True)
        elif subprocess.run([BIN / "batch_bench", SHARED, table]).returncode != 0:
            raise Failure(f"batch_bench failed on the table {table}")
        else:
            print(flush=True)
