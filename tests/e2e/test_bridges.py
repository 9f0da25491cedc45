"""The ranking of bridges."""

import pytest
from api import START, change, cliques, fails_with
from cli import HEADER, clique


@pytest.mark.parametrize("algorithm", ["leiden", "qca"])
def test_bridges_are_ranked_within_a_budget(shoal, algorithm):
    shoal("create", "g", "--ttl", "1h", "--algorithm", algorithm)
    assert "no edge crosses" in shoal("bridges", "g").stderr
    rows = [clique(names, START) for names in ["abcdef", "uvwxyz", "au", "av", "bz"]]
    shoal("push", "g", shoal.write(HEADER + "".join(rows)), "--finalize")

    ids = shoal.json("node", "g", "a")[0]["communities"]
    first = {"name": "a", "crossing_edge_count": 2, "crossing_edges_left": 1}
    second = {"name": "b", "crossing_edge_count": 1, "crossing_edges_left": 0}
    ranking = shoal.json("bridges", "g")
    assert ranking == [
        {"rank": 1, "communities": ids, **first},
        {"rank": 2, "communities": ids, **second},
    ]
    assert shoal.json("bridges", "g", "--budget", 1) == ranking[:1]
    table = shoal("bridges", "g").stdout.splitlines()
    assert table[1].split() == ["1", "a", f"#{ids[0]}", "2", "1"]


def test_bridges_refuses_a_bad_budget_and_an_unknown_graph(shoal):
    assert "--budget" in shoal("bridges", "g", "--budget", 0, status=2).stderr
    assert "nope" in shoal("bridges", "nope", status=1).stderr


def test_a_reply_of_bridges_is_bounded(api):
    api.create(algorithm="qca", weights="SUM", min_size=2, step={"count": 100_000})
    names = [str(number).ljust(4000, ".") for number in range(1200)]
    for first in range(0, len(names), 4):
        a, b, c, d = names[first:][:4]
        api.push([change(a, b, weight=5000), change(c, d, weight=5000), change(b, c)])
    header = api.publish(cliques("a"))

    reply = api.RankBridges(graph="g", budget=2**31 - 1)
    assert (reply.header, reply.crossing_edge_count) == (header, 300)
    assert 200 < len(reply.bridges) < 300
    assert list(api.RankBridges(graph="g").bridges) == reply.bridges[:20]
    with fails_with("INVALID_ARGUMENT", "budget"):
        api.RankBridges(graph="g", budget=-1)
