"""Streams of the shapes that users have, each at any size."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from . import payments
from .interactions import DAY, Column, Interactions, random_stream
from .programs import scratch_folder, shoal
from .real import MATH_OVERFLOW

# The rows of a synthetic stream at scale 1, and the TTLs of a day that it lasts.
ROWS = 1_000_000
TTLS = 5
# In 2024, so that no reader takes the times for anything but seconds.
START = 1_704_067_200

Draw = Callable[[int, np.random.Generator], Interactions]


@dataclass(frozen=True)
class Shape:
    # Writes `source,target,time` to a path, given a scale and a seed.
    write: Callable[[Path, float, int], None]
    ttl: str
    needs_data: bool = False


def evenly(sources: Column, targets: Column) -> Interactions:
    """Spreads the rows over TTLS days, in their order."""
    times = np.arange(len(sources)) * (TTLS * DAY) // len(sources)
    return Interactions(sources, targets, times, DAY)


def nodes_for(rows: int, degree: int) -> int:
    """So that a node has a mean of `degree` interactions in a TTL."""
    return 2 * rows // (degree * TTLS)


def random_graph(rows: int, rng: np.random.Generator) -> Interactions:
    return random_stream(nodes_for(rows, degree=8), 8, TTLS, rng)


def power_law(rows: int, rng: np.random.Generator) -> Interactions:
    """Chung and Lu's model: both ends are drawn by a weight that falls with rank."""
    exponent = 2.5  # Of the degrees' distribution.
    weights = np.arange(1, nodes_for(rows, degree=4) + 1) ** (-1 / (exponent - 1))
    sources, targets = rng.choice(len(weights), (2, rows), p=weights / weights.sum())
    return evenly(sources, targets).take(sources != targets)


def sparse_giant(rows: int, rng: np.random.Generator) -> Interactions:
    """Random pairs up to a mean degree of 2, when one component has 80% of nodes."""
    stream = random_stream(rows, 2, 1, rng)
    return evenly(stream.sources, stream.targets)


def tree(rows: int, rng: np.random.Generator) -> Interactions:
    """Referrals: each row brings a new node, from any earlier one."""
    newcomers = np.arange(1, rows + 1)
    return evenly(rng.integers(0, newcomers), newcomers)


def star(rows: int, rng: np.random.Generator) -> Interactions:
    """One service, and customers who each call it twice on average."""
    return evenly(rng.integers(1, rows // 2 + 1, rows), np.zeros(rows, np.int64))


def drawn(draw: Draw, ttl: str) -> Shape:
    def write(path: Path, scale: float, seed: int) -> None:
        rows = draw(round(ROWS * scale), np.random.default_rng(seed))
        path.write_text(replace(rows, times=rows.times + START).to_csv())

    return Shape(write, ttl)


def write_reference(path: Path, scale: float, seed: int) -> None:
    shape = ["--preset", "reference", "--groups", round(2000 * scale), "--seed", seed]
    shoal("generate", "planted", *shape, "--output", path)


def write_payments(path: Path, scale: float, seed: int) -> None:
    """In order of arrival, so some rows are late."""
    with scratch_folder() as folder:
        payments.generate(folder, seed, round(50_000 * scale))
        with (folder / "stream.csv").open() as file:
            rows = (line.split(",") for line in file)
            path.write_text("".join(f"{row[2]},{row[3]},{row[1]}\n" for row in rows))


def write_math_overflow(path: Path, scale: float, _seed: int) -> None:
    """Its first rows, and at scale 1 all of them."""
    table = np.loadtxt(MATH_OVERFLOW, np.int64)
    rows = Interactions(table[:, 0], table[:, 1], table[:, 2], 30 * DAY).by_time()
    path.write_text(rows.take(np.arange(len(table)) < len(table) * scale).to_csv())


SHAPES = {
    "reference": Shape(write_reference, "1h"),
    "payments": Shape(write_payments, "1d", needs_data=True),
    "mathoverflow": Shape(write_math_overflow, "30d", needs_data=True),
    "random": drawn(random_graph, "1d"),
    "power-law": drawn(power_law, "1d"),
    "giant": drawn(sparse_giant, "forever"),
    "tree": drawn(tree, "forever"),
    "star": drawn(star, "1d"),
}
