"""Markdown tables."""

from collections.abc import Iterable, Sequence
from statistics import fmean


def print_table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    for row in (headings, ["---"] * len(headings), *rows):
        print("| " + " | ".join(row) + " |")
    print(flush=True)


def format_mean(values: Iterable[float | None], spec: str = ".2f") -> str:
    """The mean of those that are present, or a dash."""
    present = [value for value in values if value is not None]
    return format(fmean(present), spec) if present else "-"
