"""What the trials of events share: their options, and their runs of `shoal run`."""

import argparse
import json
import os
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from itertools import repeat
from pathlib import Path
from typing import TypeVar

from tests.e2e.shoald import BIN

from .event_log import EventLog, Span, read_log
from .interactions import Interactions
from .programs import output_of

# The level of a run that is given no --sensitivity.
DEFAULT_LEVEL = "default"
LEVELS = [DEFAULT_LEVEL, "low", "normal", "high", "all"]

Case = TypeVar("Case")
Result = TypeVar("Result")


@dataclass(frozen=True)
class Runner:
    """A build of `shoal`, and the sensitivities at which it is measured."""

    program: Path
    levels: Sequence[str]

    def output(self, level: str, *words: object, stdin: str = "") -> str:
        chosen = [] if level == DEFAULT_LEVEL else ["--sensitivity", level]
        return output_of(self.program, "run", *words, *chosen, "--json", stdin=stdin)

    def run_file(
        self,
        words: Sequence[object],
        span: Span,
        frame_times: Sequence[float] = (),
        stdin: str = "",
    ) -> dict[str, EventLog]:
        """By level. `words` are a file and how to read it. Nothing is finalized."""
        options = ["--time-unit=s", f"--ttl={span.ttl}s", "--events", "--no-finalize"]
        logs = {}
        for level in self.levels:
            lines = self.output(level, *words, *options, stdin=stdin).splitlines()
            logs[level] = read_log(map(json.loads, lines), span, frame_times)
        return logs

    def run(self, stream: Interactions) -> dict[str, EventLog]:
        span = Span(stream.start, stream.end, stream.ttl)
        return self.run_file(["-"], span, stdin=stream.to_csv())


def declare_runner(parser: argparse.ArgumentParser, seeds: Sequence[int] = ()) -> None:
    """With `seeds`, also declares --seeds, whose default they are."""
    parser.add_argument(
        "--shoal",
        type=Path,
        default=BIN / "shoal",
        metavar="PATH",
        help="another build's shoal, to measure in place of this one",
    )
    parser.add_argument(
        "--sensitivity",
        nargs="+",
        choices=LEVELS,
        default=[DEFAULT_LEVEL],
        metavar="LEVEL",
        help=f"some of {', '.join(LEVELS)}",
    )
    parser.add_argument(
        "--jobs", type=int, default=os.cpu_count(), help="runs at a time"
    )
    if seeds:
        parser.add_argument(
            "--seeds",
            nargs="+",
            type=int,
            default=seeds,
            metavar="SEED",
            help=f"default: {' '.join(map(str, seeds))}, which are kept out of tuning",
        )


def run_cases(
    options: argparse.Namespace,
    trial: Callable[[Runner, Case], dict[str, Result]],
    cases: Sequence[Case],
) -> dict[str, dict[Case, Result]]:
    """Runs them in parallel. `trial` gives a result for each level, as this does."""
    runner = Runner(options.shoal.resolve(), options.sensitivity)
    with ProcessPoolExecutor(options.jobs) as workers:
        results = list(workers.map(trial, repeat(runner), cases))
    return {
        level: {case: result[level] for case, result in zip(cases, results)}
        for level in runner.levels
    }


def print_seeds(options: argparse.Namespace) -> None:
    print(f"Seeds: {', '.join(map(str, options.seeds))}.\n")


def print_level(level: str) -> None:
    if level != DEFAULT_LEVEL:
        print(f"### Sensitivity {level}\n")
