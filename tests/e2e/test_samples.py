"""Stored data keeps opening, whole."""

import json
import tarfile

import pytest
import samples
from api import Api, fold
from shoald import Server

SAMPLES = sorted(samples.FOLDER.glob("*.tar.xz"))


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


def test_every_algorithm_has_a_sample_of_the_present_format(server, shoal):
    for algorithm in shoal.json("algorithms"):
        assert samples.present_sample(server, algorithm["name"]) in SAMPLES


@pytest.mark.parametrize("sample", SAMPLES, ids=lambda path: path.name)
def test_a_stored_sample_opens_and_goes_on(sample, tmp_path):
    with tarfile.open(sample) as archive:
        archive.extractall(tmp_path)
    expected = json.loads((tmp_path / "expected.json").read_text())
    server = Server(tmp_path)
    server.start()
    try:
        api = Api(server)
        assert_holds(samples.describe(api), expected)
        before = api.communities()
        assert len(before) == len(expected["communities"]) > 1

        stored = samples.STORED_REQUESTS
        requests = samples.requests(stored + 20)
        for sequence, changes in list(enumerate(requests, 1))[stored - 1:]:
            reply = api.push(changes, producer_id=samples.PRODUCER, sequence=sequence)
            assert reply.repeat == (sequence == stored)

        events = api.events()
        assert len(events) > len(expected["events"])
        assert [event.revision for event in events] == [*range(1, len(events) + 1)]
        after = api.communities()
        assert fold(events) == after
        assert before.keys() & after.keys()
    finally:
        server.finish()
