"""The speed of keeping communities current with igraph's Leiden."""

import random
import time
from pathlib import Path
from statistics import median

import igraph
import pandas

BATCH = 1000
SAMPLES = 3


def rate(stream: Path, ttl: float, resolution: float) -> float:
    """Interactions a second, at one iteration from the last partition a batch.

    It times the last batches of `stream`, whose nodes are numbers. Keeping the
    graph up to date, and matching the communities, are left out of the time.
    """
    rows = pandas.read_csv(stream)
    nodes = int(rows[["source", "target"]].to_numpy().max()) + 1
    random.seed(1)  # igraph draws from Python's generator.
    membership = None
    seconds = []
    for end in range(len(rows) - SAMPLES * BATCH, len(rows) + 1, BATCH):
        live = rows[:end][rows.time[:end] > rows.time[end - 1] - ttl]
        graph = igraph.Graph(nodes, live[["source", "target"]].to_numpy().tolist())
        graph.es["weight"] = 1
        graph.simplify(combine_edges="sum")
        weights = graph.es["weight"]
        started = time.monotonic()
        partition = graph.community_leiden(
            "modularity",
            weights,
            resolution,
            initial_membership=membership,
            n_iterations=1 if membership else 2,
        )
        seconds.append(time.monotonic() - started)
        membership = partition.membership
    return BATCH / median(seconds[1:])
