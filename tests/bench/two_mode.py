"""Events on planted streams of users and items, some of which everybody uses.

A group is some users and the items that they favour, and no row joins two of a kind.
Both kinds count from 0, so the streams are read with --kinds. With partners shuffled
no group is left, and every event is false, also in the warm-up. shoal is given the
TTL and nothing else, and is not finalized.
"""

import argparse
import json
from datetime import datetime, timezone
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from . import trials
from .interactions import Column, Interactions, shuffle_partners
from .options import declare_choice
from .programs import Json, from_lines, scratch_folder, shoal, to_lines
from .tables import format_mean, print_table

TTL = 3600
TTLS = 8
TYPES = ["BIRTH", "DEATH", "MERGE", "SPLIT"]
POPULAR_ITEMS = 20


class Shape(NamedTuple):
    items_per_user: float = 0.5
    degree: float = 12  # A user's mean rows in a TTL.
    popular: float = 0.2  # The share of rows that go to the popular items.
    mu: float = 0.1  # The share that go to the items of any group.


SHAPES = {
    "plain": Shape(),
    "very-popular": Shape(popular=0.5),
    "few-items": Shape(items_per_user=0.15),
    "many-items": Shape(items_per_user=2),
    "sparse": Shape(degree=6),
    "noisy": Shape(mu=0.3),
}


class Group(NamedTuple):
    users: Column
    items: Column

    def names(self) -> list[str]:
        return [f"user:{n}" for n in self.users] + [f"item:{n}" for n in self.items]


def rfc3339(seconds: int) -> str:
    return datetime.fromtimestamp(seconds, timezone.utc).isoformat()


class Generator:
    """Groups of 20 to 100 users, of which each has one event at most."""

    def __init__(self, shape: Shape, groups: int, seed: int) -> None:
        self.shape = shape
        self.rng = np.random.default_rng(seed)
        self.activity = np.empty(0)  # By user.
        self.appeal = 1 / np.arange(1, POPULAR_ITEMS + 1)  # By item: Zipf's law.
        self.untouched = [self.new_group() for _ in range(groups)]
        self.changed: list[Group] = []

    def new_group(self) -> Group:
        users = round(20 * 5 ** self.rng.random())
        items = max(4, round(users * self.shape.items_per_user))
        group = Group(
            len(self.activity) + np.arange(users), len(self.appeal) + np.arange(items)
        )
        self.activity = np.append(self.activity, self.rng.lognormal(-0.18, 0.6, users))
        self.appeal = np.append(self.appeal, self.rng.lognormal(0, 1, items))
        return group

    def plant(self, kind: str) -> Group:
        """Changes the groups, and returns the nodes that this concerns."""
        group = self.new_group() if kind == "BIRTH" else self.untouched.pop()
        if kind == "MERGE":
            group = Group(*map(np.append, group, self.untouched.pop()))
        if kind == "SPLIT":
            users, items = group
            self.changed += [Group(users[half::2], items[half::2]) for half in (0, 1)]
        elif kind != "DEATH":
            self.changed.append(group)
        return group

    def draw(self, nodes: Column, weights: NDArray[np.float64], count: int) -> Column:
        return self.rng.choice(nodes, count, p=weights[nodes] / weights[nodes].sum())

    def rows(self, start: int, end: int) -> Column:
        """Users, items and times, while the groups stay as they are."""
        groups = self.untouched + self.changed
        any_item = np.concatenate([group.items for group in groups])
        shares = [self.shape.popular, self.shape.mu]
        shares.append(1 - sum(shares))
        parts = []
        for group in groups:
            rate = self.activity[group.users].sum() * self.shape.degree / TTL
            pools = [np.arange(POPULAR_ITEMS), any_item, group.items]
            for pool, share in zip(pools, shares):
                count = self.rng.poisson(rate * share * (end - start))
                users = self.draw(group.users, self.activity, count)
                items = self.draw(pool, self.appeal, count)
                parts.append([users, items, self.rng.integers(start, end, count)])
        return np.concatenate(parts, axis=1)


def generate(shape: Shape, groups: int, seed: int) -> tuple[Interactions, list[Json]]:
    """The stream, and its true events as `shoal eval events` reads them."""
    generator = Generator(shape, groups, seed)
    end = TTLS * TTL
    moments = np.arange(2 * TTL, (TTLS - 2) * TTL)
    times = sorted(generator.rng.choice(moments, 2 * groups // 5, replace=False))
    truth: list[Json] = [{"start": rfc3339(0), "end": rfc3339(end), "ttl": TTL}]
    parts = [generator.rows(0, times[0])]
    for index, (time, until) in enumerate(zip(times, [*times[1:], end])):
        kind = TYPES[index % len(TYPES)]
        nodes = generator.plant(kind).names()
        truth.append({"time": rfc3339(time), "type": kind, "nodes": nodes})
        parts.append(generator.rows(time, until))
    users, items, seconds = np.concatenate(parts, axis=1)
    return Interactions(users, items, seconds, TTL).by_time(), truth


def declare(parser: argparse.ArgumentParser) -> None:
    trials.declare_runner(parser, seeds=range(101, 104))
    declare_choice(parser, "--streams", SHAPES)
    parser.add_argument("--groups", type=int, default=100, help="(default: 100)")


def score_run(runner: trials.Runner, case: tuple[str, int, int]) -> dict[str, Json]:
    name, groups, seed = case
    stream, truth = generate(SHAPES[name], groups, seed)
    shuffled = shuffle_partners(stream, np.random.default_rng(seed))
    words = f"- --kinds user,item --time-unit s --ttl {TTL}s --events --no-finalize"
    scores = {}
    with scratch_folder() as folder:
        path = folder / "truth"
        path.write_text(to_lines(truth))
        for level in runner.levels:
            log, chance = (
                runner.output(level, *words.split(), stdin=each.to_csv())
                for each in (stream, shuffled)
            )
            score = json.loads(
                shoal("eval", "events", "-", "--truth", path, "--json", stdin=log)
            )
            types = [event["type"] for event in from_lines(chance)]
            score["shuffled"] = sum(kind not in ("GROW", "SHRINK") for kind in types)
            scores[level] = score
    return scores


def table_row(name: str, runs: list[Json]) -> list[str]:
    figures = "f1", "precision", "recall", "mean_delay"
    return [
        name,
        *(format_mean((run[key] for run in runs), ".2f") for key in figures),
        f"{min(run['f1'] for run in runs):.2f}",
        str(max(run["shuffled"] for run in runs)),
    ]


def run(options: argparse.Namespace) -> None:
    cases = list(product(options.streams, [options.groups], options.seeds))
    headings = ["F1", "Precision", "Recall", "Delay (TTL)", "Least F1"]
    trials.print_seeds(options)
    for level, scores in trials.run_cases(options, score_run, cases).items():
        trials.print_level(level)
        print_table(
            ["Stream", *headings, "Most events, partners shuffled"],
            (
                table_row(name, [scores[case] for case in cases if case[0] == name])
                for name in options.streams
            ),
        )
