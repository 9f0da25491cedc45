"""Rings hidden in two weeks of payments, among hubs and households, at a TTL of 1d.

An alert is a birth, resurgence, merge or split on days 5 to 14. It reports a ring if
it has half of the ring's accounts, and half of its own accounts are the ring's. A
ring's rank is that of its best alert among all, by significance.
"""

import argparse
import json
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from . import trials
from .event_log import EventLog, Nodes, Reported, Span
from .interactions import DAY
from .programs import output_of, scratch_folder
from .real import DATA, has_data
from .tables import print_table

# As the generator has them.
START = 1709251200
SPAN = Span(START, START + 14 * DAY, DAY)
ACCOUNT_PREFIX = "c:"

ALERTS_FROM = START + 4 * DAY
# The other rings are single bursts at one merchant, which leave only a star.
RING_KINDS = ["device", "cycle"]


class Result(NamedTuple):
    alerts: int
    deaths: int
    ranks: dict[str, int | None]  # By ring. None if it is not reported.


def declare(parser: argparse.ArgumentParser) -> None:
    trials.declare_runner(parser, seeds=range(101, 104))
    parser.add_argument("--customers", type=int, default=50_000, help="default: 50000")


def generate(folder: Path, seed: int, customers: int) -> None:
    """Writes stream.csv and rings.json."""
    shape = ["--seed", seed, "--customers", customers]
    output_of(Path(sys.executable), DATA / "payments.py", folder, *shape)


def reports(alert: Reported, ring: Nodes) -> bool:
    shared = len(alert.nodes & ring)
    return 2 * shared >= len(ring) and 2 * shared >= sum(
        node.startswith(ACCOUNT_PREFIX) for node in alert.nodes
    )


def rank_of(ring: Nodes, alerts: Sequence[Reported]) -> int | None:
    """A tie counts against the ring."""
    own = [alert.significance or 0 for alert in alerts if reports(alert, ring)]
    if not own:
        return None
    best = max(own)
    return sum((alert.significance or 0) >= best for alert in alerts)


def score(log: EventLog, rings: dict[str, Nodes]) -> Result:
    events = [event for event in log.structural if event.time >= ALERTS_FROM]
    alerts = [event for event in events if event.type != "DEATH"]
    ranks = {name: rank_of(accounts, alerts) for name, accounts in rings.items()}
    return Result(len(alerts), len(events) - len(alerts), ranks)


def run_case(runner: trials.Runner, case: tuple[int, int]) -> dict[str, Result]:
    seed, customers = case
    with scratch_folder() as folder:
        generate(folder, seed, customers)
        rings = {
            ring["name"]: frozenset(ring["accounts"])
            for ring in json.loads((folder / "rings.json").read_text())
            if ring["kind"] in RING_KINDS
        }
        columns = "--columns=source=source,target=target,time=time"
        logs = runner.run_file([folder / "stream.csv", columns], SPAN)
    return {level: score(log, rings) for level, log in logs.items()}


def to_row(seed: int, result: Result) -> list[str]:
    ranks = result.ranks.values()
    found = f"{sum(rank is not None for rank in ranks)} of {len(ranks)}"
    counts = [f"{result.alerts:,}", f"{result.deaths:,}", found]
    return [str(seed), *counts, *(f"{rank:,}" if rank else "-" for rank in ranks)]


def run(options: argparse.Namespace) -> None:
    if not has_data():
        return
    cases = [(seed, options.customers) for seed in options.seeds]
    for level, results in trials.run_cases(options, run_case, cases).items():
        trials.print_level(level)
        rings = [f"Rank: {name}" for name in results[cases[0]].ranks]
        print_table(
            ["Seed", "Alerts", "Deaths", "Rings reported", *rings],
            (to_row(seed, result) for (seed, _), result in results.items()),
        )
