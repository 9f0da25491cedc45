"""Questions about the past of a million events, and a community of 500,000.

A time is that of the whole `shoal` command with `--json`, which has gRPC's default
message limit. Past communities are checked against the fold of all events.
"""

import argparse
import json
import random
import time
from collections.abc import Iterable, Sequence
from datetime import datetime, timezone
from statistics import median

from .churn import START, TTL_SECONDS, Bench, Churn, served
from .programs import Failure, Json, from_lines
from .tables import print_table

QUERIES = 40


def declare(parser: argparse.ArgumentParser) -> None:
    for name, default in (("events", 10**6), ("groups", 1000), ("members", 500_000)):
        parser.add_argument(
            f"--{name}", type=int, default=default, help=f"(default: {default})"
        )


class Timings:
    def __init__(self) -> None:
        self.rows: list[list[str]] = []

    def take(
        self, title: str, bench: Bench, commands: Iterable[Sequence[str]]
    ) -> list[str]:
        """Adds a row for the commands, and returns their outputs."""
        outputs, times = [], []
        for command in commands:
            started = time.monotonic()
            outputs.append(bench.text(*command))
            times.append(1000 * (time.monotonic() - started))
        figures = (f"{figure:,.0f} ms" for figure in (median(times), max(times)))
        self.rows.append([title, str(len(times)), *figures])
        return outputs


def rfc3339(second: int) -> str:
    return datetime.fromtimestamp(second, timezone.utc).strftime("%Y-%m-%dT%H:%M:%SZ")


def apply(event: Json, members: dict[int, set[str]]) -> None:
    names = members.setdefault(event["community"], set())
    names.update(event["added"])
    names.difference_update(event["removed"])
    ended = {"DEATH": [event["community"]], "MERGE": event["related"]}
    for community in ended.get(event["type"], []):
        del members[community]


def check(bench: Bench, listings: dict[str, str]) -> None:
    """`listings` are by time, and every time is a whole second."""
    members: dict[int, set[str]] = {}
    events = map(json.loads, bench.text("export", "events").splitlines())
    event = next(events, None)
    for moment, listing in sorted(listings.items()):
        while event and event["time"].rstrip("Z") <= moment.rstrip("Z"):
            apply(event, members)
            event = next(events, None)
        if members != {c["id"]: set(c["members"]) for c in from_lines(listing)}:
            raise Failure(f"the communities at {moment} are not the folded events")


def ask_long_log(bench: Bench, options: argparse.Namespace, timings: Timings) -> None:
    churn = Churn(options.groups)
    bench.ask("create", "--ttl", f"{TTL_SECONDS}s", "--settle", 0)
    ttls = revision = 0
    while revision < options.events:
        revision = bench.push(churn.rows(ttls))
        ttls += 1
    time.sleep(2)  # The last snapshot is written at the server's next tick.
    communities = bench.ask("communities")
    members = sum(community["size"] for community in communities)
    print(f"{revision:,} events; at the end, {members:,} members.\n")

    rng = random.Random(1)
    seconds = rng.sample(range(START, START + ttls * TTL_SECONDS), QUERIES)
    moments = [rfc3339(second) for second in seconds]
    listings = timings.take(
        "`communities --at TIME`", bench, (["communities", "--at", m] for m in moments)
    )
    pairs = (sorted(rng.sample(moments, 2)) for _ in range(QUERIES // 4))
    timings.take("`changes`", bench, (["changes", *pair] for pair in pairs))
    some = rng.sample(communities, 3)
    timings.take("`history`", bench, (["history", str(c["id"])] for c in some))
    nodes = (community["members"][0] for community in some)
    timings.take("`memberships`", bench, (["memberships", node] for node in nodes))
    check(bench, dict(zip(moments, listings)))


def ask_large_community(bench: Bench, size: int, timings: Timings) -> None:
    names = [f"customer-{number:09}" for number in range(size)]
    folder = bench.server.data.parent
    edges, seeds = folder / "edges.csv", folder / "seeds.txt"
    star = "".join(f"{names[0]},{name}\n" for name in names[1:])
    edges.write_text("source,target\n" + star)
    seeds.write_text(" ".join(names) + "\n")
    seeding = ["--seed-edges", edges, "--seed-communities", seeds]
    bench.ask("create", "--ttl", "forever", *seeding, "--seed-format", "lines")
    for field, command in (
        ("members", ["communities"]),
        ("members", ["communities", "--at", "r1"]),
        ("added", ["watch", "--no-follow"]),
        ("added", ["history", "1"]),
    ):
        title = f"`{' '.join(command)}`, {size:,} members"
        (output,) = timings.take(title, bench, [command])
        if from_lines(output)[0][field] != names:
            raise Failure(f"{title}: some are missing")


def run(options: argparse.Namespace) -> None:
    timings = Timings()
    with served() as bench:
        ask_long_log(bench, options, timings)
    with served() as bench:
        ask_large_community(bench, options.members, timings)
    print_table(["Command", "Runs", "Median", "Slowest"], timings.rows)
