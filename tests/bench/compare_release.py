"""This build beside another: the same events from each algorithm, and ingest.

Events are compared on the fields that both builds print, and a difference is a
failure. Ingest is a durable push of the reference stream, by each build's command
to its own server. The builds take turns, and each figure is the median of its runs.
"""

import argparse
from collections.abc import Sequence
from itertools import islice
from pathlib import Path
from statistics import median

from tests.e2e.shoald import BIN

from .programs import Failure, Json, from_lines, output_of, scratch_folder, shoal
from .real import DATA, has_data, read_rows
from .serving import cpu_seconds, reference_stream, serve
from .streams import ALGORITHMS
from .tables import print_table

# Each has its files, whose rows start with time, source and target, and a TTL that
# its first REAL_ROWS rows outlast. More rows would take the slow algorithms minutes.
REAL_STREAMS = {
    "high-school": ("sociopatterns/highschool_2012.csv.gz", "1d"),
    "workplace": ("sociopatterns/workplace_InVS_tij.dat.gz", "2d"),
    "travian": ("travian/messages/*.csv.gz", "6h"),
}
REAL_ROWS = 20_000


def declare(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--shoal",
        type=Path,
        metavar="PATH",
        help="the other build's shoal, which has its shoald beside it",
    )
    parser.add_argument(
        "--algorithms", nargs="+", choices=ALGORITHMS, default=ALGORITHMS
    )
    parser.add_argument("--no-real", action="store_true", help="only planted events")
    parser.add_argument(
        "--groups",
        type=int,
        default=2000,
        help="of the stream to ingest (default: 2000)",
    )
    parser.add_argument(
        "--runs", type=int, default=3, help="of ingest; 0 skips it (default: 3)"
    )


def write_streams(folder: Path, with_real: bool) -> dict[str, str]:
    """Returns the TTL of each stream by the name of its file."""
    shape = ["--groups", 10, "--events", 8, "--max-size", 40, "--ttl", "1h"]
    shoal("generate", "planted", *shape, "--output", folder / "planted")
    ttls = {"planted": "1h"}
    if with_real and has_data("the real streams"):
        for name, (files, ttl) in REAL_STREAMS.items():
            rows = islice(read_rows(*sorted(DATA.glob(files))), REAL_ROWS)
            lines = (",".join(row[:3]) + "\n" for row in rows)
            (folder / name).write_text("time,source,target\n" + "".join(lines))
            ttls[name] = ttl
    return ttls


def first_difference(ours: Sequence[Json], theirs: Sequence[Json]) -> int | None:
    """The first revision that differs, in a field that each log has somewhere."""
    fields = set().union(*ours) & set().union(*theirs)
    for revision, (one, other) in enumerate(zip(ours, theirs), 1):
        if any(one.get(field) != other.get(field) for field in fields):
            return revision
    return None if len(ours) == len(theirs) else min(len(ours), len(theirs)) + 1


def compare_events(other: Path, algorithms: Sequence[str], with_real: bool) -> bool:
    """Prints the table, and returns whether all events are the same."""
    same = True
    rows = [[algorithm] for algorithm in algorithms]
    with scratch_folder() as folder:
        ttls = write_streams(folder, with_real)
        for algorithm, row in zip(algorithms, rows):
            for name, ttl in ttls.items():
                words = ["run", folder / name, "--ttl", ttl, "--algorithm", algorithm]
                ours, theirs = (
                    from_lines(output_of(program, *words, "--events", "--json"))
                    for program in (BIN / "shoal", other)
                )
                if revision := first_difference(ours, theirs):
                    row.append(f"differs at revision {revision:,}")
                    same = False
                else:
                    row.append(f"the same {len(ours):,}")
    print_table(["Events", *ttls], rows)
    return same


def time_push(build: Path, stream: Path) -> tuple[float, float]:
    """The µs for each interaction: end to end, and of the server's CPU time."""
    with serve("--ttl", "1h", build=build) as served:
        rows, seconds = served.push(stream)
        return seconds / rows * 1e6, cpu_seconds(served.server.pid) / rows * 1e6


def compare_ingest(other: Path, groups: int, runs: int) -> None:
    with reference_stream(groups) as stream:
        pairs = [
            (time_push(BIN, stream), time_push(other.parent, stream))
            for _ in range(runs)
        ]
    rows = []
    for index, name in enumerate(["End to end, each", "Server's CPU time, each"]):
        ours, theirs = (median(run[index] for run in side) for side in zip(*pairs))
        ratio = f"{ours / theirs:.2f}" if theirs else "-"
        rows.append([name, f"{ours:.2f} µs", f"{theirs:.2f} µs", ratio])
    print_table(["Ingest", "This build", "The other", "Ratio"], rows)


def run(options: argparse.Namespace) -> None:
    if not options.shoal:
        print("Skipped: it needs another build, given with --shoal.\n")
        return
    other = options.shoal.resolve()
    same = compare_events(other, options.algorithms, not options.no_real)
    if options.runs:
        compare_ingest(other, options.groups, options.runs)
    if not same:
        raise Failure("the two builds give different events")
