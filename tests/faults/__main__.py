"""Runs shoald through faults, and holds what its clients saw against the promises.

The seed fixes the streams and the faults, but not the timing. A round that fails
leaves its data directory behind.
"""

import argparse
import asyncio
import itertools
import random
import shutil
import statistics
import sys
import tempfile
from collections import Counter
from pathlib import Path

from tests.bench.tables import print_table
from tests.e2e.shoald import isolate_environment

from .cluster_rounds import HARMS, ClusterRound, fault_name
from .rounds import Round
from .server_rounds import ServerRound

FAULTS = {
    "kills": ("kill", 500),
    "cuts": ("power cut", 200),
    "full-disks": ("full disk", 20),
    "failed-syncs": ("failed sync", 20),
    "drops": ("dropped connections", 20),
}


def cluster_faults(count: int, rng: random.Random) -> list[str]:
    """Every three strike each kind of process in each way, and then come the rest."""
    harms, spare = HARMS[:-1], HARMS[-1]
    others = rng.sample(harms, len(harms))
    pairs = [pair for n in range(3) for pair in zip(harms, others[n:] + others[:n])]
    pairs += [pair for harm in harms for pair in [(harm, spare), (spare, harm)]]
    return [fault_name(*p) for p in itertools.islice(itertools.cycle(pairs), count)]


def parse() -> tuple[type[Round], list[str], int]:
    """The kind of round, the faults in their order, and the seed."""
    parser = argparse.ArgumentParser(prog="tests.faults", description=__doc__)
    for flag, (fault, count) in FAULTS.items():
        about = f"(default: {count})"
        parser.add_argument(
            f"--{flag}", dest=fault, type=int, default=count, metavar="N", help=about
        )
    parser.add_argument("--seed", type=int, default=1, help="(default: 1)")
    parser.add_argument(
        "--no-sync", action="store_true", help="only power cuts, with syncing off"
    )
    parser.add_argument(
        "--cluster", type=int, metavar="N", help="instead, so many faults in a cluster"
    )
    options = parser.parse_args()
    rng = random.Random(options.seed)
    if options.cluster is not None:
        return ClusterRound, cluster_faults(options.cluster, rng), options.seed
    faults = [f for f, _ in FAULTS.values() for _ in range(getattr(options, f))]
    if options.no_sync:
        faults = ["power cut without syncs"] * faults.count("power cut")
    rng.shuffle(faults)
    return ServerRound, faults, options.seed


def count_work(played: Round) -> Counter[str]:
    graphs = played.history.graphs
    watches = [w for g in graphs for watches in g.subscribers for w in watches]
    changes = sum(len(request.changes) for g in graphs for request in g.requests)
    return Counter(
        {
            "Changes acknowledged": changes + len(played.history.tally.acknowledged),
            "Events delivered": sum(len(watch.events) for watch in watches),
            "Watches overtaken by retention": sum(bool(w.oldest) for w in watches),
            "Listings": sum(len(graph.listings) for graph in graphs),
        }
    )


async def main() -> str | None:
    kind, faults, seed = parse()
    isolate_environment()
    struck: Counter[tuple[str, str]] = Counter()
    work: Counter[str] = Counter()
    outages: list[float] = []
    for first in range(0, len(faults), kind.LENGTH):
        folder = Path(tempfile.mkdtemp(prefix="shoal-faults-"))
        played = kind(folder, f"{seed} {first}")
        if breaches := await played.play(faults[first:][: kind.LENGTH]):
            heading = f"faults: {len(breaches)} breaches in {folder}"
            return "\n  ".join([heading, *list(dict.fromkeys(breaches))[:30]])
        shutil.rmtree(folder)
        struck += played.struck
        work += count_work(played)
        outages += played.outages
        print(f"{struck.total()} of {len(faults)} faults", file=sys.stderr)

    rows = ([*key, str(count)] for key, count in sorted(struck.items()))
    print_table(["Fault", "Struck at", "Times"], list(rows))
    print_table(["Checked", "Count"], [[name, f"{n:,}"] for name, n in work.items()])
    if outages:
        usual, longest = statistics.median(outages), max(outages)
        print(f"Pushes resumed after {usual:.1f} s, and {longest:.1f} s at the most.")
    print("No promise was broken.")
    return None


if __name__ == "__main__":
    sys.exit(asyncio.run(main()))
