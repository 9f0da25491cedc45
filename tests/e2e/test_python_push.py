"""Pushing from Python: iterables, DataFrames, bad values and lost servers."""

from datetime import UTC, datetime, timedelta, timezone
from decimal import Decimal

import numpy
import pandas
import pytest
from api import START, eventually
from python_client import long_names, meeting
from stubs import calls

pytest_plugins = ["python_fixtures"]

NOON = datetime(2024, 3, 1, 12, tzinfo=UTC)
FAR_AHEAD = 9_000_000_000


def chain(count):
    return [(f"n{i % 50}", f"n{i % 50 + 1}", START + i) for i in range(count)]


def weights(graph):
    return {(edge.source, edge.target): edge.weight for edge in graph.edges()}


def clock(graph):
    return graph.stats().header.clock


def frame(**columns):
    usual = {"source": ["a", "b"], "target": ["b", "c"], "time": [START, START]}
    return pandas.DataFrame({**usual, **columns})


def test_every_kind_of_change_is_applied_and_counted(sdk, sdk_graph):
    counts = sdk_graph.push(
        [
            ("a", "b", START),
            ["a", "b", START + 0.5, Decimal("2.5")],
            (7, numpy.int64(8), numpy.int64(START + 1), numpy.float32(2)),
            sdk.Interaction("007", "é", START + 1, ttl="forever"),
            sdk.Interaction("brief", "b", START + 1, ttl=timedelta(seconds=1)),
            ("a", "a", START + 1),
            *meeting("xyz", START + 1),
            sdk.RemoveEdge("x", "y"),
            sdk.RemoveNode("z", START + 1),
            sdk.RemoveNode("nobody"),
        ]
    )
    assert (counts.applied, counts.self_loops, counts.absent) == (10, 1, 1)
    assert ("b", "brief") in weights(sdk_graph)
    sdk_graph.advance_clock(START + 2)
    assert weights(sdk_graph) == {("a", "b"): 3.5, ("7", "8"): 2, ("é", "007"): 1}
    assert sdk_graph.push([]).applied == 0


def test_times_keep_their_instant(sdk_graph):
    east = timezone(timedelta(hours=2))
    for time, zone, instant in [
        (-1.25, None, datetime(1969, 12, 31, 23, 59, 58, 750000, UTC)),
        (0, None, datetime(1970, 1, 1, tzinfo=UTC)),
        (datetime(2024, 3, 1, 13), "Europe/Rome", NOON),
        (datetime(2024, 3, 1, 15, tzinfo=east), "UTC", NOON.replace(hour=13)),
        (pandas.Timestamp("2024-03-01 14:00"), "UTC", NOON.replace(hour=14)),
        (
            pandas.Timestamp("2024-03-01 15:00:00.000001999Z"),
            None,
            NOON.replace(hour=15, microsecond=1),
        ),
    ]:
        sdk_graph.push([("a", "b", time)], timezone=zone)
        assert clock(sdk_graph) == instant


def test_bad_change_is_named_after_those_before_it_are_applied(sdk, sdk_graph):
    cases = {
        "the source is empty": ("", "b", START),
        r"the target is missing \(None\)": ("a", None, START),
        r"the target is missing \(nan\)": ("a", float("nan"), START),
        "the source is 1.0, which is neither a string": (1.0, "b", START),
        "the source is True": (True, "b", START),
        "the source .* not valid Unicode": ("\ud800", "b", START),
        "the source .* more than 4096 bytes": ("é" * 2049, "b", START),
        "the time is missing; only": ("a", "b"),
        r"the time is missing \(NaT\)": ("a", "b", pandas.NaT),
        "the time .* no time zone": ("a", "b", datetime(2024, 3, 1)),
        "the time .* neither a datetime": ("a", "b", "2024-03-01"),
        "the time .* as Unix seconds is not in": ("a", "b", START * 1000),
        "the weight is 0, but must be positive": ("a", "b", START, 0),
        "the weight is inf": ("a", "b", START, float("inf")),
        "the TTL is 5": sdk.Interaction("a", "b", START, ttl=5),
        "it is 'ab', which is not": "ab",
    }
    for message, change in cases.items():
        with pytest.raises(sdk.InvalidArgumentError) as refusal:
            sdk_graph.push([("a", "b", START), change, ("c", "d", START)])
        refusal.match(rf"^changes\[1\]: {message}")
        assert refusal.value.acknowledged == 1
    assert weights(sdk_graph) == {("a", "b"): len(cases)}


def test_refusal_by_the_server_names_the_change_in_the_whole_push(sdk, sdk_graph):
    with pytest.raises(sdk.InvalidArgumentError) as refusal:
        sdk_graph.push(chain(5000) + [("a", "b", FAR_AHEAD)] + chain(10_000))
    refusal.match(r"^changes\[5000\]: .*future")
    assert refusal.value.acknowledged == sdk_graph.stats().changes.applied <= 5000
    assert sdk_graph.push(chain(1)).applied == 1


def test_slow_source_is_sent_as_it_comes_and_its_error_passes_through(sdk_graph):
    def source():
        yield ("a", "b", START)
        eventually(lambda: weights(sdk_graph))
        yield ("b", "c", START)
        raise OSError("the source broke")

    with pytest.raises(OSError, match="the source broke"):
        sdk_graph.push(source())
    assert len(weights(sdk_graph)) == 2


def test_long_names_are_cut_into_requests_that_fit(sdk_graph):
    a, b = long_names(2)
    assert sdk_graph.push([(a, b, START)] * 1000, push_id="long").applied == 1000


def test_once_through_a_crash_of_the_server(sdk_graph, server):
    def source():
        for index, change in enumerate(chain(12_000)):
            if index == 5000:
                server.kill()
            if index == 5001:
                server.start()
            yield change

    assert sdk_graph.push(source()).applied == 12_000
    assert sum(weights(sdk_graph).values()) == 12_000


def test_once_when_replies_are_lost_and_with_one_producer(flaky):
    flaky.fail("CreateGraph")
    flaky.fail("Push", call=1)
    flaky.fail("Push", call=2, code="RESOURCE_EXHAUSTED", details="try again later")
    flaky.fail("DeleteGraph")
    graph = flaky.client.create_graph("g", ttl="forever", weights="sum")
    for _ in range(2):
        counts = flaky.client.graph("g").push(chain(1))
        assert (counts.applied, counts.repeated) == (1, 0)
    assert weights(graph) == {("n0", "n1"): 2}
    sent = [calls.PushRequest.FromString(data) for data in flaky.requests["Push"]]
    assert [request.sequence for request in sent] == [1, 1, 1, 2]
    assert len({request.producer_id for request in sent}) == 1
    graph.delete()
    assert flaky.client.graphs() == []


def test_push_id_resumes_a_push_and_refuses_another(sdk, sdk_graph):
    changes = chain(9000)
    with pytest.raises(sdk.InvalidArgumentError) as stopped:
        sdk_graph.push(changes[:5000] + [None], push_id="march")
    assert stopped.value.acknowledged == 4096
    counts = sdk_graph.push(changes, push_id="march")
    assert (counts.repeated, counts.applied) == (4096, 9000 - 4096)
    assert sdk_graph.push(changes, push_id="march").repeated == 9000
    for other in (changes[1:], changes[:4096], changes + chain(1)):
        with pytest.raises(sdk.FailedPreconditionError, match="push_id 'march'"):
            sdk_graph.push(other, push_id="march")
    assert sum(weights(sdk_graph).values()) == 9000


def test_push_gives_up_when_patience_runs_out(sdk, sdk_graph, server):
    with sdk.Client(server.address, patience=0.1) as client:
        graph = client.graph("g")
        server.kill()
        with pytest.raises(sdk.UnavailableError, match="gave up") as failure:
            graph.push(chain(20_000))
    assert failure.value.acknowledged == 0


def test_frame_is_pushed_in_time_order_from_the_named_columns(sdk_client):
    graph = sdk_client.create_graph("g", ttl=timedelta(hours=1), weights="sum")
    times = pandas.to_datetime(["2024-03-01 13:00", "2024-02-01 13:00"])
    rows = pandas.DataFrame({"from": [1, 2], "to": ["007", "x"], 0: times, "w": [2, 3]})
    columns = {"source": "from", "target": "to", "time": 0, "weight": "w"}
    counts = graph.push_frame(rows, **columns, timezone="Europe/Rome")
    assert (counts.applied, counts.late, counts.too_late) == (2, 0, 0)
    assert (weights(graph), clock(graph)) == ({("1", "007"): 2}, NOON)
    assert graph.push_frame(rows[:0], **columns).applied == 0


def test_frame_takes_the_column_types_of_pandas(sdk_client, sdk_graph):
    # The second half past two of that night.
    aware = pandas.to_datetime(["2023-10-29 01:30Z"] * 2).tz_convert("Europe/Rome")
    sdk_graph.push_frame(frame(time=aware, source=pandas.Categorical([1, 2])))
    assert clock(sdk_graph) == datetime(2023, 10, 29, 1, 30, tzinfo=UTC)
    mixed = pandas.Series([START, NOON], dtype=object)
    sdk_graph.push_frame(frame(time=mixed, source=pandas.array([1, 2], "Int64")))
    assert clock(sdk_graph) == NOON
    assert weights(sdk_graph) == {("1", "b"): 2, ("2", "c"): 2}
    live = sdk_client.create_graph("live", ttl="forever", clock="wall")
    assert live.push_frame(frame(), time=None).applied == 2


def test_bad_frame_is_refused_whole_by_row_and_column(sdk, sdk_graph):
    def times(second):
        return frame(time=pandas.to_datetime(["2023-01-01 00:00", second]))

    rome = {"timezone": "Europe/Rome"}
    labelled = frame(target=["b", ""]).set_axis(["first", "second"])
    for message, rows, options in [
        (r"row 1, column 'source': .* missing \(nan\)", frame(source=[1, None]), {}),
        ("row 0, column 'source': .* 1.0, which is", frame(source=[1.0, 2.0]), {}),
        (r"row 1 \(index 'second'\), column 'target': .* empty", labelled, {}),
        (r"row 1, column 'time': .* missing \(NaT\)", times(None), rome),
        ("row 0, column 'time': .* no time zone", times("2023-01-02 00:00"), {}),
        ("row 1, column 'time': .* skip or show", times("2023-03-26 02:30"), rome),
        ("row 1, column 'time': .* skip or show", times("2023-10-29 02:30"), rome),
        ("row 1, column 'w': .* missing", frame(w=[1, numpy.nan]), {"weight": "w"}),
        ("row 1, column 'w': .* positive", frame(w=[1, -1]), {"weight": "w"}),
        ("the frame has no column 'when'; set time=", frame(), {"time": "when"}),
        ("time is None, but", frame(), {"time": None}),
        ("timezone is 'Mars'", frame(), {"timezone": "Mars"}),
        ("push_frame takes a DataFrame", [], {}),
    ]:
        with pytest.raises(sdk.InvalidArgumentError, match=f"^{message}"):
            sdk_graph.push_frame(rows, **options)
    with pytest.raises(sdk.InvalidArgumentError, match="use push_frame"):
        sdk_graph.push(frame())
    assert weights(sdk_graph) == {}
    with pytest.raises(sdk.InvalidArgumentError, match="^row 0: .*future"):
        sdk_graph.push_frame(frame(time=[FAR_AHEAD, START]))
