"""The delay from a push to its acknowledgement, and to a subscriber.

It finds the top rate of the reference stream, and then pushes at half of that, in
requests of 1,000. A delay runs from when its request was due. The stream starts
on an empty graph, and its first TTL, in which every community is born, is also
shown apart.
"""

import argparse
from collections.abc import Sequence

from .programs import Json, from_lines, output_of
from .serving import GRAPH, reference_stream, serve
from .tables import print_table

ROWS = 1000
ENDS = {"acknowledged": "Acknowledgement", "received": "Subscriber"}


def declare(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--groups", type=int, default=2000, help="(default: 2000)")
    parser.add_argument("--length", type=int, default=12, help="in TTLs (default: 12)")


def summarize(requests: Sequence[Json], end: str) -> list[str]:
    delays = sorted(request[end] for request in requests if end in request)
    ranks = [len(delays) // 2, len(delays) * 99 // 100, -1]
    return [f"{len(delays):,}", *(f"{delays[rank] * 1e3:.1f} ms" for rank in ranks)]


def run(options: argparse.Namespace) -> None:
    with reference_stream(options.groups) as stream, serve("--ttl", "1h") as served:
        rows, seconds = served.push(stream)
    rate = int(rows / seconds / 2)
    with (
        reference_stream(options.groups, "--length", options.length) as stream,
        serve("--ttl", "1h", flags=("--log-level", "debug")) as served,
    ):
        server = ["--server", served.server.address]
        pace = ["--rate", rate, "--rows", ROWS]
        requests = from_lines(output_of("delay", GRAPH, stream, *server, *pace))
        checkpoints = served.server.log().count("checkpoint of")
    print(f"At {rate:,} interactions a second, with {checkpoints} checkpoints.\n")
    first = len(requests) // options.length
    parts = {
        "whole stream": requests,
        "first TTL": requests[:first],
        "the rest": requests[first:],
    }
    print_table(
        ["To", "Requests", "Median", "99th percentile", "Longest"],
        (
            [f"{title}, {name}", *summarize(part, end)]
            for name, part in parts.items()
            for end, title in ENDS.items()
        ),
    )
