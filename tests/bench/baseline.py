"""The usual practice: igraph's Leiden on each window, then Jaccard matching."""

import math
import random
from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime, timezone

import igraph

from .programs import Json

Group = frozenset[str]
Interaction = tuple[float, str, str]  # Unix seconds, source and target.

STEPS_PER_TTL = 12
MIN_SIZE = 3  # As shoal's default.
MIN_JACCARD = 0.3


class Stream:
    """Interactions, to be cut into windows of `ttl` seconds."""

    def __init__(self, interactions: Iterable[Interaction], ttl: float) -> None:
        self.ttl = ttl
        self.times: list[float] = []
        self._edges: list[tuple[int, int]] = []
        ids: dict[str, int] = {}
        for time, source, target in sorted(interactions):
            if source == target:
                continue
            self.times.append(time)
            first = ids.setdefault(source, len(ids))
            self._edges.append((first, ids.setdefault(target, len(ids))))
        self._names = list(ids)

    def window(self, end: float) -> igraph.Graph:
        """The nodes and edges that are live at `end`, with summed weights."""
        first = bisect_right(self.times, end - self.ttl)
        last = bisect_right(self.times, end)
        graph = igraph.Graph(len(self._names), self._edges[first:last])
        graph.vs["name"] = self._names
        graph.es["weight"] = 1
        graph.simplify(combine_edges="sum")
        graph.delete_vertices(graph.vs.select(_degree=0))
        return graph


def leiden(graph: igraph.Graph, resolution: float, seed: int) -> list[Group]:
    if graph.ecount() == 0:
        return []
    random.seed(seed)  # igraph draws from Python's generator.
    names = graph.vs["name"]
    return [
        frozenset(names[node] for node in nodes)
        for nodes in graph.community_leiden("modularity", "weight", resolution)
        if len(nodes) >= MIN_SIZE
    ]


def right_resolution(graph: igraph.Graph, groups: Iterable[Sequence[str]]) -> float:
    """The one at which modularity suits these true groups (Newman, 2016)."""
    label_of = {node: label for label, group in enumerate(groups) for node in group}
    labels = [label_of[name] for name in graph.vs["name"]]
    volumes: Counter[int] = Counter()
    inner = 0
    for (u, v), weight in zip(graph.get_edgelist(), graph.es["weight"]):
        volumes[labels[u]] += weight
        volumes[labels[v]] += weight
        inner += 2 * weight * (labels[u] == labels[v])
    total = volumes.total()
    by_chance = sum(volume * volume for volume in volumes.values()) / total
    inside = inner / by_chance
    between = (total - inner) / (total - by_chance)
    return (inside - between) / math.log(inside / between)


class Matcher:
    """Turns each step's groups into events, as `shoal run --events` prints them.

    A group keeps the id of the old one that is most like it. A group left over is
    a split, or an old one is merged, if half of it lies in a pair that was matched.
    The rest are births and deaths.
    """

    def __init__(self) -> None:
        self.events: list[Json] = []
        self._groups: dict[int, Group] = {}
        self._last_id = 0

    def step(self, time: float, groups: Sequence[Group]) -> None:
        changes = list(self._follow(groups))
        for change in changes:
            self.events.append(
                {
                    "revision": len(self.events) + 1,
                    "time": datetime.fromtimestamp(time, timezone.utc).isoformat(),
                    "last_in_step": change is changes[-1],
                    **change,
                }
            )

    def _follow(self, new: Sequence[Group]) -> Iterator[Json]:
        old = self._groups
        id_of = {node: id for id, group in old.items() for node in group}
        shared = Counter(
            (id_of[node], group) for group in new for node in group if node in id_of
        )
        self._groups = now = match(old, shared)
        ids = {group: id for id, group in now.items()}
        parents: dict[Group, int] = {}
        absorbed: dict[int, list[int]] = defaultdict(list)
        ended = old.keys() - now.keys()
        for (id, group), count in shared.items():
            if id in now and group not in ids and 2 * count >= len(group):
                parents[group] = id
            if id in ended and group in ids and 2 * count >= len(old[id]):
                absorbed[ids[group]].append(id)
                ended.remove(id)

        for id in sorted(ended):
            yield event("DEATH", id, removed=old[id])
        for id, group in now.items():
            if old[id] - group:
                yield event("SHRINK", id, removed=old[id] - group)
            if absorbed[id] or group - old[id]:
                kind = "MERGE" if absorbed[id] else "GROW"
                yield event(kind, id, related=absorbed[id], added=group - old[id])
        for group in new:
            if group not in ids:
                self._last_id += 1
                now[self._last_id] = group
                related = [parents[group]] if group in parents else []
                kind = "SPLIT" if related else "BIRTH"
                yield event(kind, self._last_id, related=related, added=group)


def match(
    old: dict[int, Group], shared: Counter[tuple[int, Group]]
) -> dict[int, Group]:
    """Pairs old ids with new groups, the most similar first."""
    similarities = {
        (id, group): count / (len(old[id]) + len(group) - count)
        for (id, group), count in shared.items()
    }
    matched: dict[int, Group] = {}
    taken: set[Group] = set()
    # The last two keys settle ties, which the order of a set must not.
    for id, group in sorted(
        similarities, key=lambda pair: (-similarities[pair], pair[0], min(pair[1]))
    ):
        if similarities[id, group] < MIN_JACCARD:
            break
        if id not in matched and group not in taken:
            matched[id] = group
            taken.add(group)
    return matched


def event(kind: str, community: int, **lists: Group | list[int]) -> Json:
    fields = {key: sorted(items) for key, items in lists.items()}
    return {"type": kind, "community": community, **fields}


def track(stream: Stream, resolution: float, seed: int) -> list[Json]:
    """The events of a stream, with steps aligned to the epoch."""
    span = stream.ttl / STEPS_PER_TTL
    matcher = Matcher()
    for step in range(int(stream.times[0] // span), int(stream.times[-1] // span) + 1):
        end = (step + 1) * span
        matcher.step(end, leiden(stream.window(end), resolution, seed + step))
    return matcher.events
