"""`shoal compare`, held to what `run` and `eval` say of each algorithm."""

import pytest
from api import ALGORITHMS, START
from cli import HEADER, clique

SMALL = "--groups 8 --min-size 15 --max-size 25 --mu 0.1 --degree 24 --events 4"


def test_each_row_is_what_run_and_eval_give(offline):
    stream, groups, events = (offline.folder / name for name in ("s", "g", "e"))
    files = ["--output", stream, "--truth-groups", groups, "--truth-events", events]
    offline("generate", "planted", *SMALL.split(), *files)
    words = [stream, "--ttl", "1h"]
    rows = offline.json("compare", *words, "--truth", groups, "--truth-events", events)
    assert [row["algorithm"] for row in rows] == ALGORITHMS
    for row in rows:
        run = ["run", *words, "--algorithm", row["algorithm"]]
        assert row["communities"] == len(offline.json(*run))
        assert row["events"] == len(offline.json(*run, "--events"))
        assert row["events"] == sum(row["event_counts"].values())
        assert 0 < row["stability"] <= 1 and 0 < row["coverage"] <= 1
        assert row["cpu_seconds"] > 0 and row["bcubed_f1"] > 0
    found = offline("run", *words, "--json").stdout
    [modularity] = offline.json("eval", "modularity", "-", *words, input=found)
    assert rows[0]["modularity"] == pytest.approx(modularity["modularity"])
    assert rows[0]["nmi"] > 0.95 and rows[0]["event_f1"] > 0.5


def test_stability_counts_nodes_that_change_community(offline):
    def stability(*late):
        frames = [("abcde", "vwxyz")] * 5 + [late] * 6
        rows = (clique(g, START + 60 * i) for i, f in enumerate(frames) for g in f)
        path = offline.write(HEADER + "".join(rows))
        words = "--ttl 1m --step 10s --settle 0 --algorithms timerank".split()
        [row] = offline.json("compare", path, *words, "--set", "timerank.window=1")
        return row["stability"]

    assert stability("abcde", "vwxyz") == 1
    assert stability("abcd", "evwxyz") == pytest.approx(1 - 1 / 90)


def test_a_pipe_gives_a_table(offline):
    truth = offline.write("a b c d\nx y z\n", "truth.txt")
    stream = HEADER + clique("abcd", START) + clique("xyz", START)
    table = offline("compare", "-", "--truth", truth, input=stream).stdout
    headings, *rows = map(str.split, table.splitlines())
    assert [row[0] for row in rows] == ALGORITHMS
    assert rows[0][headings.index("NMI")] == "1.000"


def test_an_empty_stream_has_no_communities(offline):
    rows = offline.json("compare", offline.write(HEADER + f"a,a,{START}\n"))
    assert [row["communities"] for row in rows] == [0] * len(ALGORITHMS)


@pytest.mark.parametrize(
    "words, cause",
    [
        ("--algorithms louvain", "unknown algorithm"),
        ("--set window=3", "must start with one of the algorithms"),
        ("--set timerank.window=0", "window cannot be"),
    ],
)
def test_wrong_usage_is_explained(offline, words, cause):
    assert cause in offline("compare", "-", *words.split(), status=2).stderr
