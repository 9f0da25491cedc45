"""TimeRank on whole files and in a server, and its baselines GED and NNTF."""

import importlib
import itertools

import pytest
from cli import HEADER, clique
from shoald import ROOT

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
