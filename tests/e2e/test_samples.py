"""Stored data keeps opening, whole."""

import contextlib
import json
import tarfile
from collections import Counter

import pytest
import samples
from api import Api, fold, significances
from shoald import Server, run_shoald
from stubs import resources

SAMPLES = sorted(samples.FOLDER.glob("*.tar.xz"))
FULL = [path for path in SAMPLES if path.name.endswith(f"-{samples.FULL}.tar.xz")]
OPTIONS = resources.GraphOptions


def assert_holds(found, expected):
    """A later release may add fields to a message, and nothing else."""
    if isinstance(expected, dict):
        for key, value in expected.items():
            assert_holds(found[key], value)
    elif isinstance(expected, list):
        assert len(found) == len(expected)
        for pair in zip(found, expected):
            assert_holds(*pair)
    else:
        assert found == expected


def unpack(sample, folder):
    with tarfile.open(sample) as archive:
        archive.extractall(folder)
    return json.loads((folder / "expected.json").read_text())


@contextlib.contextmanager
def serving(server):
    server.start()
    try:
        yield Api(server)
    finally:
        server.finish()


def assert_has_event_fields(api, graph):
    """Also where the sample was stored without them."""
    events = api.events(graph)
    moved = Counter()
    for event in events:
        moved[event.revision] += len(event.added) + len(event.removed)
    assert all(event.moved == moved[event.revision] for event in events)
    pages = api.pages("ListCommunities", parent=graph)
    found = {c.id: c.significance for page in pages for c in page.communities}
    assert found == significances(events)


def assert_whole_and_goes_on(api, graph, expected):
    assert_holds(samples.describe(api, graph), expected)
    assert_has_event_fields(api, graph)
    assert api.GetGraph(name=graph).effective_options.sensitivity == OPTIONS.ALL
    before = api.communities(graph)
    assert len(before) == len(expected["communities"]) > 1

    stored = samples.STORED_REQUESTS
    replies = samples.push(api, graph, stored, stored + samples.LATER_REQUESTS)
    repeats = [reply.repeat for reply in replies]
    assert repeats == [True] + [False] * samples.LATER_REQUESTS

    events = api.events(graph)
    assert len(events) > len(expected["events"])
    assert [event.revision for event in events] == [*range(1, len(events) + 1)]
    after = api.communities(graph)
    assert fold(events) == after
    assert before.keys() & after.keys()
    assert_has_event_fields(api, graph)


def test_every_algorithm_has_a_sample_of_the_present_format(server, shoal):
    names = [algorithm["name"] for algorithm in shoal.json("algorithms")]
    for name in [*names, samples.FULL, samples.LARGE]:
        assert samples.present_sample(server, name) in SAMPLES


@pytest.mark.parametrize(
    "sample", [path for path in SAMPLES if path not in FULL], ids=lambda path: path.name
)
def test_a_stored_sample_opens_and_goes_on(sample, tmp_path):
    expected = unpack(sample, tmp_path)
    with serving(Server(tmp_path)) as api:
        assert_whole_and_goes_on(api, "g", expected)


@pytest.mark.parametrize("source", ["directory", "backup"])
@pytest.mark.parametrize("sample", FULL, ids=lambda path: path.name)
def test_a_full_store_and_its_backup_open_and_go_on(sample, source, tmp_path):
    expected = unpack(sample, tmp_path)
    server = Server(tmp_path)
    if source == "backup":
        server.data = tmp_path / "restored"
        restored = run_shoald("--data", server.data, "--restore", tmp_path / "backup")
        assert restored.returncode == 0, restored.stderr
        for described in expected.values():
            del described["graph"]["uid"]

    with serving(server) as api:
        for graph, described in expected.items():
            assert_whole_and_goes_on(api, graph, described)
        mixed = {graph: samples.describe(api, graph) for graph in expected}
        server.kill()
    # The store now has records of both formats.
    with serving(server) as api:
        assert {graph: samples.describe(api, graph) for graph in expected} == mixed
        for graph in expected:
            assert_has_event_fields(api, graph)

    later = json.loads((tmp_path / "later.json").read_text())
    if later["engine_version"] == samples.engine_version():
        for graph, events in later["events"].items():
            assert_holds(mixed[graph]["events"], events)


@pytest.mark.parametrize("sample", FULL, ids=lambda path: path.name)
def test_a_graph_from_before_sensitivity_has_all_until_it_is_set(sample, tmp_path):
    def update(api, path, **options):
        """Gives the sensitivity in force."""
        graph = {"name": "updated", "options": options}
        reply = api.UpdateGraph(graph=graph, update_mask={"paths": [f"options.{path}"]})
        return reply.effective_options.sensitivity

    stored = unpack(sample, tmp_path)["updated"]["graph"]
    if "sensitivity" in stored["effectiveOptions"]:
        pytest.skip("the sample has a sensitivity")
    server = Server(tmp_path)
    with serving(server) as api:
        # Without `settle`, the default is now NORMAL.
        assert update(api, "settle") == OPTIONS.ALL
        retry = api.CreateGraph(graph_id="updated", **samples.FIRST_REQUEST)
        assert retry.effective_options.sensitivity == OPTIONS.ALL
    with serving(server) as api:
        assert update(api, "min_size", min_size=5) == OPTIONS.ALL
        assert update(api, "sensitivity", sensitivity="LOW") == OPTIONS.LOW
    with serving(server) as api:
        assert update(api, "min_size") == OPTIONS.LOW
        assert update(api, "sensitivity") == OPTIONS.NORMAL
