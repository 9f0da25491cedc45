"""Known groups in four public data sets: shoal beside igraph's Leiden.

Scores the last window, over the labelled nodes that are in it. A node in no
community counts as a singleton. shoal is given the TTL and nothing else. igraph
has resolution 1 and summed weights, and its figure is a mean over five seeds.
"""

import argparse
import gzip
import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain
from pathlib import Path

from tests.e2e.shoald import ROOT

from . import baseline
from .options import declare_choice
from .programs import Json, scratch_folder, shoal, to_lines
from .tables import format_mean, print_table

DATA = ROOT.parent / "shared" / "data"
COLLEGE = DATA / "snap/CollegeMsg.txt.gz"
MATH_OVERFLOW = DATA / "snap/sx-mathoverflow.txt.gz"
SEEDS = range(101, 106)
METHODS = ["igraph", "shoal", "shoal, finalized"]


@dataclass(frozen=True)
class DataSet:
    streams: str  # A pattern of files whose rows start with time, source and target.
    days: int  # The TTL.
    truth: str
    one_group_a_line: bool = False
    ignored_label: str | None = None


DATA_SETS = {
    "primary-school": DataSet(
        "sociopatterns/primaryschool.csv.gz",
        1,
        "sociopatterns/primaryschool_metadata.txt.gz",
        ignored_label="Teachers",
    ),
    "high-school": DataSet(
        "sociopatterns/highschool_2012.csv.gz",
        7,
        "sociopatterns/highschool_2012_metadata.txt.gz",
    ),
    "workplace": DataSet(
        "sociopatterns/workplace_InVS_tij.dat.gz",
        7,
        "sociopatterns/workplace_InVS_metadata.txt.gz",
    ),
    "travian": DataSet(
        "travian/messages/*.csv.gz",
        7,
        "travian/communities/communities-2009-12-30.txt.gz",
        one_group_a_line=True,
    ),
}


def declare(parser: argparse.ArgumentParser) -> None:
    declare_choice(parser, "--sets", DATA_SETS)


def has_data(what: str = "it") -> bool:
    """Says so if the outside data is absent."""
    if DATA.is_dir():
        return True
    print(f"Skipped {what}: the data sets in ../shared/data are absent.\n")
    return False


def read_rows(*paths: Path) -> Iterator[list[str]]:
    for path in paths:
        with gzip.open(path, "rt") as file:
            yield from filter(None, (line.replace(",", " ").split() for line in file))


def read_labels(data: DataSet) -> dict[str, str]:
    rows = read_rows(DATA / data.truth)
    if data.one_group_a_line:
        return {node: str(line) for line, row in enumerate(rows) for node in row}
    return {row[0]: row[1] for row in rows if row[1] != data.ignored_label}


def score_set(data: DataSet) -> list[list[Json]]:
    """The scores of each of METHODS."""
    paths = sorted(DATA.glob(data.streams))
    stream = baseline.Stream(
        ((float(row[0]), row[1], row[2]) for row in read_rows(*paths)),
        data.days * 86400,
    )
    window = stream.window(stream.times[-1])
    labels = read_labels(data)
    present = [node for node in window.vs["name"] if node in labels]

    def by_igraph(seed: int) -> str:
        groups = enumerate(baseline.leiden(window, 1, seed))
        return to_lines({"id": id, "members": sorted(nodes)} for id, nodes in groups)

    def by_shoal(finalize: str) -> str:
        options = ["--columns", "time,source,target", "--ttl", f"{data.days}d"]
        return shoal("run", *paths, *options, finalize, "--json")

    with scratch_folder() as folder:
        truth = folder / "truth.txt"
        truth.write_text("".join(f"{node} {labels[node]}\n" for node in present))
        words = ["eval", "communities", "-", "--nodes", "labelled", "--json"]
        words += ["--truth", str(truth), "--truth-format", "labels"]
        return [
            [json.loads(shoal(*words, stdin=listing)) for listing in listings]
            for listings in (
                [by_igraph(seed) for seed in SEEDS],
                [by_shoal("--no-finalize")],
                [by_shoal("--finalize")],
            )
        ]


def cells(scores: Sequence[Sequence[Json]]) -> list[str]:
    return [
        format_mean((run[measure] for run in runs), ".3f")
        for measure in ("nmi", "ari")
        for runs in scores
    ]


def run(options: argparse.Namespace) -> None:
    if not has_data():
        return
    results = {name: score_set(DATA_SETS[name]) for name in options.sets}
    rows = [
        [name, f"{DATA_SETS[name].days}d", *cells(scores)]
        for name, scores in results.items()
    ]
    pooled = [list(chain(*runs)) for runs in zip(*results.values())]
    columns = [f"{measure}: {name}" for measure in ("NMI", "ARI") for name in METHODS]
    print_table(["Data", "TTL", *columns], [*rows, ["mean", "", *cells(pooled)]])
