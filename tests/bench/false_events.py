"""Structural events where none is due: in shuffled real streams, and in random ones.

With partners shuffled or ties rewired, and in a random stream, no group exists.
With times shuffled, the groups exist and never change. The streams as they are show
what a quieter detector costs in coverage. Events are counted after two TTLs of
warm-up, and each figure is a mean over the seeds.
"""

import argparse
from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from . import interactions, trials
from .event_log import EventLog
from .interactions import REAL_STREAMS, real_stream
from .options import declare_choice
from .real import has_data
from .tables import format_mean, print_table

AS_IT_IS = "as it is"
TIMES = "times shuffled"
PARTNERS = "partners shuffled"
TIES = "ties rewired"
RANDOM = "random"
SHUFFLES = {
    TIMES: interactions.shuffle_times,
    PARTNERS: interactions.shuffle_partners,
    TIES: interactions.rewire_ties,
}
RANDOM_NODES = 2000
RANDOM_TTLS = 10


class Case(NamedTuple):
    stream: str  # The name of a real one, or the mean degree of a random one.
    form: str
    seed: int


# For each level, the log of each case.
Results = dict[str, dict[Case, EventLog]]


def declare(parser: argparse.ArgumentParser) -> None:
    trials.declare_runner(parser, seeds=[101])
    declare_choice(parser, "--streams", REAL_STREAMS)
    parser.add_argument("--no-real", action="store_true", help="only random streams")
    parser.add_argument(
        "--degrees",
        nargs="*",
        type=int,
        default=[2, 3, 4, 6, 10, 16, 30],
        help="of the random streams (default: seven from 2 to 30)",
    )


def run_case(runner: trials.Runner, case: Case) -> dict[str, EventLog]:
    rng = np.random.default_rng(case.seed)
    if case.form == RANDOM:
        degree = int(case.stream)
        stream = interactions.random_stream(RANDOM_NODES, degree, RANDOM_TTLS, rng)
    elif case.form == AS_IT_IS:
        stream = real_stream(case.stream)
    else:
        stream = SHUFFLES[case.form](real_stream(case.stream), rng)
    return runner.run(stream)


def select(
    logs: dict[Case, EventLog], streams: Sequence[str], forms: Sequence[str]
) -> list[EventLog]:
    return [
        log
        for case, log in logs.items()
        if case.stream in streams and case.form in forms
    ]


def headings(results: Results, *figures: str) -> list[str]:
    if list(results) == [trials.DEFAULT_LEVEL]:
        return list(figures)
    return [f"{figure}: {level}" for figure in figures for level in results]


def print_without_groups(
    results: Results, names: Sequence[str], degrees: Sequence[str], seeds: int
) -> None:
    def row(label: str, streams: Sequence[str], forms: Sequence[str]) -> list[str]:
        by_level = [select(logs, streams, forms) for logs in results.values()]
        scored = [sum(len(log.scored()) for log in logs) for logs in by_level]
        whole = [sum(len(log.structural) for log in logs) for logs in by_level]
        early = [all_of - later for all_of, later in zip(whole, scored)]
        return [label, *(f"{round(count / seeds, 1):,g}" for count in scored + early)]

    forms = [PARTNERS, TIES]
    rows = [row(f"{name}, {form}", [name], [form]) for form in forms for name in names]
    if names:
        rows.append(row("all of these", names, forms))
    rows += [row(f"random, degree {each}", [each], [RANDOM]) for each in degrees]
    print_table(["No groups", *headings(results, "Events", "In the warm-up")], rows)


def print_with_groups(results: Results, names: Sequence[str]) -> None:
    def row(name: str, form: str) -> list[str]:
        by_level = [select(logs, [name], [form]) for logs in results.values()]
        figures = [
            (
                format_mean((len(log.scored()) for log in logs), ",.0f"),
                format_mean((log.rate() for log in logs), ".3f"),
                format_mean((log.mean_members for log in logs), ",.0f"),
            )
            for logs in by_level
        ]
        return [f"{name}, {form}", *(cell for each in zip(*figures) for cell in each)]

    figures = "Events", "For each community and TTL", "Nodes in a community"
    print_table(
        ["With groups", *headings(results, *figures)],
        [row(name, form) for form in (TIMES, AS_IT_IS) for name in names],
    )


def run(options: argparse.Namespace) -> None:
    with_real = not options.no_real and has_data("the real streams")
    names = options.streams if with_real else []
    degrees = [str(degree) for degree in options.degrees]
    for name in names:
        real_stream(name)  # Read once, for the workers to inherit.
    cases = [Case(*each) for each in product(names, SHUFFLES, options.seeds)]
    cases += [Case(*each) for each in product(degrees, [RANDOM], options.seeds)]
    cases += [Case(name, AS_IT_IS, 0) for name in names]
    results = trials.run_cases(options, run_case, cases)
    trials.print_seeds(options)
    print_without_groups(results, names, degrees, len(options.seeds))
    if names:
        print_with_groups(results, names)
