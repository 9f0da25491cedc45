"""Events and groups on the streams of other people's generators, and on football.

Event F1 is pooled over a row's streams. NMI and AMI are means over the frames after
the warm-up, among the nodes that have a true group. A node in no community counts as
a singleton.
"""

import argparse
import gzip
from collections import defaultdict
from typing import NamedTuple

from . import trials
from .agreement import agreement
from .event_log import EventLog, Nodes, Span, to_seconds
from .event_score import Score, TrueEvent, pool, score_events
from .interactions import DAY
from .options import declare_choice
from .programs import Json, from_lines
from .real import DATA, has_data
from .tables import format_mean, print_table

FOLDER = DATA / "outside"

# Streams whose groups change, by the title of their row.
CHANGING = {
    "Greene, merges and splits": ["greene-mergesplit"],
    "The same at μ 0.5": ["greene-mergesplit-mu50"],
    "Greene, births and deaths": ["greene-birthdeath"],
    "tnetwork, μ 0.2": ["tnet-mu20"],
    "tnetwork, ship of Theseus": ["tnet-theseus"],
    "Granell, merges": ["granell-merge"],
    "RDyn": ["rdyn"],
    "Mosaic, easy": ["mosaic-easy", "mosaic-easy-2"],
    "Mosaic, hard": ["mosaic-hard", "mosaic-hard-2"],
}
# Streams of 200 nodes in which nothing happens.
STILL = {
    "One group of 100": "still-giant50",
    "One group of 130": "still-giant65",
    "One group of 160": "still-giant80",
}
# It has true groups, and no true events.
FOOTBALL = "football"
FOOTBALL_TTL = 365 * DAY


class Result(NamedTuple):
    events: Score
    agreement: list[float]  # By frame: AMI for football, NMI for STILL, or none.


def declare(parser: argparse.ArgumentParser) -> None:
    trials.declare_runner(parser)
    changing = [name for names in CHANGING.values() for name in names]
    declare_choice(parser, "--streams", [*changing, *STILL.values(), FOOTBALL])


def read_text(name: str, suffix: str) -> str:
    return gzip.decompress((FOLDER / f"{name}.{suffix}.gz").read_bytes()).decode()


def to_true_event(event: Json) -> TrueEvent:
    time, until = event["time"], event.get("until", event["time"])
    nodes = frozenset(event["nodes"])
    return TrueEvent(to_seconds(time), to_seconds(until), event["type"], nodes)


def read_events(name: str) -> tuple[Span, list[TrueEvent]]:
    if name == FOOTBALL:
        rows = read_text(name, "csv").splitlines()
        start, end = (float(row.split(",")[-1]) for row in (rows[1], rows[-1]))
        return Span(start, end, FOOTBALL_TTL), []
    head, *events = from_lines(read_text(name, "events.jsonl"))
    span = Span(to_seconds(head["start"]), to_seconds(head["end"]), head["ttl"])
    return span, [to_true_event(event) for event in events]


def read_frames(name: str, span: Span) -> dict[float, list[Nodes]]:
    frames = defaultdict(list)
    for group in from_lines(read_text(name, "groups.jsonl")):
        if (time := to_seconds(group["time"])) >= span.scored_from:
            frames[time].append(frozenset(group["members"]))
    return frames


def run_case(runner: trials.Runner, name: str) -> dict[str, Result]:
    span, truth = read_events(name)
    frames = read_frames(name, span) if name in (FOOTBALL, *STILL.values()) else {}

    def score(log: EventLog) -> Result:
        by_frame = [
            agreement(groups, log.frames[time], adjusted=name == FOOTBALL)
            for time, groups in frames.items()
        ]
        return Result(score_events(log, truth), by_frame)

    logs = runner.run_file([FOLDER / f"{name}.csv.gz"], span, list(frames))
    return {level: score(log) for level, log in logs.items()}


def print_changing(results: dict[str, Result]) -> None:
    rows = []
    for title, names in CHANGING.items():
        if scores := [results[name].events for name in names if name in results]:
            score = pool(scores)
            found = f"{len(score.hits)} of {len(score.hits) + len(score.missed)}"
            rows.append([title, format_mean([score.f1()]), found, f"{score.false:,}"])
    if rows:
        print_table(["Stream", "Event F1", "Found", "False events"], rows)


def print_groups(results: dict[str, Result]) -> None:
    rows = [
        [title, f"{result.events.false:,}", format_mean(result.agreement, ".3f")]
        for title, name in STILL.items()
        if (result := results.get(name))
    ]
    if rows:
        print_table(["Nothing happening", "False events", "NMI"], rows)
    if football := results.get(FOOTBALL):
        row = ["College football", format_mean(football.agreement, ".3f")]
        print_table(["Stream", "AMI with the conferences"], [row])


def run(options: argparse.Namespace) -> None:
    if not has_data():
        return
    for level, results in trials.run_cases(options, run_case, options.streams).items():
        trials.print_level(level)
        print_changing(results)
        print_groups(results)
