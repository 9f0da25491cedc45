"""Holds a history against the promises, and against an undisturbed run."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from .history import GraphHistory, History, Members, Outcome, TallyHistory, Watch
from .rpc import fold
from .workload import RETAINED_EVENTS, TALLY_EDGES_PER_REQUEST

# Each starts with the name of the promise.
Breaches = Iterator[str]


@dataclass
class Undisturbed:
    """What a server without faults made of a graph's requests."""

    replies: list[Any]
    events: list[Any]
    outcome: Outcome


def check_headers(graph: GraphHistory, calm: Undisturbed) -> Breaches:
    revisions = dict(enumerate([0, *(r.header.revision for r in calm.replies)]))
    for header in graph.headers:
        if header.position < header.floor:
            yield f"Durable: back at input {header.position}, after {header.floor}"
        if header.position not in revisions:
            yield f"Once: {header.position} inputs, from {len(calm.replies)} requests"
        elif header.revision != revisions[header.position]:
            yield f"Deterministic: revision {header.revision} at {header.position}"


def check_acks(graph: GraphHistory, calm: Undisturbed) -> Breaches:
    acknowledged = set()
    for ack in graph.acks:
        if not ack.repeat and ack.index in acknowledged:
            yield f"Durable: request {ack.index} was acknowledged, and then unknown"
        if not ack.repeat and ack.position != ack.index + 1:
            yield f"Once: request {ack.index} became input {ack.position}"
        if ack.counts != calm.replies[ack.index].counts:
            yield f"Once: request {ack.index} has other counts"
        acknowledged.add(ack.index)


def check_watch(watch: Watch, calm: Undisturbed) -> Breaches:
    revisions = [event.revision for event in watch.events]
    if revisions != list(range(watch.start, watch.through + 1)):
        yield f"Ordered: from {watch.start} through {watch.through} came {revisions}"
    for revision, event in zip(revisions, watch.events):
        if revision > len(calm.events) or event != calm.events[revision - 1]:
            yield f"Deterministic: event {revision} has changed"
    may_go = len(calm.events) - RETAINED_EVENTS
    if watch.oldest and not watch.through < watch.oldest - 1 <= may_go:
        yield f"Ordered: {watch.through + 1} was refused, as before {watch.oldest}"


def check_listings(graph: GraphHistory, calm: Undisturbed) -> Breaches:
    members: Members = {}
    folded = 0
    for revision, listed in sorted(graph.listings, key=lambda listing: listing[0]):
        events = calm.events[folded:revision]
        members, folded = fold(events, members), revision
        if listed != members:
            yield f"Consistent: the listing at {revision} is not the fold of the events"
        if events and not events[-1].last_in_step:
            yield f"Atomic: the listing at {revision} shows half a step"


def check_graph(graph: GraphHistory, calm: Undisturbed) -> Breaches:
    yield from check_headers(graph, calm)
    yield from check_acks(graph, calm)
    yield from check_listings(graph, calm)
    for watches in graph.subscribers:
        for watch in watches:
            yield from check_watch(watch, calm)
        if graph.outcome and watches[-1].through != len(calm.events):
            yield f"Ordered: a subscriber ended at {watches[-1].through}"
    if graph.outcome and graph.outcome != calm.outcome:
        yield "Deterministic: the edges or the statistics differ at the end"


def check_tally(tally: TallyHistory) -> Breaches:
    if any(count % TALLY_EDGES_PER_REQUEST for count in tally.edge_counts):
        yield "Atomic: a query showed a part of a request"
    if tally.edge_counts != sorted(tally.edge_counts):
        yield "Durable: the number of edges fell"
    if tally.edges is None:
        return
    if lost := tally.acknowledged - tally.edges.keys():
        yield f"Durable: {len(lost)} acknowledged interactions are lost"
    sent = Counter(tally.acknowledged)
    if twice := sum(weight > sent[edge] for edge, weight in tally.edges.items()):
        yield f"Once: {twice} interactions count too often"


def check(history: History, calm: dict[str, Undisturbed]) -> list[str]:
    breaches = [f"{breach} (tally)" for breach in check_tally(history.tally)]
    for graph in history.graphs:
        found = check_graph(graph, calm[graph.name])
        breaches += (f"{breach} ({graph.name})" for breach in found)
        # Each replica applies retention by itself.
        oldest = [] if history.has_replicas else graph.oldest_revisions
        if oldest != sorted(oldest):
            breaches.append(f"Ordered: the oldest revision went back ({graph.name})")
    return breaches + [f"Unexpected: {error}" for error in history.surprises]
