"""The writes at which a fault can strike, as docs/storage.md has their keys."""

import random

from .workload import PLANS

# The start of a key after its graph's number, in the write-ahead log.
KEYS = {
    "an input": b"i",
    "events": b"e",
    "a checkpoint's chunk": b"c",
    "a checkpoint's head": b"h",
    "trimming the inputs": b"i" + bytes(8),
    "a snapshot": b"m",
    "moving the horizon": b"o",
    "trimming the snapshots": b"s" + b"\xff" * 8,
    "trimming the events": b"l",
    "an operator's order": b"p",
}
# RocksDB's tag of a deletion, and the length of a milestone's key.
MILESTONE_DELETION = b"\x00\x1a"

# The start of the key that creating a graph writes, and deleting it deletes.
DEFINITION = "creating or deleting a graph"
DEFINITION_KEY = b"\x09D" + bytes(7)

# Opening the store writes all but the last.
FILES = {
    "a table": ".sst",
    "the manifest": "MANIFEST",
    "the file CURRENT": "dbtmp",
    "a checkpoint's file": "checkpoint-",
}

# Of these, any of the first few is hit.
FREQUENT = {
    "an input": 8,
    "events": 8,
    "the manifest": 3,
    "a checkpoint's file": 4,
    DEFINITION: 2,
}


def choose_aim(rng: random.Random) -> tuple[str, str]:
    """What it is aimed at, and the words that tell the disk."""
    name = rng.choice([*KEYS, DEFINITION, *FILES])
    skip = rng.randrange(FREQUENT.get(name, 1))
    if name in FILES:
        return name, f"{FILES[name]} {skip}"
    if name == DEFINITION:
        return name, f".log {skip} {DEFINITION_KEY.hex()}"
    graph = 1 + rng.randrange(sum(not plan.deleted for plan in PLANS.values()))
    key = b"G" + graph.to_bytes(8, "big") + KEYS[name]
    if name == "trimming the events":
        key = MILESTONE_DELETION + key
    return name, f".log {skip} {key.hex()}"
