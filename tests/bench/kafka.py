"""The start of the reference stream, read from a Kafka topic of four partitions.

The broker is librdkafka's mock cluster, in this process. It keeps only 5 MiB a
partition, so the messages are compressed. The time is that of the whole
`shoal push --kafka --no-follow`, into a graph with default options.
"""

import argparse
import csv
import itertools
import zlib
from contextlib import closing
from statistics import median

from tests.e2e.mock_kafka import MockKafka

from .programs import Failure
from .serving import children_cpu_seconds, cpu_seconds, reference_stream, serve
from .tables import print_table

PARTITIONS = 4


def declare(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--groups", type=int, default=2000, help="(default: 2000)")
    parser.add_argument(
        "--messages", type=int, default=1_000_000, help="at most (default: 1000000)"
    )
    parser.add_argument(
        "--runs", type=int, default=3, help="each figure is their median (default: 3)"
    )


def measure(words: list[str], count: int) -> list[float]:
    with serve("--ttl", "1h") as served:
        before = children_cpu_seconds()
        rows, seconds = served.push(*words)
        reader = children_cpu_seconds() - before
        server = cpu_seconds(served.server.pid)
        if rows != count:
            raise Failure(f"{rows} of {count} messages came; is a partition full?")
        too_late = served.stats()["changes"]["too_late"]
    return [count / seconds, reader / count * 1e6, server / count * 1e6, too_late]


def run(options: argparse.Namespace) -> None:
    with reference_stream(options.groups) as stream, stream.open() as file:
        rows = list(itertools.islice(csv.DictReader(file), options.messages))
    with closing(MockKafka()) as kafka:
        kafka.create("calls", PARTITIONS)
        messages = (
            (zlib.crc32(row["source"].encode()) % PARTITIONS, row)
            for row in rows
        )
        kafka.produce("calls", messages, compression_codec="zstd", linger_ms=1000)
        words = ["--kafka", kafka.address, "--topic", "calls", "--no-follow"]
        runs = [measure(words, len(rows)) for _ in range(options.runs)]
    rate, reader, server, too_late = map(median, zip(*runs))
    print_table(
        ["Messages", "A second", "Reader's CPU time, each", "Server's", "Too late"],
        [
            [
                f"{len(rows):,}",
                f"{rate:,.0f}",
                f"{reader:.2f} µs",
                f"{server:.2f} µs",
                f"{too_late:,.0f}",
            ]
        ],
    )
