"""Pushes, producers, flushes and clocks."""

import math
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from api import (
    BUSY_TTL,
    START,
    Event,
    PushStream,
    at,
    busy_requests,
    change,
    cliques,
    eventually,
    fails_with,
)
from shoald import PATIENCE
from stubs import calls, resources

EDGE = [change("a", "b")]


def test_a_push_says_what_became_of_its_changes(api):
    uid = api.create(ttl={"duration": {"seconds": 100}}).uid
    assert not api.stats().header.HasField("clock")
    reply = api.push(
        [
            change("a", "b", 200),
            change("a", "c", 150),
            change("a", "d", 50),
            change("a", "e", 50, ttl={"forever": True}),
            change("a", "a", 200),
            {"source": "b", "target": "a", "action": "REMOVE_EDGE"},
            {"source": "z", "action": "REMOVE_NODE"},
        ],
        graph_uid=uid,
    )
    assert reply.counts == resources.ChangeCounts(
        applied=4, too_late=1, self_loops=1, absent=1, late=2
    )
    assert reply.header == resources.ResponseHeader(
        graph_uid=uid, revision=reply.header.revision, log_position=1, clock=at(200)
    )
    assert api.stats().edge_count == 2


def test_atomic_a_bad_change_refuses_the_whole_request(api):
    api.create()
    tomorrow = {"seconds": int(time.time()) + 86400}
    for fields, cause in [
        ({"source": ""}, "the source is empty"),
        ({"target": "x" * 4097}, "the target"),
        ({"weight": 0}, "the weight"),
        ({"weight": math.nan}, "the weight"),
        ({"time": None}, "the time is missing"),
        ({"time": tomorrow}, "the time"),
        ({"time": {"seconds": 2**62}}, "the time"),
        ({"ttl": {"duration": {"seconds": -1}}}, "ttl"),
        ({"action": 17}, "action"),
        ({"action": "REMOVE_NODE"}, "the removal of a node"),
    ]:
        with fails_with("INVALID_ARGUMENT", f"changes[2]: {cause}"):
            api.push(EDGE * 2 + [{**EDGE[0], **fields}] + EDGE)
    with fails_with("RESOURCE_EXHAUSTED"):
        api.push([change("a" * 4000, "b")] * 1100)
    stats = api.stats()
    assert (stats.header.log_position, stats.node_count) == (0, 0)


def test_bytes_that_are_no_request_are_refused_on_both_kinds_of_push(api):
    api.create()
    request = calls.PushRequest(graph="g", changes=EDGE + [change("a", "????")])
    unary = api.channel.unary_unary("/shoal.v1.Shoal/Push")
    stream = api.channel.stream_stream("/shoal.v1.Shoal/StreamPush")
    for sent, cause in [
        (request.SerializeToString().replace(b"????", b"caf\xe9"), "changes[1]"),
        (request.SerializeToString()[:-3], "not a valid PushRequest"),
    ]:
        with fails_with("INVALID_ARGUMENT", cause):
            unary(sent, timeout=PATIENCE)
        with fails_with("INVALID_ARGUMENT", cause):
            list(stream(iter([sent]), timeout=PATIENCE))
    assert api.stats().header.log_position == 0


def test_once_a_repeated_request_is_applied_once(api):
    def push(sequence, changes=EDGE, producer_id="p"):
        return api.push(changes, producer_id=producer_id, sequence=sequence)

    api.create()
    assert api.GetProducer(graph="g", producer_id="p").last_sequence == 0
    first, again = push(1), push(1)
    assert (first.repeat, again.repeat, again.sequence) == (False, True, 1)
    assert again.counts == first.counts and again.header == first.header

    with fails_with("FAILED_PRECONDITION", "gap"):
        push(3)
    with fails_with("FAILED_PRECONDITION", "other changes"):
        push(1, [change("a", "c")])
    with fails_with("INVALID_ARGUMENT", "changes[0]"):
        push(2, [change("", "c")])
    with fails_with("INVALID_ARGUMENT", "sequence"):
        push(0)
    with fails_with("INVALID_ARGUMENT", "producer_id"):
        push(1, producer_id="p" * 257)
    assert not push(2).repeat and not push(1, producer_id="q").repeat
    assert api.stats().changes.applied == 3

    for sequence in range(3, 70):
        push(sequence, [])
    old = push(1)
    assert old.repeat and not old.HasField("counts")
    producer = api.GetProducer(graph="g", producer_id="p")
    assert (producer.producer_id, producer.last_sequence) == ("p", 69)
    assert producer.header.log_position == 70
    with fails_with("INVALID_ARGUMENT", "producer_id"):
        api.GetProducer(graph="g")


def test_once_holds_for_streams_that_race_with_the_same_requests(api):
    def send_all(_):
        stream = PushStream(api)
        for sequence in range(1, 201):
            stream.send(EDGE, producer_id="p", sequence=sequence)
        stream.close()
        return list(stream.replies)

    api.create()
    with ThreadPoolExecutor(3) as pool:
        streams = list(pool.map(send_all, range(3)))
    for sequence, replies in enumerate(zip(*streams, strict=True), start=1):
        assert [reply.sequence for reply in replies] == [sequence] * 3
        assert sorted(reply.repeat for reply in replies) == [False, True, True]
    assert api.stats().changes.applied == 200


@pytest.mark.parametrize(
    "refused, code",
    [
        ({"changes": [change("", "b")]}, "INVALID_ARGUMENT"),
        ({"changes": EDGE, "graph": "other"}, "INVALID_ARGUMENT"),
        ({"changes": EDGE, "producer_id": "p", "sequence": 2}, "FAILED_PRECONDITION"),
    ],
)
def test_a_refused_request_ends_a_stream_after_the_replies(api, refused, code):
    api.create()
    api.create("other")
    stream = PushStream(api)
    for _ in range(50):
        stream.send(EDGE)
    stream.send(**refused)
    stream.send(EDGE)
    positions = []
    with fails_with(code):
        for reply in stream.replies:
            positions.append(reply.header.log_position)
    assert positions == list(range(1, 51))
    assert api.Flush(graph="g").header.log_position == 51


def test_deleting_a_graph_ends_its_open_streams(api):
    api.create()
    stream = PushStream(api)
    stream.send(EDGE)
    next(stream.replies)
    watch = api.Watch(graph="g")
    next(watch)
    api.DeleteGraph(name="g")
    for replies in [stream.replies, watch]:
        with fails_with("NOT_FOUND", "deleted"):
            list(replies)


def test_flush_ends_the_step_and_finalize_ends_the_settling(api):
    api.create(step={"count": 1000}, settle={"seconds": 3600})
    api.push(cliques("ab"))
    flushed = api.Flush(graph="g")
    assert (flushed.header.revision, flushed.settling_count) == (0, 2)
    final = api.Flush(graph="g", finalize=True)
    assert (final.header.revision, final.settling_count) == (2, 0)


def test_advancing_the_clock_expires_edges(api):
    api.create(ttl={"duration": {"seconds": 100}})
    api.publish(cliques("ab"))
    assert api.AdvanceClock(graph="g", time=at(-5)).header.clock.seconds == START
    assert api.AdvanceClock(graph="g", time=at(500)).header.clock.seconds == START + 500
    assert not api.communities()
    last = api.events()[-1]
    assert (last.type, last.time.seconds) == (Event.DEATH, START + 100)
    with fails_with("INVALID_ARGUMENT", "future"):
        api.AdvanceClock(graph="g", time={"seconds": int(time.time()) + 86400})
    with fails_with("INVALID_ARGUMENT", "time"):
        api.AdvanceClock(graph="g")


def test_a_wall_clock_stamps_changes_and_ages_a_quiet_graph(api):
    api.create(clock="WALL", ttl={"duration": {"seconds": 1}})
    unstamped = {"producer_id": "p", "sequence": 1, "changes": [{**EDGE[0]}]}
    del unstamped["changes"][0]["time"]
    before = int(time.time())
    reply = api.push(**unstamped)
    assert reply.counts == resources.ChangeCounts(applied=1)
    assert before <= reply.header.clock.seconds <= time.time()
    eventually(lambda: api.stats().edge_count == 0)
    assert api.push(**unstamped).repeat


def test_many_graphs_take_pushes_at_once_and_keep_them_apart(api):
    requests = busy_requests(10)

    def fill(number):
        api.create(f"g{number}", ttl=BUSY_TTL)
        for changes in requests:
            api.push(changes, f"g{number}")
        return api.events(f"g{number}")

    with ThreadPoolExecutor(8) as pool:
        histories = list(pool.map(fill, range(24)))
    assert histories[0] and all(events == histories[0] for events in histories)
