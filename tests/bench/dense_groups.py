"""Dense groups with little or nothing beside them, which must be found whole.

Every clique is tried in three orders of its rows: node by node as it grows, star by
star, and at random. The other cases are small files. All runs have a TTL of 7d.
"""

import argparse
import random
import sys
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import combinations, product
from pathlib import Path
from typing import NamedTuple

from . import trials
from .programs import from_lines, output_of
from .real import DATA, has_data
from .tables import print_table

FOLDER = DATA.parent / "cases"
ORDERS = ["growing", "by stars", "random"]


class Case(NamedTuple):
    file: str  # Of rows, or a script that prints them.
    sizes: tuple[int, ...]  # Of the right communities, descending.
    argument: str = ""  # The script's.
    finalize: str = "--finalize"


CASES = {
    "A clique of 11": Case("clique-vanishes.csv", (11,)),
    "A clique of 50": Case("dense_groups.py", (50,), "clique"),
    "Large beside small": Case("dense_groups.py", (100, *[5] * 10), "beside"),
    "A team at random": Case("dense_groups.py", (20,), "team"),
    "Shared devices": Case("shared-devices.csv", (6,)),
    "A ring of payments": Case("payment-ring.csv", (4,)),
    "A group that has parted": Case("apart-but-one.csv", (), finalize="--no-finalize"),
}


def declare(parser: argparse.ArgumentParser) -> None:
    trials.declare_runner(parser, seeds=[101])
    parser.add_argument(
        "--largest", type=int, default=200, help="of the cliques (default: 200)"
    )


def sizes_found(
    runner: trials.Runner, rows: str, finalize: str = "--finalize"
) -> dict[str, tuple[int, ...]]:
    """By level, descending."""
    found = {}
    for level in runner.levels:
        listing = runner.output(level, "-", "--ttl=7d", finalize, stdin=rows)
        sizes = (len(community["members"]) for community in from_lines(listing))
        found[level] = tuple(sorted(sizes, reverse=True))
    return found


def run_clique(
    runner: trials.Runner, case: tuple[int, str, int]
) -> dict[str, tuple[int, ...]]:
    size, order, seed = case
    pairs = list(combinations(range(size), 2))
    if order == "growing":
        pairs.sort(key=max)
    elif order == "random":
        random.Random(seed).shuffle(pairs)
    rows = (f"{a},{b},{1_700_000_000 + time}\n" for time, (a, b) in enumerate(pairs))
    return sizes_found(runner, "source,target,time\n" + "".join(rows))


def run_case(runner: trials.Runner, case: Case) -> dict[str, tuple[int, ...]]:
    path = FOLDER / case.file
    if case.argument:
        rows = output_of(Path(sys.executable), path, case.argument)
    else:
        rows = path.read_text()
    return sizes_found(runner, rows, case.finalize)


def describe(sizes: Iterable[int]) -> str:
    counts = Counter(sizes).items()
    return ", ".join(f"{count} of {size}" for size, count in counts) or "none"


def clique_row(order: str, wrong: Sequence[int], tried: int) -> list[str]:
    examples = ", ".join(map(str, sorted(set(wrong))[:10])) or "-"
    return [order, f"{tried - len(wrong)} of {tried}", examples]


def run_cliques(options: argparse.Namespace) -> None:
    sizes = range(3, options.largest + 1)
    cases = [
        (size, order, seed)
        for size, order in product(sizes, ORDERS)
        for seed in (options.seeds if order == "random" else [0])
    ]
    tried = Counter(order for _, order, _ in cases)
    for level, results in trials.run_cases(options, run_clique, cases).items():
        wrong: dict[str, list[int]] = {order: [] for order in ORDERS}
        for (size, order, _), found in results.items():
            if found != (size,):
                wrong[order].append(size)
        trials.print_level(level)
        print_table(
            [f"Cliques of 3 to {options.largest}", "Whole", "The first that are not"],
            (clique_row(order, wrong[order], tried[order]) for order in ORDERS),
        )


def run(options: argparse.Namespace) -> None:
    run_cliques(options)
    if not has_data("the other cases"):
        return
    cases = list(CASES.values())
    for level, results in trials.run_cases(options, run_case, cases).items():
        trials.print_level(level)
        print_table(
            ["Case", "The right communities", "Found"],
            (
                [title, describe(case.sizes), describe(results[case])]
                for title, case in CASES.items()
            ),
        )
