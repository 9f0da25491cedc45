"""--ttl auto beside the fixed TTL that keeps as many edges, on public data sets.

Edges are the mean number live at an interaction. A restart is an interaction of a
pair whose edge had expired. Events are leiden's. Known groups are scored at the end
over all labelled nodes: ARI for leiden, and overlapping NMI for tiles.
"""

import argparse
import math
from dataclasses import dataclass

from . import real
from .interactions import DAY
from .programs import Json, replay, shoal
from .tables import print_table
from .tiles import score_labels, tiles

# No pair reaches this count, so the detector has nothing to do.
NO_DETECTOR = tiles("min_count=1000000")


@dataclass(frozen=True)
class Stream:
    files: list[object]  # With their --columns.
    max_ttl: int  # In seconds. The lower bound is the default.
    known: real.DataSet | None = None


def streams() -> dict[str, Stream]:
    found = {
        name: Stream(
            [*sorted(real.DATA.glob(data.streams)), "--columns=time,source,target"],
            data.days * DAY,
            data,
        )
        for name, data in real.DATA_SETS.items()
    }
    for name, file in [
        ("college", "CollegeMsg.txt.gz"),
        ("email", "email-Eu-core-temporal.txt.gz"),
    ]:
        found[name] = Stream([real.DATA / "snap" / file], 30 * DAY)
    return found


def count_edges(stream: Stream, *ttl: str) -> Json:
    return replay("edges", *stream.files, "--ttl", *ttl, *NO_DETECTOR)


def matching_ttl(stream: Stream, mean_edges: float) -> int:
    """The fixed TTL that keeps about as many edges, in seconds."""
    low, high = stream.max_ttl / 30, float(stream.max_ttl)
    while high / low > 1.02:
        middle = math.sqrt(low * high)
        if count_edges(stream, f"{middle:.0f}s")["mean_edges"] < mean_edges:
            low = middle
        else:
            high = middle
    return round(math.sqrt(low * high))


def measure(stream: Stream, ttl: list[str], pairs: int) -> list[str]:
    edges = count_edges(stream, *ttl)
    words = [*stream.files, "--ttl", *ttl]
    cells = [f"{edges['mean_edges']:,.0f}", f"{edges['started'] - pairs:,}"]
    cells.append(f"{replay('speed', *words)['events']:,}")
    if not stream.known:
        return [*cells, "-", "-"]
    labels = real.read_labels(stream.known)
    flags_by_score: dict[str, list[str]] = {"ari": [], "onmi_lfk": tiles()}
    for name, flags in flags_by_score.items():
        listing = shoal("run", *words, *flags, "--json")
        cells.append(f"{score_labels(listing, labels)[name]:.2f}" if listing else "0")
    return cells


def compare(name: str, stream: Stream) -> list[list[str]]:
    def in_hours(seconds: float) -> str:
        return f"{seconds / 3600:.3g} h"

    automatic = ["auto", "--max-ttl", f"{stream.max_ttl}s"]
    matching = matching_ttl(stream, count_edges(stream, *automatic)["mean_edges"])
    pairs = count_edges(stream, "forever")["started"]
    bounds = f"auto, {in_hours(stream.max_ttl / 30)} to {in_hours(stream.max_ttl)}"
    return [
        [name, label, *measure(stream, ttl, pairs)]
        for label, ttl in [
            (bounds, automatic),
            (in_hours(matching), [f"{matching}s"]),
            (in_hours(stream.max_ttl), [f"{stream.max_ttl}s"]),
        ]
    ]


def declare(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--only", choices=streams(), help="one of the data sets")


def run(options: argparse.Namespace) -> None:
    if not real.has_data():
        return
    rows = [
        row
        for name, stream in streams().items()
        if options.only in (None, name)
        for row in compare(name, stream)
    ]
    headings = ["Data", "TTL", "Edges", "Restarts", "Events", "leiden", "tiles"]
    print_table(headings, rows)
