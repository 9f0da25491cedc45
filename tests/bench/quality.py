"""Events on planted streams: shoal beside igraph's Leiden with Jaccard matching.

shoal is given the TTL and nothing else, and is not finalized. igraph runs twelve
times a TTL, at its default resolution and at the one that suits the true groups.
Both are scored by `shoal eval events`. Each figure is a mean over the seeds.
"""

import argparse
import csv
import json
import sys
from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import datetime
from functools import partial
from itertools import product
from pathlib import Path

from . import baseline, trials
from .event_log import TYPES, Communities
from .options import declare_choice
from .programs import Json, from_lines, scratch_folder, shoal, to_lines
from .tables import format_mean, print_table

TTL_SECONDS = 3600
HARD_STREAMS = ["very-noisy", "very-sparse", "mixed-sizes"]
EVENT_STREAMS = ["plain", "noisy", "sparse", "many-groups", *HARD_STREAMS]
# Each is a preset of `shoal generate planted`.
STREAMS = [*EVENT_STREAMS, "still", "small-groups", "returning"]

SHOAL = "shoal"
DEFAULT = "igraph"
TUNED = "igraph, right γ"

# For each method, the scores of the runs on one stream.
Scores = dict[str, list[Json]]


def declare(parser: argparse.ArgumentParser) -> None:
    trials.declare_runner(parser, seeds=range(101, 106))
    declare_choice(parser, "--streams", STREAMS)
    parser.add_argument("--no-baseline", action="store_true", help="run shoal alone")


def fold(events: Iterable[Json]) -> list[set[str]]:
    communities = Communities()
    for event in events:
        communities.apply(event)
    return list(communities.members.values())


def share_of_small_found(
    found: Sequence[set[str]], groups: Iterable[Sequence[str]]
) -> float | None:
    """Of the groups of up to six, those with a Jaccard similarity of 0.5 or more."""
    hits = [
        any(2 * len(one.intersection(group)) >= len(one.union(group)) for one in found)
        for group in groups
        if len(group) <= 6
    ]
    return sum(hits) / len(hits) if hits else None


def run_baselines(
    path: Path, first_frame: tuple[str, list[list[str]]], seed: int
) -> dict[str, list[Json]]:
    with path.open() as file:
        rows = csv.DictReader(file)
        stream = baseline.Stream(
            ((float(row["time"]), row["source"], row["target"]) for row in rows),
            TTL_SECONDS,
        )
    time, groups = first_frame
    window = stream.window(datetime.fromisoformat(time).timestamp())
    return {
        DEFAULT: baseline.track(stream, 1, seed),
        TUNED: baseline.track(stream, baseline.right_resolution(window, groups), seed),
    }


def score_log(log: list[Json], truth: Path, last_groups: list[list[str]]) -> Json:
    words = ["eval", "events", "-", "--truth", str(truth), "--json"]
    score: Json = json.loads(shoal(*words, stdin=to_lines(log)))
    score["false"] = len(score["false_revisions"])
    score["small_found"] = share_of_small_found(fold(log), last_groups)
    return score


def score_run(
    runner: trials.Runner, case: tuple[str, int], with_baselines: bool
) -> dict[str, dict[str, Json]]:
    """For each level, each method's score on one stream with one seed."""
    preset, seed = case
    ttl = ["--ttl", f"{TTL_SECONDS}s"]
    with scratch_folder() as folder:
        stream, groups, events = (folder / n for n in ("stream", "groups", "events"))
        files = ["--output", stream, "--truth-groups", groups, "--truth-events", events]
        shoal("generate", "planted", "--preset", preset, "--seed", seed, *ttl, *files)
        members_at: dict[str, list[list[str]]] = defaultdict(list)
        for group in from_lines(groups.read_text()):
            members_at[group["time"]].append(group["members"])
        frames = list(members_at.items())

        score = partial(score_log, truth=events, last_groups=frames[-1][1])
        logs = run_baselines(stream, frames[0], seed) if with_baselines else {}
        baselines = {method: score(log) for method, log in logs.items()}
        scores = {}
        for level in runner.levels:
            printed = runner.output(level, stream, *ttl, "--events", "--no-finalize")
            scores[level] = baselines | {SHOAL: score(from_lines(printed))}
    print(f"bench: scored {preset} with seed {seed}", file=sys.stderr)
    return scores


def mean(runs: Iterable[Json], key: str, spec: str = ".2f") -> str:
    return format_mean((run.get(key) for run in runs), spec)


def print_event_table(results: dict[str, Scores], methods: Sequence[str]) -> None:
    rows = {name: results[name] for name in EVENT_STREAMS if name in results}
    if not rows:
        return
    if all(name in rows for name in HARD_STREAMS):
        rows["the three hard ones"] = {
            method: [run for name in HARD_STREAMS for run in results[name][method]]
            for method in methods
        }
    details = ["shoal's least F1", "Precision", "Recall", "Delay (TTL)"]
    print_table(
        ["Stream", *(f"F1: {method}" for method in methods), *details],
        (
            [
                name,
                *(mean(scores[method], "f1") for method in methods),
                f"{min(run['f1'] for run in scores[SHOAL]):.2f}",
                mean(scores[SHOAL], "precision"),
                mean(scores[SHOAL], "recall"),
                mean(scores[SHOAL], "mean_delay"),
            ]
            for name, scores in rows.items()
        ),
    )


def print_delay_table(results: dict[str, Scores]) -> None:
    def delay(name: str, kind: str) -> str:
        tallies = (run["by_type"][kind] for run in results[name][SHOAL])
        return mean(tallies, "mean_delay")

    if names := [name for name in EVENT_STREAMS if name in results]:
        print_table(
            ["shoal's delay (TTL)", *names],
            ([f"`{kind}`", *(delay(name, kind) for name in names)] for kind in TYPES),
        )


def print_other_table(results: dict[str, Scores], methods: Sequence[str]) -> None:
    figures = [
        ("still", "False events in a run", "false", ".1f"),
        ("still", "Nodes that change community in a TTL", "churn", ".1%"),
        ("small-groups", "Groups of up to six that are found", "small_found", ".0%"),
        ("small-groups", "False events in a run", "false", ".1f"),
        ("returning", "Returns in a run", "returns", ".1f"),
        ("returning", "Those that get a `RESURGE`", "returns_recognized", ".1f"),
    ]
    rows = [
        [name, label, *(mean(results[name][method], key, spec) for method in methods)]
        for name, label, key, spec in figures
        if name in results
    ]
    if rows:
        print_table(["Stream", "Figure", *methods], rows)


def run(options: argparse.Namespace) -> None:
    cases = list(product(options.streams, options.seeds))
    trial = partial(score_run, with_baselines=not options.no_baseline)
    methods = [SHOAL] if options.no_baseline else [DEFAULT, TUNED, SHOAL]
    trials.print_seeds(options)
    for level, runs in trials.run_cases(options, trial, cases).items():
        results: dict[str, Scores] = defaultdict(lambda: defaultdict(list))
        for (name, _), scores in runs.items():
            for method, score in scores.items():
                results[name][method].append(score)
        trials.print_level(level)
        print_event_table(results, methods)
        print_delay_table(results)
        print_other_table(results, methods)
