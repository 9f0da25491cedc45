"""Options that several benchmarks have."""

import argparse
from collections.abc import Iterable


def declare_choice(
    parser: argparse.ArgumentParser, option: str, names: Iterable[str]
) -> None:
    """An option that takes some of `names`, and by default all."""
    choices = list(names)
    parser.add_argument(
        option,
        nargs="+",
        choices=choices,
        default=choices,
        metavar="NAME",
        help=f"some of {', '.join(choices)}",
    )
