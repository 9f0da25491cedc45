"""Every algorithm at its defaults, on the same planted and real streams.

Each table is one run of `shoal compare`, which is given the TTL and nothing else.
"""

import argparse
from collections.abc import Sequence

from . import real
from .options import declare_choice
from .programs import from_lines, scratch_folder, shoal
from .tables import format_mean, print_table

# The options of `shoal generate planted`.
PLANTED = {
    "planted": "--groups 25 --events 12 --mu 0.1",
    "planted-noisy": "--groups 25 --events 12 --mu 0.4",
}
COLUMNS = {
    "Communities": ("communities", ",.0f"),
    "Coverage": ("coverage", ".2f"),
    "Modularity": ("modularity", ".2f"),
    "Stability": ("stability", ".2f"),
    "Events": ("events", ",.0f"),
    "CPU s": ("cpu_seconds", ".2f"),
    "NMI": ("nmi", ".3f"),
    "BCubed F1": ("bcubed_f1", ".3f"),
    "Event F1": ("event_f1", ".2f"),
}


def declare(parser: argparse.ArgumentParser) -> None:
    declare_choice(parser, "--streams", [*PLANTED, *real.DATA_SETS])


def compare(words: Sequence[object]) -> None:
    results = from_lines(shoal("compare", *words, "--json"))
    shown = {
        heading: (key, spec)
        for heading, (key, spec) in COLUMNS.items()
        if any(key in result for result in results)
    }
    print_table(
        ["Algorithm", *shown],
        (
            [result["algorithm"]]
            + [format_mean([result.get(key)], spec) for key, spec in shown.values()]
            for result in results
        ),
    )


def compare_planted(options: str) -> None:
    with scratch_folder() as folder:
        stream, groups, events = (folder / name for name in ("csv", "groups", "events"))
        common = ["--ttl", "1h", "--truth-events", events]
        files = ["--output", stream, "--truth-groups", groups]
        shoal("generate", "planted", *options.split(), *common, *files)
        compare([stream, *common, "--truth", groups])


def compare_real(data: real.DataSet) -> None:
    with scratch_folder() as folder:
        truth = folder / "truth.txt"
        labels = real.read_labels(data).items()
        truth.write_text("".join(f"{node} {label}\n" for node, label in labels))
        compare(
            [*sorted(real.DATA.glob(data.streams)), "--ttl", f"{data.days}d"]
            + ["--columns", "time,source,target"]
            + ["--truth", truth, "--truth-format", "labels"]
        )


def run(options: argparse.Namespace) -> None:
    for name in options.streams:
        print(f"### {name}\n")
        if name in PLANTED:
            compare_planted(PLANTED[name])
        elif real.has_data():
            compare_real(real.DATA_SETS[name])
