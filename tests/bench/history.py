"""Questions about the past of a million events, and a community of 500,000.

A time is that of the whole `shoal` command with `--json`, which has gRPC's default
message limit, or that of an RPC of the web page, with all of its pages. Past
communities are checked against the fold of all events.
"""

import argparse
import json
import random
import time
from collections.abc import Iterable, Sequence
from datetime import datetime, timezone
from statistics import median
from typing import Any

from .churn import START, TTL_SECONDS, Churn
from .event_log import Communities
from .programs import Failure, Json, from_lines
from .serving import Served, e2e_module, empty_server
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
        self, title: str, served: Served, commands: Iterable[Sequence[str]]
    ) -> list[str]:
        """Adds a row for the commands, and returns their outputs."""
        outputs, times = [], []
        for command in commands:
            started = time.monotonic()
            outputs.append(served.text(*command))
            times.append(1000 * (time.monotonic() - started))
        self.add(title, times)
        return outputs

    def call(
        self, title: str, served: Served, method: str, requests: Iterable[Json]
    ) -> list[Any]:
        """Adds a row for the RPCs, and returns their last replies."""
        api = e2e_module("api").Api(served.server)
        api.serving()
        replies, times = [], []
        for fields in requests:
            started = time.monotonic()
            if method == "ListEvents" and "page_size" in fields:
                *_, reply = api.pages(method, **fields)
            else:
                reply = getattr(api, method)(**fields)
            times.append(1000 * (time.monotonic() - started))
            replies.append(reply)
        api.channel.close()
        self.add(f"`{method}`, {title}", times)
        return replies

    def add(self, title: str, times: list[float]) -> None:
        figures = (f"{figure:,.0f} ms" for figure in (median(times), max(times)))
        self.rows.append([title, str(len(times)), *figures])


def rfc3339(second: int) -> str:
    return datetime.fromtimestamp(second, timezone.utc).strftime("%Y-%m-%dT%H:%M:%SZ")


def check(served: Served, listings: dict[str, str]) -> None:
    """`listings` are by time, and every time is a whole second."""
    folded = Communities()
    events = map(json.loads, served.text("export", "events").splitlines())
    event = next(events, None)
    for moment, listing in sorted(listings.items()):
        while event and event["time"].rstrip("Z") <= moment.rstrip("Z"):
            folded.apply(event)
            event = next(events, None)
        if folded.members != {c["id"]: set(c["members"]) for c in from_lines(listing)}:
            raise Failure(f"the communities at {moment} are not the folded events")


def ask_overviews(
    served: Served, listings: dict[int, str], node: str, timings: Timings
) -> None:
    """`listings` are by second."""

    def call(title: str, method: str, *requests: Json) -> list[Any]:
        asked = ({"graph": "bench", **fields} for fields in requests)
        return timings.call(title, served, method, asked)

    plain: list[Json] = [{}] * 10
    call("whole log, first call", "GetTimeline", {})
    call("whole log, again", "GetTimeline", *plain)
    spans = (
        {"start_time": {"seconds": s}, "end_time": {"seconds": s + TTL_SECONDS}}
        for s in listings
    )
    call("one TTL", "GetTimeline", *spans)
    call("present", "RankCommunities", *plain)
    points = ({"at": {"time": {"seconds": second}}} for second in listings)
    for reply, listing in zip(
        call("past", "RankCommunities", *points), listings.values()
    ):
        ranked = sorted((-c["size"], c["id"]) for c in from_lines(listing))
        if [(-c.size, c.id) for c in reply.communities] != ranked[:50]:
            raise Failure("a ranking differs from the listing of its moment")
    call("latest 50", "ListEvents", *plain)
    rare = {"page_size": 1000, "types": ["RESURGE"]}
    call("whole log for a rare type", "ListEvents", *[rare] * 3)
    by_node = {"page_size": 1000, "nodes": [node]}
    call("whole log for a node", "ListEvents", *[by_node] * 3)


def ask_long_log(served: Served, options: argparse.Namespace, timings: Timings) -> None:
    churn = Churn(options.groups)
    served.ask("create", "--ttl", f"{TTL_SECONDS}s", "--settle", 0)
    ttls = revision = 0
    while revision < options.events:
        revision = served.push_csv(churn.rows(ttls))
        ttls += 1
    time.sleep(2)  # The last snapshot is written at the server's next tick.
    communities = served.ask("communities")
    members = sum(community["size"] for community in communities)
    print(f"{revision:,} events; at the end, {members:,} members.\n")

    rng = random.Random(1)
    seconds = rng.sample(range(START, START + ttls * TTL_SECONDS), QUERIES)
    moments = [rfc3339(second) for second in seconds]
    listings = timings.take(
        "`communities --at TIME`", served, (["communities", "--at", m] for m in moments)
    )
    pairs = (sorted(rng.sample(moments, 2)) for _ in range(QUERIES // 4))
    timings.take("`changes`", served, (["changes", *pair] for pair in pairs))
    some = rng.sample(communities, 3)
    timings.take("`history`", served, (["history", str(c["id"])] for c in some))
    nodes = (community["members"][0] for community in some)
    timings.take("`memberships`", served, (["memberships", node] for node in nodes))
    ask_overviews(served, dict(zip(seconds, listings)), some[0]["members"][0], timings)
    check(served, dict(zip(moments, listings)))


def ask_large_community(served: Served, size: int, timings: Timings) -> None:
    names = [f"customer-{number:09}" for number in range(size)]
    folder = served.server.data.parent
    edges, seeds = folder / "edges.csv", folder / "seeds.txt"
    star = "".join(f"{names[0]},{name}\n" for name in names[1:])
    edges.write_text("source,target\n" + star)
    seeds.write_text(" ".join(names) + "\n")
    seeding = ["--seed-edges", edges, "--seed-communities", seeds]
    served.ask("create", "--ttl", "forever", *seeding, "--seed-format", "lines")
    for field, command in (
        ("members", ["communities"]),
        ("members", ["communities", "--at", "r1"]),
        ("added", ["watch", "--no-follow"]),
        ("added", ["history", "1"]),
    ):
        title = f"`{' '.join(command)}`, {size:,} members"
        (output,) = timings.take(title, served, [command])
        if from_lines(output)[0][field] != names:
            raise Failure(f"{title}: some are missing")
    subgraph = {"name": "bench/communities/1"}
    timings.call(f"{size:,} members", served, "GetSubgraph", [subgraph] * 3)
    ranking = {"graph": "bench", "at": {"revision": 1}}
    timings.call(f"past, {size:,} members", served, "RankCommunities", [ranking] * 3)


def run(options: argparse.Namespace) -> None:
    timings = Timings()
    with empty_server() as served:
        ask_long_log(served, options, timings)
    with empty_server() as served:
        ask_large_community(served, options.members, timings)
    print_table(["Command", "Runs", "Median", "Slowest"], timings.rows)
