"""How long LookUpNodes and GetNode take while the reference stream is pushed.

One client asks 200 times a second about nodes of the stream, of which one in a
hundred has a label. Each kind of call has a push of its own.
"""

import argparse
import random
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import Any

import grpc

from .serving import GRAPH, e2e_module, reference_stream, serve
from .tables import print_table

PERIOD_SECONDS = 0.005
SAMPLED_ROWS = 500_000

Call = Callable[[Any, list[str]], object]


def get_node(api: Any, names: list[str]) -> None:
    # A node that has no edge yet takes as long.
    with suppress(grpc.RpcError):
        api.GetNode(graph=GRAPH, node=names[0])


def look_up(api: Any, names: list[str]) -> None:
    api.LookUpNodes(graph=GRAPH, nodes=names)


CALLS: dict[str, tuple[Call, int]] = {
    "`LookUpNodes`, 2 nodes": (look_up, 2),
    "`LookUpNodes`, 100 nodes": (look_up, 100),
    "`GetNode`": (get_node, 1),
}


def declare(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--groups", type=int, default=2000, help="default: 2000")


def measure(stream: Path, names: list[str], call: Call, count: int) -> list[str]:
    rng = random.Random(1)
    seconds: list[float] = []
    with serve("--ttl", "1h") as served, ThreadPoolExecutor(1) as pool:
        api = e2e_module("api").Api(served.server)
        api.LabelNodes(graph=GRAPH, label="fraud", nodes=names[::100])
        push = pool.submit(served.push, stream)
        # The command reads its whole file before it sends any.
        while not push.done() and not api.stats(GRAPH).edge_count:
            time.sleep(PERIOD_SECONDS)
        while not seconds or not push.done():
            asked = rng.choices(names, k=count)
            started = time.monotonic()
            call(api, asked)
            seconds.append(time.monotonic() - started)
            time.sleep(max(0, PERIOD_SECONDS - seconds[-1]))
        rows, push_seconds = push.result()
    seconds.sort()
    marks = (seconds[int(share * (len(seconds) - 1))] for share in (0.5, 0.99, 1))
    times = (f"{1000 * mark:.1f} ms" for mark in marks)
    return [f"{len(seconds):,}", *times, f"{rows / push_seconds:,.0f}"]


def run(options: argparse.Namespace) -> None:
    with reference_stream(options.groups) as stream:
        with stream.open() as lines:
            sources = {line.split(",")[0] for line in islice(lines, 1, SAMPLED_ROWS)}
        rows = [
            [name, *measure(stream, sorted(sources), call, count)]
            for name, (call, count) in CALLS.items()
        ]
    headings = ["Calls", "Median", "99th percentile", "Worst", "Pushed, a second"]
    print_table(["Call", *headings], rows)
