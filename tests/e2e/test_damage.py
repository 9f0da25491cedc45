"""Disks that fill, and stores that were damaged or cut off in mid-write."""

import resource
import subprocess

import pytest
from api import Api, cliques, eventually, fails_with, noise
from shoald import run_shoald

WRITES = ["first", "middle", "last"]


def shoald(server, *flags):
    """Runs a shoald on the directory of `server` that is expected to exit."""
    return run_shoald("--data", server.data, "--listen", "127.0.0.1:0", *flags)


def graphs_of(server):
    server.start()
    graphs = Api(server).ListGraphs().graphs
    return {graph.name.removeprefix("graphs/"): graph.uid for graph in graphs}


class Crashed:
    """A store whose log holds the creations of the graphs WRITES."""

    def __init__(self, server, api):
        self._mark = server.data / "SYNCED"
        (self.log,) = (server.data / "store").glob("*.log")
        self._marks, self._starts, self.uids = {}, {}, {}
        for name in WRITES:
            self._starts[name] = self.log.stat().st_size
            self._marks[name] = self._mark.read_bytes()
            self.uids[name] = api.create(name).uid
        server.kill()

    def spoil(self, how, write):
        log = self.log.read_bytes()
        place = log.index(write.encode())
        head, tail = log[: self._starts[write]], log[self._starts[write]:]
        spoilt = {
            "too long": head + tail[:4] + b"\xff\x3f" + tail[6:],
            "no header": head + bytes(7) + tail[7:],
            "garbled": log.replace(write.encode(), write.upper().encode()),
            "zeroed": log[:place].ljust(len(log), b"\0"),
            "cut": log[:place],
        }
        self.log.write_bytes(spoilt[how])

    def rewind_mark_to_before(self, write):
        """As a power cut may, since the mark is not synced."""
        self._mark.write_bytes(self._marks[write])


@pytest.mark.parametrize("how", ["garbled", "zeroed", "cut", "too long", "no header"])
def test_a_last_write_that_never_finished_is_dropped(server, api, how):
    store = Crashed(server, api)
    store.spoil(how, "last")
    store.rewind_mark_to_before("last")
    del store.uids["last"]
    assert graphs_of(server) == store.uids


@pytest.mark.parametrize(
    "how, write, power_cut",
    [
        ("garbled", "last", False),
        ("cut", "last", False),
        ("zeroed", "middle", False),
        ("garbled", "middle", True),
        ("too long", "middle", False),
        ("too long", "middle", True),
        ("no header", "middle", True),
    ],
)
def test_durable_damage_is_refused_until_salvaged(server, api, how, write, power_cut):
    store = Crashed(server, api)
    store.spoil(how, write)
    if power_cut:
        store.rewind_mark_to_before("first")
    log = store.log.read_bytes()
    for _ in range(2):
        refusal = shoald(server)
        assert refusal.returncode == 1
        assert "the store is damaged" in refusal.stderr
        assert "--salvage" in refusal.stderr
        assert store.log.read_bytes() == log

    assert shoald(server, "--salvage").returncode == 0
    left = graphs_of(server)
    assert sorted(left) == WRITES[: WRITES.index(write)]
    assert not set(left.values()) & set(store.uids.values())


def test_a_lost_log_is_refused(server, api):
    api.create()
    server.stop()
    for log in (server.data / "store").glob("*.log"):
        log.unlink()
    assert "before the last acknowledged write" in shoald(server).stderr


def test_salvage_leaves_alone_what_needs_none(server, api):
    uid = api.create().uid
    assert "another shoald" in shoald(server, "--salvage").stderr
    server.stop()
    refusal = shoald(server, "--salvage")
    assert refusal.returncode == 1 and "not damaged" in refusal.stderr
    assert graphs_of(server) == {"g": uid}


def test_writing_resumes_by_itself_on_a_real_file_system(server, api):
    uid = api.create().uid
    api.publish(cliques("ab"))
    events = api.events()
    watch = api.Watch(graph="g")
    next(watch)
    limits = resource.prlimit(server.pid, resource.RLIMIT_FSIZE)
    resource.prlimit(server.pid, resource.RLIMIT_FSIZE, (100_000, limits[1]))
    large = {"changes": noise(20), "producer_id": "p", "sequence": 1, "graph_uid": uid}
    with fails_with("UNAVAILABLE", "make room"):
        api.push(**large)
    eventually(lambda: not api.serving())
    assert "another shoald" in shoald(server).stderr

    resource.prlimit(server.pid, resource.RLIMIT_FSIZE, limits)
    eventually(lambda: api.serving() and api.serving("shoal.v1.Shoal"))
    with fails_with("UNAVAILABLE", "call again"):
        list(watch)
    assert api.events() == events
    assert not api.push(**large).repeat
    assert api.create("other").uid


def test_deleting_a_graph_gives_its_disk_back(server, api):
    def used():
        total = subprocess.run(["du", "-sb", server.data], capture_output=True)
        return int(total.stdout.split()[0])

    api.create("kept")
    api.publish(cliques("ab"), "kept")
    events = api.events("kept")
    api.create()
    api.push(noise(300))
    server.stop()
    server.start()
    api = Api(server)
    api.push(noise(100, seed=2))
    assert used() > 2_000_000
    api.DeleteGraph(name="g")
    eventually(lambda: used() < 100_000)
    assert api.events("kept") == events
