"""How fast CSV files are read, checked and sorted, and in how much memory.

The time is from opening the file until the last row has been handed on in time
order, with no engine behind. Each figure is the best of three runs.
"""

import argparse
import random
from datetime import date, timedelta
from pathlib import Path

from .programs import Failure, replay, scratch_folder
from .tables import print_table

BLOCK_ROWS = 50_000


def declare(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--millions",
        type=int,
        default=2,
        help="the rows of the smaller files, in millions (default: 2)",
    )


def write_csv(
    path: Path,
    rows: int,
    dates: bool = False,
    weights: bool = False,
    shuffled: bool = False,
) -> None:
    """Calls among 100,000 users. Blocks of rows differ in the start of their times."""
    rng = random.Random(1)
    lines = []
    for i in range(BLOCK_ROWS):
        clock = f"T{i // 3600:02}:{i // 60 % 60:02}:{i % 60:02}Z"
        source, target = rng.randrange(100_000), rng.randrange(100_000)
        weight = f",{rng.randrange(1, 10_000) / 100}" if weights else ""
        lines.append(f"u{source},u{target},@{clock if dates else f'{i:05}'}{weight}\n")
    blocks = list(range(rows // BLOCK_ROWS))
    if shuffled:
        rng.shuffle(lines)
        rng.shuffle(blocks)
    template = "".join(lines)
    with path.open("w") as file:
        file.write("from,to,time,weight\n" if weights else "from,to,time\n")
        for block in blocks:
            start = date(2001, 1, 1) + timedelta(block) if dates else 10_000 + block
            file.write(template.replace("@", str(start)))


def measure(path: Path, rows: int) -> list[str]:
    runs = [replay("read", path) for _ in range(3)]
    if any(result["rows"] != rows for result in runs):
        raise Failure(f"{path} was not read whole")
    rate = rows / min(result["seconds"] for result in runs)
    peak = min(result["peak_bytes"] for result in runs)
    return [f"{rows:,}", f"{round(rate, -4):,.0f}", f"{peak / 2**20:.0f} MiB"]


def run(options: argparse.Namespace) -> None:
    few = options.millions * 1_000_000
    table = []
    with scratch_folder() as folder:
        path = folder / "calls.csv"
        cases: list[tuple[str, int, dict[str, bool]]] = [
            ("sorted, Unix seconds", few, {}),
            ("sorted, Unix seconds", 10 * few, {}),
            ("sorted, ISO 8601", few, {"dates": True}),
            ("sorted, with weights", few, {"weights": True}),
            ("shuffled", few, {"shuffled": True}),
            ("shuffled", 10 * few, {"shuffled": True}),
        ]
        for name, rows, form in cases:
            write_csv(path, rows, **form)
            table.append([name, *measure(path, rows)])
    print_table(["File", "Rows", "Rows a second", "Peak memory"], table)
