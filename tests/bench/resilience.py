"""What one graph's worst moment costs the server, and a healthy graph beside it.

Each case builds a graph on a new server, and then deals it a blow. Meanwhile the
healthy graph is written and read ten times a second. Memory is the server's resident
size, and the account is what the server charges to the graph. At the end the server is
killed, and timed from its start to the healthy graph's first answer. That graph is then
used on, while the other recovers.

Limited cases run with `--max-memory 400MiB`, and with 1 GB of RLIMIT_DATA.
"""

import argparse
import csv
import random
import re
import subprocess
import sys
import time
import urllib.request
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from itertools import combinations
from pathlib import Path

from tests.e2e.shoald import BIN, Server, isolate_environment

from .payments import START as PAYMENTS_START
from .programs import Failure, from_lines, output_of, scratch_folder, shoal
from .real import DATA
from .serving import GRAPH, Served, peak_mebibytes, process_figure
from .tables import print_table

HEALTHY = "healthy"
START = 1_700_000_000
DAY = 86_400
YEAR = 365 * DAY
DATA_LIMIT = 10**9
PAYMENTS = DATA / "payments.py"
HEADER = "source,target,time,ttl,action\n"

Rows = Callable[[int], Iterable[str]]  # From the case's size.


def row(source: str, target: str, second: float = 0, ttl: str = "") -> str:
    return f"{source},{target},{START + second:.3f},{ttl},+\n"


def nothing(size: int) -> list[str]:
    return []


def hub(size: int) -> Iterator[str]:
    return (row("hub", f"user{n}") for n in range(size))


def spread_hub(size: int) -> Iterator[str]:
    return (row("hub", f"user{n}", n * DAY / 2 / size) for n in range(size))


def hub_with_long_names(size: int) -> Iterator[str]:
    return (row("hub", f"{n:0200}") for n in range(size))


def cliques(size: int, lasting: float = 0) -> Iterator[str]:
    """Of five nodes each. The share `lasting` of them has a TTL of a year."""
    draw = random.Random(1)
    for first in range(0, size, 5):
        ttl = "365d" if draw.random() < lasting else ""
        for u, v in combinations(range(first, first + 5), 2):
            yield row(f"user{u}", f"user{v}", ttl=ttl)


def payments(customers: int) -> Iterator[str]:
    """Two weeks of them, among hubs and thousands of households."""
    with scratch_folder() as folder:
        output_of(sys.executable, PAYMENTS, folder, "--customers", customers)
        with (folder / "stream.csv").open() as file:
            for paid in csv.DictReader(file):
                second = int(paid["time"]) - PAYMENTS_START
                yield row(paid["source"], paid["target"], second)


def row_after_a_pause(size: int) -> list[str]:
    return [row("ann", "bob", 30 * DAY)]


def removal_of_the_hub(size: int) -> list[str]:
    return [f"hub,,{START + 1},,-\n"]


def two_hubs(size: int) -> Iterator[str]:
    return (row(name, f"{n:0100}") for n in range(size) for name in ("left", "right"))


def flapping_edge(size: int) -> Iterator[str]:
    return (row("left", "right", 2 * n, "1s") for n in range(size * 4 // 5))


def random_rows(size: int) -> Iterator[str]:
    draw = random.Random(1)
    for second in range(size):
        u, v = draw.sample(range(size // 10 + 2), 2)
        yield row(f"user{u}", f"user{v}", second)


def one_clique(size: int) -> Iterator[str]:
    return (row(f"user{u}", f"user{v}") for u, v in combinations(range(size), 2))


def backfill_with_a_stray_row(size: int) -> list[str]:
    rows = list(random_rows(size))
    rows.insert(size // 2, row("ann", "bob", 5 * YEAR))
    return rows


@dataclass(frozen=True)
class Case:
    size: int
    graph: Rows
    blow: Rows | str  # What is pushed, or else a command.
    create: str = ""
    limited: bool = False
    ttl: str = "1d"


PUBLISHED = "--sensitivity all --settle 0"

CASES = {
    "hub": Case(1_000_000, hub, row_after_a_pause, limited=True),
    "tiles-hubs": Case(5000, two_hubs, flapping_edge, "--algorithm tiles", True),
    "timerank": Case(
        20_000, nothing, random_rows, "--algorithm timerank --step event", True
    ),
    "clique-stats": Case(3000, one_clique, "stats"),
    "stray-row": Case(20_000, nothing, backfill_with_a_stray_row, limited=True),
    "too-large": Case(3_000_000, nothing, hub, limited=True),
    "spread-hub": Case(1_000_000, spread_hub, row_after_a_pause),
    "published-hub": Case(1_000_000, hub, row_after_a_pause, PUBLISHED),
    "long-names": Case(200_000, hub_with_long_names, row_after_a_pause, PUBLISHED),
    "auto-ttl": Case(1_000_000, hub, row_after_a_pause, ttl="auto --max-ttl 1d"),
    "removed-hub": Case(1_000_000, hub, removal_of_the_hub),
    "deleted-hub": Case(1_000_000, hub, "delete"),
    "cliques": Case(500_000, cliques, row_after_a_pause, PUBLISHED),
    "a-tenth-stays": Case(
        500_000, lambda size: cliques(size, lasting=0.1), row_after_a_pause, PUBLISHED
    ),
}
if PAYMENTS.exists():
    CASES["payments"] = Case(50_000, payments, row_after_a_pause, ttl="7d")
    CASES["published-payments"] = Case(
        50_000, payments, row_after_a_pause, PUBLISHED, ttl="7d"
    )


def declare(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--cases", nargs="+", choices=CASES, default=list(CASES))
    parser.add_argument("--algorithm", help="for the cases that name none")
    parser.add_argument(
        "--scale", type=float, default=1, help="of each case's size (default: 1)"
    )
    parser.add_argument(
        "--wait",
        type=float,
        default=60,
        help="seconds from the blow's end to the last reading (default: 60)",
    )
    parser.add_argument(
        "--patience",
        type=float,
        default=60,
        help="seconds after which the blow's caller leaves (default: 60)",
    )


def resident_mebibytes(server: Server) -> float:
    return process_figure(server.pid, "status", "VmRSS") / 1024


def account_mebibytes(server: Server) -> float:
    """Zero once the graph has been deleted."""
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with direct.open(f"{server.url}/metrics") as reply:
        metrics = reply.read().decode()
    series = f'shoal_graph_estimated_memory_bytes{{graph="{GRAPH}"}}'
    found = re.search(re.escape(series) + r" (\S+)", metrics)
    return float(found[1]) / 2**20 if found else 0


def write_rows(path: Path, rows: Iterable[str]) -> Path:
    with path.open("w") as file:
        file.write(HEADER)
        file.writelines(rows)
    return path


def use_healthy_graph(server: Server) -> float:
    """Writes it and reads it. Returns the seconds that both took."""
    started = time.monotonic()
    triangle = row("a", "b") + row("b", "c") + row("a", "c")
    shoal("--server", server.address, "push", HEALTHY, "-", stdin=HEADER + triangle)
    listed = shoal("--server", server.address, "--json", "communities", HEALTHY)
    if [one["members"] for one in from_lines(listed)] != [["a", "b", "c"]]:
        raise Failure(f"the healthy graph has changed: {listed}")
    return time.monotonic() - started


def slowest_until(server: Server, has_ended: Callable[[], bool]) -> float:
    slowest = use_healthy_graph(server)
    while not has_ended():
        time.sleep(0.1)
        slowest = max(slowest, use_healthy_graph(server))
    return slowest


def outcome_of(server: Server, words: list[str], patience: float) -> str:
    command = [str(BIN / "shoal"), "--server", server.address, *words]
    try:
        done = subprocess.run(command, capture_output=True, timeout=patience)
    except subprocess.TimeoutExpired:
        return "unfinished"
    return "done" if done.returncode == 0 else "refused"


def deal_blow(server: Server, words: list[str], patience: float) -> tuple[str, float]:
    """How it ended, and the healthy graph's slowest seconds meanwhile."""
    with ThreadPoolExecutor(1) as pool:
        outcome = pool.submit(outcome_of, server, words, patience)
        slowest = slowest_until(server, outcome.done)
        return outcome.result(), slowest


def measure(case: Case, folder: Path, options: argparse.Namespace) -> list[str]:
    size = max(10, round(case.size * options.scale))
    if isinstance(case.blow, str):
        blow = [case.blow, GRAPH]
    else:
        blow = ["push", GRAPH, str(write_rows(folder / "blow.csv", case.blow(size)))]
    create = ["--ttl", *case.ttl.split(), *case.create.split()]
    if options.algorithm and "--algorithm" not in create:
        create += ["--algorithm", options.algorithm]
    budget = ["--max-memory", "400MiB"] if case.limited else []
    server = Server(folder, "--http", "127.0.0.1:0", *budget)
    limit = ["prlimit", f"--data={DATA_LIMIT}"] if case.limited else []
    server.start(under=limit)
    try:
        served = Served(server)
        healthy = ["--ttl", "forever", *PUBLISHED.split()]
        shoal("--server", server.address, "create", HEALTHY, *healthy)
        served.ask("create", *create)
        use_healthy_graph(server)
        empty = resident_mebibytes(server)

        if case.graph is not nothing:
            served.ask("push", write_rows(folder / "graph.csv", case.graph(size)))
        time.sleep(options.wait / 4)  # For the buffers of the push to go.
        before, charged = resident_mebibytes(server), account_mebibytes(server)
        Path(f"/proc/{server.pid}/clear_refs").write_text("5")  # Resets the peak.
        outcome, slowest = deal_blow(server, blow, options.patience)
        time.sleep(options.wait)
        peak, after = peak_mebibytes(server.pid), resident_mebibytes(server)
        still_charged = account_mebibytes(server)

        server.kill()
        started = time.monotonic()
        server.start(under=limit)
        use_healthy_graph(server)
        restart = time.monotonic() - started
        end: float = time.monotonic() + options.wait / 4
        slowest = max(slowest, slowest_until(server, lambda: time.monotonic() > end))
    except Failure as failure:
        raise Failure(f"{failure}\nThe server's log:\n{server.log()}") from failure
    finally:
        server.kill()
    return [
        outcome,
        f"{empty:.0f} MiB",
        f"{before:.0f} MiB",
        f"{peak:.0f} MiB, {peak / before:.2f} × before",
        f"{after:.0f} MiB, {after / empty:.2f} × empty",
        f"{charged:.0f} MiB, then {still_charged:.0f}",
        f"{slowest:.2f} s",
        f"{restart:.2f} s",
    ]


def run(options: argparse.Namespace) -> None:
    isolate_environment()

    def rows() -> Iterator[list[str]]:
        for name in options.cases:
            with scratch_folder() as folder:
                yield [name, *measure(CASES[name], folder, options)]

    memory = ["Empty", "Before", "Peak", f"{options.wait:g} s later", "Its account"]
    healthy = ["Healthy graph's slowest", "Its first answer after a kill"]
    print_table(["Case", "The blow", *memory, *healthy], rows())
