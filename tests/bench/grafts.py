"""Known births, merges, splits and deaths, grafted onto the groups of real streams.

Each lasting group of a stream is used once, at a random time between three TTLs
after the start and two before the end. A graft is found if it is reported within two
TTLs. Other events are not judged, since real ones are among them.
"""

import argparse
import random
from collections.abc import Sequence
from dataclasses import replace
from itertools import cycle, product

import igraph
import numpy as np

from . import trials
from .event_log import TYPES
from .event_score import Score, TrueEvent, pool, score_events
from .interactions import Column, Interactions, real_stream
from .options import declare_choice
from .real import has_data
from .tables import format_mean, print_table

STREAMS = ["travian", "email"]

# A lasting group is one that Leiden finds in the whole stream at this resolution,
RESOLUTION = 3
MIN_MEMBERS = 12
MIN_INNER_SHARE = 0.55  # of its members' interactions,
# and that has this many inner interactions a member in this share of the TTLs.
MIN_INNER_RATE = 2
MIN_ACTIVE_SHARE = 0.8


def declare(parser: argparse.ArgumentParser) -> None:
    trials.declare_runner(parser, seeds=range(101, 106))
    declare_choice(parser, "--streams", STREAMS)


def inner_rows(stream: Interactions, group: Column) -> Column:
    inner = np.isin(stream.sources, group) & np.isin(stream.targets, group)
    return np.flatnonzero(inner)


def lasting_groups(stream: Interactions, seed: int) -> list[Column]:
    """The members of each are in order of activity."""
    first_rows, pairs = stream.pairs()
    ends = stream.sources[first_rows].tolist(), stream.targets[first_rows].tolist()
    weights = 1 + np.log(np.bincount(pairs))
    random.seed(seed)  # igraph draws from Python's generator.
    partition = igraph.Graph(list(zip(*ends))).community_leiden(
        "modularity", weights.tolist(), RESOLUTION, n_iterations=4
    )
    activity = np.bincount(np.concatenate([stream.sources, stream.targets]))
    ttls = (stream.end - stream.start) // stream.ttl
    groups = []
    for members in (np.array(each) for each in partition if len(each) >= MIN_MEMBERS):
        times = stream.times[inner_rows(stream, members)]
        by_ttl = np.bincount((times - stream.start) // stream.ttl, minlength=ttls)
        active = np.count_nonzero(by_ttl[:ttls] >= MIN_INNER_RATE * len(members))
        if (
            2 * len(times) >= MIN_INNER_SHARE * activity[members].sum()
            and active >= MIN_ACTIVE_SHARE * ttls
        ):
            groups.append(members[np.argsort(-activity[members], kind="stable")])
    return groups


class Grafter:
    """Changes a copy of a stream, and records the true events."""

    def __init__(self, stream: Interactions, rng: np.random.Generator) -> None:
        self.truth: list[TrueEvent] = []
        self._stream = stream
        self._rng = rng
        self._sources = stream.sources.copy()
        self._targets = stream.targets.copy()
        self._kept = np.ones(len(stream.times), dtype=np.bool_)
        # For each row, the node that mixing replaces, or -1. It is the same for
        # all rows of a pair, and half of the pairs have one.
        first_rows, pairs = stream.pairs()
        ends = stream.sources[first_rows], stream.targets[first_rows]
        either = np.where(rng.random(len(first_rows)) < 0.5, *ends)
        self._replaced = np.where(rng.random(len(first_rows)) < 0.5, either, -1)[pairs]

    def silence(self, kind: str, group: Column) -> None:
        """Drops the group's rows after its DEATH, or before its BIRTH."""
        stream = self._stream
        later = stream.times >= self._record(kind, [group])
        rows = np.isin(stream.sources, group) | np.isin(stream.targets, group)
        self._kept &= ~(rows & (later if kind == "DEATH" else ~later))

    def mix(self, kind: str, one: Column, other: Column) -> None:
        """Makes one group of the two after their MERGE, or before their SPLIT."""
        stream = self._stream
        time = self._record(kind, [one, other])
        counterparts = np.arange(stream.node_bound)
        for group, peer in (one, other), (other, one):
            counterparts[group] = peer[np.arange(len(group)) * len(peer) // len(group)]
            rows = inner_rows(stream, group)
            later = stream.times[rows] >= time
            rows = rows[later if kind == "MERGE" else ~later]
            for column in self._sources, self._targets:
                changed = rows[column[rows] == self._replaced[rows]]
                column[changed] = counterparts[column[changed]]

    def grafted(self) -> Interactions:
        mixed = replace(self._stream, sources=self._sources, targets=self._targets)
        return mixed.take(self._kept)

    def _record(self, kind: str, groups: Sequence[Column]) -> float:
        """Returns the event's time."""
        stream = self._stream
        first, last = stream.start + 3 * stream.ttl, stream.end - 2 * stream.ttl
        time = self._rng.uniform(first, last)
        sides = [frozenset(map(str, group)) for group in groups]
        nodes = frozenset[str]().union(*sides)
        self.truth.append(TrueEvent(time, time, kind, nodes, sides))
        return time


def graft(stream: Interactions, seed: int) -> tuple[Interactions, list[TrueEvent]]:
    """Grafts about as many events of each type."""
    rng = np.random.default_rng(seed)
    groups = lasting_groups(stream, seed)
    groups = [groups[index] for index in rng.permutation(len(groups))]
    paired = 4 * (len(groups) // 6)
    by_size = sorted(groups[:paired], key=len)
    grafter = Grafter(stream, rng)
    for kind, index in zip(cycle(["MERGE", "SPLIT"]), rng.permutation(paired // 2)):
        grafter.mix(kind, by_size[2 * index], by_size[2 * index + 1])
    for kind, group in zip(cycle(["DEATH", "BIRTH"]), groups[paired:]):
        grafter.silence(kind, group)
    return grafter.grafted(), grafter.truth


def run_case(runner: trials.Runner, case: tuple[str, int]) -> dict[str, Score]:
    name, seed = case
    stream, truth = graft(real_stream(name), seed)
    logs = runner.run(stream)
    return {level: score_events(log, truth) for level, log in logs.items()}


def to_row(label: str, score: Score, kinds: Sequence[str] = TYPES) -> list[str]:
    delays = [delay for kind, delay in score.hits if kind in kinds]
    count = len(delays) + sum(kind in kinds for kind in score.missed)
    share = f"{len(delays) / count:.0%}" if count else "-"
    return [label, f"{len(delays)} of {count}", share, format_mean(delays)]


def run(options: argparse.Namespace) -> None:
    if not has_data():
        return
    for name in options.streams:
        real_stream(name)  # Read once, for the workers to inherit.
    cases = list(product(options.streams, options.seeds))
    trials.print_seeds(options)
    for level, scores in trials.run_cases(options, run_case, cases).items():
        total = pool(scores.values())
        rows = [to_row(f"`{kind}`", total, [kind]) for kind in TYPES]
        rows += [
            to_row(name, pool(scores[name, seed] for seed in options.seeds))
            for name in options.streams
        ]
        trials.print_level(level)
        headings = ["Grafts", "Found", "Share", "Delay (TTL)"]
        print_table(headings, [*rows, to_row("all", total)])
