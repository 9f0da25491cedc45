"""Memory, disk and restart time over 50 TTLs in which every name is new.

The server's resident memory and the size of its data directory are sampled 20 times
a second, and each TTL counts equally in a mean.

Restarts are timed on copies of the directory, each taken while the server is stopped
by SIGSTOP, which is what a `kill -9` would have left.
"""

import argparse
import os
import shutil
import signal
import threading
import time
from statistics import fmean

from tests.e2e.shoald import Server

from .churn import TTL_SECONDS, Churn
from .programs import Failure, scratch_folder
from .serving import Served, process_figure, serve, stored_bytes
from .tables import print_table

SPAN = 10
MEBIBYTE = 1 << 20


def declare(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--groups", type=int, default=1000, help="(default: 1000)")
    parser.add_argument("--ttls", type=int, default=50, help="(default: 50)")
    parser.add_argument(
        "create", nargs="*", help="more options of `shoal create`, after --"
    )


def resident_bytes(pid: int) -> int:
    return process_figure(pid, "status", "VmRSS") * 1024


def sample_during_push(served: Served, rows: str) -> list[tuple[int, int]]:
    samples: list[tuple[int, int]] = []
    over = threading.Event()

    def sample() -> None:
        server = served.server
        # The shortest push gets one sample too.
        while not over.wait(0.05) or not samples:
            samples.append((resident_bytes(server.pid), stored_bytes(server.data)))

    sampler = threading.Thread(target=sample)
    sampler.start()
    try:
        served.push_csv(rows)
    finally:
        over.set()
        sampler.join()
    return samples


def restart_seconds(served: Served) -> float:
    before = served.text("communities")
    with scratch_folder() as folder:
        copy = Server(folder)
        os.kill(served.server.pid, signal.SIGSTOP)
        try:
            os.waitpid(served.server.pid, os.WUNTRACED)
            shutil.copytree(served.server.data, copy.data)
        finally:
            os.kill(served.server.pid, signal.SIGCONT)
        started = time.monotonic()
        copy.start()
        try:
            after = Served(copy).text("communities")
            seconds = time.monotonic() - started
        finally:
            copy.finish()
    if after != before:
        raise Failure("the communities differ after the restart")
    return seconds


def run(options: argparse.Namespace) -> None:
    if options.ttls < 1 or options.groups < 1:
        raise Failure("--ttls and --groups must be at least 1")
    churn = Churn(options.groups)
    rows, means = [], []
    limits = ["--ttl", f"{TTL_SECONDS}s", "--retain", f"{3 * TTL_SECONDS}s"]
    with serve(*limits, *options.create) as served:
        for first in range(0, options.ttls, SPAN):
            samples, each_ttl, restarts = [], [], []
            end = min(first + SPAN, options.ttls)
            for ttl in range(first, end):
                taken = sample_during_push(served, churn.rows(ttl))
                samples += taken
                each_ttl.append([fmean(series) for series in zip(*taken)])
                if ttl >= end - 3:
                    restarts.append(restart_seconds(served))
            memory, disk = zip(*samples)
            means.append([fmean(series) for series in zip(*each_ttl)])
            sizes = (means[-1][0], max(memory), means[-1][1], max(disk))
            stats = served.stats()
            rows.append(
                [
                    f"{first + 1} to {end}",
                    f"{stats['revision']:,}",
                    f"{stats['edge_count']:,}",
                    *(f"{size / MEBIBYTE:.0f} MiB" for size in sizes),
                    f"{fmean(restarts):.2f} s",
                ]
            )
    print(f"{churn.rows_per_ttl:,} interactions in each TTL.\n")
    figures = ["Memory, mean", "Peak", "Disk, mean", "Peak", "Restart"]
    print_table(["TTLs", "Events so far", "Live edges", *figures], rows)
    if len(means) < 2:
        return
    spans = f"TTLs {rows[-1][0]} against {rows[-2][0]}"
    for name, before, last in zip(("memory", "disk"), *means[-2:]):
        print(f"Mean {name}, {spans}: {last / before - 1:+.1%}")
    print()
