"""TimeRank on whole files and in a server, and its baselines GED and NNTF."""

import importlib
import itertools

import api as rpc
import grpc
import pytest
from cli import clique
from shoald import ROOT

HEADER = "source,target,time\n"
DAY = 86_400
T0 = 20_000 * DAY
ALL_FRAMES = ["--algorithm", "timerank", "--all-frames"]


def days(*frames):
    """A stream with a frame a day, each of cliques given as words."""
    return HEADER + "".join(
        clique(group, T0 + day * DAY)
        for day, frame in enumerate(frames)
        for group in frame.split()
    )


def by_frame(lines):
    return [
        {"".join(line["members"]): line["id"] for line in frame}
        for _, frame in itertools.groupby(lines, lambda line: line["time"])
    ]


@pytest.mark.parametrize(
    "seed, sizes, degree, events",
    [
        (1, (20, 100), 16, 0),
        (2, (20, 60), 16, 8),
        (3, (10, 30), 6, 0),
        (4, (20, 20), 8, 4),
        (5, (30, 30), 120, 0),
        (6, (8, 8), 30, 0),
    ],
)
def test_it_ends_with_the_planted_groups(offline, seed, sizes, degree, events):
    stream, truth = offline.folder / "stream.csv", offline.folder / "truth.jsonl"
    options = (
        f"--groups 25 --mu 0.1 --ttl 4m --seed {seed} --degree {degree} "
        f"--events {events} --min-size {sizes[0]} --max-size {sizes[1]}"
    ).split()
    files = ["--output", stream, "--truth-groups", truth]
    offline("generate", "planted", *options, *files)
    run = "--algorithm timerank --ttl 4m --step 4m --json".split()
    found = offline("run", stream, *run).stdout
    [score] = offline.json("eval", "communities", "-", "--truth", truth, input=found)
    assert score["nmi"] >= 0.9


# The least overlapping NMI on each. For TimeRank, the article's Table 1 is lower.
@pytest.mark.parametrize(
    "method, expand, hide",
    [
        ("NOC-U", 0.95, 0.95),
        ("NOC", 0.95, 0.95),
        ("AOC-U", 0.90, 0.999),
        ("AOC", 0.90, 0.999),
        ("NOC-U, k chosen", 0.95, 0.95),
        ("NNTF", 0.805, 0.999),
        ("GED", 0.999, 0.87),
    ],
)
def test_the_articles_benchmarks(shared, tmp_path, monkeypatch, method, expand, hide):
    monkeypatch.syspath_prepend(ROOT)
    bench = importlib.import_module("tests.bench.timerank")
    for name, least in {"expand": expand, "hide": hide}.items():
        assert bench.score(method, *bench.convert(name, tmp_path))["onmi_max"] >= least


@pytest.mark.parametrize("command", [["run", *ALL_FRAMES], ["baseline", "nntf"]])
def test_a_hidden_group_has_one_id_in_all_frames(offline, command):
    path = offline.write(days("abcd wxyz", "abcd", "abcd wxyz"))
    both = {"abcd": 1, "wxyz": 2}
    lines = offline.json(*command, path, "--ttl", "1d")
    assert by_frame(lines) == [both, {"abcd": 1}, both]
    assert "w, x, y, z" in offline(*command, path, "--ttl", "1d").stdout


@pytest.mark.parametrize(
    "command", [["run", *ALL_FRAMES], ["baseline", "nntf"], ["baseline", "ged"]]
)
def test_frames_follow_the_step(offline, command):
    path = offline.write(days("abcd", "", "", "wxyz"))
    assert len(by_frame(offline.json(*command, path))) == 1
    assert len(by_frame(offline.json(*command, path, "--step", "1d"))) == 2
    assert len(by_frame(offline.json(*command, path, "--step", "3"))) == 4
    assert offline.json(*command, offline.write(HEADER + f"a,a,{T0}\n")) == []


def test_all_frames_refuses_what_it_cannot_do(offline):
    path = offline.write(days(*["abc"] * 101))
    for words, status, cause in [
        (["--all-frames"], 2, "needs --algorithm timerank"),
        ([*ALL_FRAMES, "--events"], 2, "not both"),
        ([*ALL_FRAMES, "--set", "window=3"], 2, "the whole input"),
        ([*ALL_FRAMES, "--set", "k=0"], 2, "k cannot be"),
        ([*ALL_FRAMES, "--ttl", "1d"], 1, "more than 100 frames"),
    ]:
        assert cause in offline("run", path, *words, status=status).stderr


BEFORE = "ABCD EFGHI JKLM abcdefg hijk lmn NOP"
AFTER = "ABCD EFGH JKLMQ abcd efg hijklmn xyz"


def test_ged_names_each_kind_of_event(offline):
    ged = ["baseline", "ged", offline.write(days(BEFORE, AFTER)), "--ttl", "1d"]
    frames = by_frame(offline.json(*ged))
    before, after = ({id: name for name, id in ids.items()} for ids in frames)
    assert {
        (event["type"], before.get(event.get("from")), after.get(event.get("to")))
        for event in offline.json(*ged, "--events")
    } == {
        ("continuing", "ABCD", "ABCD"),
        ("shrinking", "EFGHI", "EFGH"),
        ("growing", "JKLM", "JKLMQ"),
        ("splitting", "abcdefg", "abcd"),
        ("splitting", "abcdefg", "efg"),
        ("merging", "hijk", "hijklmn"),
        ("merging", "lmn", "hijklmn"),
        ("dissolving", "NOP", None),
        ("forming", None, "xyz"),
    }
    assert {before[id] for id in before.keys() & after} == {"ABCD", "EFGHI", "JKLM"}
    assert "dissolving" in offline(*ged, "--events").stdout


def test_geds_log_folds_to_its_last_frame(offline):
    ged = ["baseline", "ged", offline.write(days(BEFORE, AFTER)), "--ttl", "1d"]
    kinds = [event["type"] for event in offline.json(*ged, "--log")[7:]]
    assert sorted(kinds) == "BIRTH DEATH GROW MERGE SHRINK SHRINK SPLIT".split()
    truth = offline.write(offline(*ged, "--json").stdout, "frames.jsonl")
    log = offline(*ged, "--log", "--json").stdout
    scores = offline.json("eval", "communities", "-", "--truth", truth, input=log)
    assert scores[0]["nmi"] == pytest.approx(1)


def test_stats_says_when_leiden_stood_in(shoal):
    pairs = itertools.pairwise(range(6000))
    path = shoal.write(HEADER + "".join(f"{a},{b},{T0}\n" for a, b in pairs))
    options = "--ttl 1d --algorithm timerank --set k=1000".split()
    shoal("create", "g", *options)
    shoal("push", "g", path)
    [stats] = shoal.json("stats", "g")
    assert stats["detector_figures"]["leiden_images"] == 6000
    assert "with Leiden" in stats["notices"][0]


def ring(groups, second=0):
    """Cliques in a ring, which the spectral solver is slow to tell apart."""
    teams = [rpc.team(f"t{group}-", 8) for group in range(groups)]
    links = [
        rpc.change(team[0], other[1], second)
        for team, other in zip(teams, teams[1:] + teams[:1])
    ]
    return links + [edge for team in teams for edge in rpc.clique(team, second)]


def work_beside_slow_steps(api, steps):
    """Leaves the graph `slow` at work. Returns the call, and all that was shown."""
    api.create("other")
    api.create("slow", algorithm="timerank", step={"span": {"seconds": 1}})
    api.publish(ring(60), "slow")

    # Each of these ends a step.
    changes = [rpc.change("x", "y", second) for second in range(1, steps + 2)]
    request = rpc.calls.PushRequest(
        graph="slow", changes=changes, producer_id="p", sequence=1
    )
    call = api.stub.Push.future(request)
    # A gap is refused at once, and the refusal shows how far the producer is.
    rpc.eventually(lambda: refusal_of_a_gap(api).endswith("is 2"))

    assert api.communities("slow") and api.stats("slow").community_count > 0
    api.publish(rpc.cliques("ab"), "other")
    assert len(api.communities("other")) == 2
    return call, {graph: api.events(graph) for graph in ("slow", "other")}


def refusal_of_a_gap(api):
    with pytest.raises(grpc.RpcError) as caught:
        api.push([], "slow", producer_id="p", sequence=9)
    return caught.value.details()


def test_endless_steps_hold_back_nothing_else(server, api):
    call, shown = work_beside_slow_steps(api, steps=50_000)
    assert api.communities("slow") == rpc.fold(shown["slow"])
    assert not call.done()
    server.stop()
    assert call.exception() is not None


def test_stopping_in_a_slow_step_loses_nothing(server, api):
    call, shown = work_beside_slow_steps(api, steps=10)
    server.stop()
    acknowledged = len(ring(60)) + (0 if call.exception() else 11)
    server.start()
    api = rpc.Api(server)
    for graph, events in shown.items():
        assert api.events(graph)[: len(events)] == events
    assert api.stats("slow").changes.applied >= acknowledged
    assert api.stats("other").changes.applied == len(rpc.cliques("ab"))
