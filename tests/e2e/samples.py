"""Data directories that a release wrote, and that every later one must open.

When the store or its checkpoints get a new format, run this file to add its samples.
The old ones are never changed. Each algorithm has a sample with one graph, and the
sample FULL has a graph of each kind, and a backup of them. The checkpoint of LARGE has
a file of its own.
"""

import io
import json
import re
import sys
import tarfile
import tempfile
from pathlib import Path

from api import (ALGORITHMS, BUSY_TTL, Api, busy_requests, change, cliques,
                 eventually)
from google.protobuf.json_format import MessageToDict
from shoald import ROOT, Server, isolate_environment

FOLDER = Path(__file__).with_name("samples")
PRODUCER = "sampler"
# With these long names, enough for a checkpoint and then some more log.
STORED_REQUESTS = 40
NAME_BYTES = 300
# So many more are pushed after a sample is opened.
LATER_REQUESTS = 20
FULL = "full"
LARGE = "large"
# The graph "updated" is annotated on each side of its checkpoint.
TURNS = ["early", "late"]
# The request that creates the graph "updated".
FIRST_REQUEST = {
    "request_id": "once",
    "graph": {
        "options": {
            "ttl": {
                "automatic": {"min_ttl": {"seconds": 4}, "max_ttl": {"seconds": 12}}
            },
            "settle": {},
            "weights": "SUM",
        },
        "retention": {"max_events": 100_000},
    },
}


def requests(count):
    made = busy_requests(count)
    for one in (one for request in made for one in request):
        for end in ("source", "target"):
            one[end] = one[end].ljust(NAME_BYTES, ".")
    return made


def push(api, graph, first, last):
    """Sends the requests with these sequence numbers, and returns the replies."""
    return [
        api.push(changes, graph, producer_id=PRODUCER, sequence=sequence)
        for sequence, changes in list(enumerate(requests(last), 1))[first - 1:]
    ]


def members(api, graph, **fields):
    found = api.communities(graph, **fields)
    return {str(key): sorted(names) for key, names in found.items()}


def events(api, graph):
    return [MessageToDict(event) for event in api.events(graph)]


def describe(api, graph="g"):
    """What a client can see of a graph."""
    stored = events(api, graph)
    step_ends = [int(e["revision"]) for e in stored if e.get("lastInStep")]
    milestones = [
        int(e["revision"]) for e in stored if e["type"] not in ("GROW", "SHRINK")
    ]
    return {
        "graph": MessageToDict(api.recovered(graph)),
        "events": stored,
        "communities": members(api, graph),
        "past": [members(api, graph, at={"revision": r}) for r in step_ends[::-10]],
        "edges": [
            MessageToDict(edge)
            for page in api.pages("ListEdges", graph=graph)
            for edge in page.edges
        ],
        "annotations": annotations(api, graph),
        "witnesses": [
            MessageToDict(api.ExplainEvent(graph=graph, revision=revision).witness)
            for revision in milestones[:4] + milestones[-4:]
        ],
    }


def annotations(api, graph):
    labels = api.ListLabels(graph=graph).label_counts
    cursors = api.ListSubscriptions(graph=graph).subscriptions
    return {
        "labels": {
            label: list(api.ListLabeledNodes(graph=graph, label=label).nodes)
            for label in labels
        },
        "notes": [MessageToDict(note) for note in api.ListNotes(graph=graph).notes],
        "subscriptions": {one.name: one.acknowledged_revision for one in cursors},
        "positions": [
            api.GetProducer(graph=graph, producer_id=name).position.decode()
            for name in TURNS
        ],
    }


def annotate(api, graph, turn):
    """Adds a label, a note, a subscription and a position."""
    number = TURNS.index(turn) + 1
    api.LabelNodes(graph=graph, label=turn, nodes=["someone", "forgotten"])
    community = f"graphs/{graph}/communities/{number}"
    api.SetNote(name=community, display_name=turn, text="x")
    api.push([], graph, producer_id=turn, sequence=1, position=turn.encode())
    watch = {"graph": graph, "start_revision": 1}
    stream = api.Subscribe(watch=watch, subscription=turn)
    lease = next(stream).lease
    api.Acknowledge(graph=graph, subscription=turn, lease=lease, revision=number)
    stream.cancel()


def engine_version():
    source = (ROOT / "core/engine/engine.h").read_text()
    return int(re.search(r"kEngineVersion = (\d+)", source)[1])


def without_traces(entry):
    """Leaves out RocksDB's info log, and who made the files."""
    entry.uid = entry.gid = entry.mtime = 0
    entry.uname = entry.gname = ""
    return None if Path(entry.name).name.startswith("LOG") else entry


def present_sample(server, name):
    """The path of a sample in the formats that `server` writes."""
    store = re.search(r"\d+", (server.data / "FORMAT").read_text())[0]
    source = (ROOT / "core/lifecycle/checkpoint_sections.h").read_text()
    checkpoint = re.search(r"kCheckpointFormat = (\d+)", source)[1]
    return FOLDER / f"format-{store}-checkpoint-{checkpoint}-{name}.tar.xz"


def fill(api, graph, algorithm):
    api.create(graph, algorithm=algorithm, ttl=BUSY_TTL, settle={"seconds": 1})
    push(api, graph, 1, STORED_REQUESTS)


def fill_large(server, api, graph):
    api.create(graph, ttl=BUSY_TTL, settle={"seconds": 1})
    names = [f"{n}-".ljust(4000, ".") for n in range(600)]
    pairs = zip(names[::2], names[1::2])
    ttl = {"duration": {"seconds": 3600}}
    api.push([change(*pair, ttl=ttl) for pair in pairs], graph)
    eventually(lambda: any(server.data.glob("store/checkpoint-*")))
    push(api, graph, 1, STORED_REQUESTS)


def fill_with_every_record(api, graph):
    """Leaves a snapshot and an erasure, with inputs on both sides of a checkpoint."""

    def update(path, **fields):
        api.UpdateGraph(graph={"name": graph, **fields}, update_mask={"paths": [path]})

    api.CreateGraph(graph_id=graph, **FIRST_REQUEST)
    api.publish(cliques(f"{n}-".ljust(NAME_BYTES, ".") for n in range(180)), graph)
    annotate(api, graph, "early")
    api.EraseNodes(graph=graph, nodes=["forgotten", "0-".ljust(NAME_BYTES, ".") + "0"])
    update("options.min_size", options={"min_size": 4})
    push(api, graph, 1, STORED_REQUESTS)
    update("options.max_skew", options={"max_skew": {"seconds": 9}})
    update("retention", retention={"max_age": {"seconds": 10**6}})
    annotate(api, graph, "late")


def await_background_writes(server, api, graph):
    """Until the graph has its checkpoint and its snapshots."""
    compacted = f"history compacted through revision {api.events(graph)[-1].revision}\n"
    lines = [f'graph "{graph}": {text}' for text in ["checkpoint of", compacted]]
    eventually(lambda: all(line in server.log() for line in lines))


def add_file(archive, name, contents):
    entry = tarfile.TarInfo(name)
    entry.size = len(contents)
    archive.addfile(entry, io.BytesIO(contents))


def write_sample(name, folder):
    server = Server(folder, "--log-level", "debug")
    server.start()
    api = Api(server)
    if name == FULL:
        for algorithm in ALGORITHMS:
            fill(api, algorithm, algorithm)
        fill_with_every_record(api, "updated")
        expected = {graph: describe(api, graph) for graph in [*ALGORITHMS, "updated"]}
    elif name == LARGE:
        fill_large(server, api, "g")
        expected = describe(api)
    else:
        fill(api, "g", name)
        expected = describe(api)
    for graph in expected if name == FULL else ["g"]:
        await_background_writes(server, api, graph)
    backup = b"".join(piece.data for piece in api.Backup())
    server.kill()  # A clean stop would leave no input to replay.

    with tarfile.open(present_sample(server, name), "x:xz") as archive:
        archive.add(server.data, "data", filter=without_traces)
        add_file(archive, "expected.json", json.dumps(expected).encode())
        if name == FULL:
            add_file(archive, "backup", backup)
            add_file(archive, "later.json", json.dumps(go_on(server)).encode())


def go_on(server):
    """The events that this engine version gives once the later requests are in."""
    server.start()
    api = Api(server)
    later = {}
    for graph in [*ALGORITHMS, "updated"]:
        push(api, graph, STORED_REQUESTS + 1, STORED_REQUESTS + LATER_REQUESTS)
        later[graph] = events(api, graph)
    server.stop()
    return {"engine_version": engine_version(), "events": later}


if __name__ == "__main__":
    isolate_environment()
    for name in sys.argv[1:] or [*ALGORITHMS, FULL, LARGE]:
        with tempfile.TemporaryDirectory() as scratch:
            write_sample(name, Path(scratch))
