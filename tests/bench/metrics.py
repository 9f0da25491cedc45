"""The estimate of a graph's memory against resident memory, and a large scrape.

Resident memory is what the server has beyond that of an empty one: after the push,
with the store's write buffers, and after a restart, without them.
"""

import argparse
import random
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import median
from typing import Any, NamedTuple

from .programs import shoal
from .serving import e2e_module, empty_server
from .tables import print_table

HTTP = ["--http", "127.0.0.1:0"]


class Shape(NamedTuple):
    """Interactions at random inside groups of one size."""

    nodes: int
    group_size: int
    interactions: int
    name_bytes: int = 0
    options: str = "--step 1m"


SHAPES = {
    "Sparse": Shape(200_000, 5, 400_000),
    "Dense": Shape(10_000, 200, 1_000_000),
    "Few pairs, often": Shape(5_000, 10, 2_500_000),
    "Names of 100 bytes": Shape(100_000, 10, 400_000, name_bytes=100),
    "`tiles`": Shape(100_000, 10, 500_000, options="--algorithm tiles"),
}


def declare(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--graphs", type=int, default=10_000, help="default: 10000")
    parser.add_argument(
        "--scale", type=float, default=1, help="of the streams (default: 1)"
    )


def write_stream(path: Path, shape: Shape, scale: float) -> None:
    rng = random.Random(1)
    groups = max(1, int(scale * shape.nodes) // shape.group_size)
    with path.open("w") as out:
        out.write("source,target,time\n")
        for index in range(int(scale * shape.interactions)):
            first = rng.randrange(groups) * shape.group_size
            pair = rng.sample(range(first, first + shape.group_size), 2)
            source, target = (str(node).ljust(shape.name_bytes, ".") for node in pair)
            out.write(f"{source},{target},{1_600_000_000 + index // 1000}\n")


def measure_memory(scrape: Any, shape: Shape, scale: float) -> list[str]:
    with empty_server(*HTTP) as served:
        server = served.server
        stream = server.data.with_name("stream.csv")

        def resident() -> float:
            return float(scrape(server).of_server("shoal_resident_memory_bytes"))

        empty = resident()
        write_stream(stream, shape, scale)
        aim = ["--server", server.address]
        shoal(*aim, "create", "g", "--ttl", "1h", *shape.options.split())
        shoal(*aim, "push", "g", stream)
        pushed = scrape(server)
        sizes = [pushed("estimated_memory_bytes"), resident() - empty]
        server.stop()
        server.start()
        shoal(*aim, "labels", "g")  # Unlike a scrape, it waits for the recovery.
        sizes.append(resident() - empty)
    counts = [f"{pushed(name):,.0f}" for name in ("nodes", "edges")]
    return counts + [f"{size / 2**20:.0f} MiB" for size in sizes]


def measure_scrape(scrape: Any, rpc: Any, graphs: int) -> list[str]:
    with empty_server(*HTTP) as served:
        server = served.server
        api = rpc.Api(server)

        def fill(number: int) -> None:
            api.create(f"graph-{number}")
            api.publish(rpc.cliques("ab"), f"graph-{number}")

        with ThreadPoolExecutor(16) as pool:
            list(pool.map(fill, range(graphs)))
        times = []
        for _ in range(5):
            started = time.monotonic()
            last = scrape(server)
            times.append(time.monotonic() - started)
    size = f"{len(last.text) / 1e6:.0f} MB"
    return [f"{graphs:,}", f"{len(last.samples):,}", size, f"{median(times):.2f} s"]


def run(options: argparse.Namespace) -> None:
    scrape = e2e_module("scraping").Scrape
    rows = (
        [name, *measure_memory(scrape, shape, options.scale)]
        for name, shape in SHAPES.items()
    )
    resident = ["Resident after the push", "After a restart"]
    print_table(["Stream", "Nodes", "Edges", "Estimate", *resident], rows)
    row = measure_scrape(scrape, e2e_module("api"), options.graphs)
    print_table(["Graphs", "Series", "Size", "Median of five scrapes"], [row])
