"""The ranking of bridges, and the simulations that use communities."""

import random

import pytest
from api import change, cliques, fails_with
from cli import clique

T0 = 1_700_000_000
HEADER = "source,target,time\n"


def teams_that_mix(count=3000):
    """Six teams of ten. One contact in twenty is between two teams."""
    rng = random.Random(1)
    rows = [HEADER]
    for second in range(count):
        team = 10 * rng.randrange(6)
        a, b = rng.sample(range(team, team + 10), 2)
        if rng.random() < 0.05:
            a, b = team, (team + rng.randrange(10, 60)) % 60
        rows.append(f"n{a},n{b},{T0 + second}\n")
    return "".join(rows)


@pytest.mark.parametrize("algorithm", ["leiden", "qca"])
def test_bridges_are_ranked_within_a_budget(shoal, algorithm):
    shoal("create", "g", "--ttl", "1h", "--algorithm", algorithm)
    assert "no edge crosses" in shoal("bridges", "g").stderr
    rows = [clique(names, T0) for names in ["abcdef", "uvwxyz", "au", "av", "bz"]]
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


def test_forwarding_by_community_lies_between_waiting_and_flooding(offline):
    words = ["simulate", "forwarding", offline.write(teams_that_mix())]
    words += ["--lifetimes", "1m,10m", "--messages", 300]
    rows = offline.json(*words)
    assert [(row["lifetime_seconds"], row["strategy"]) for row in rows] == [
        (lifetime, strategy)
        for lifetime in (60, 600)
        for strategy in ("wait", "mcp", "label", "qca")
    ]
    wait, mcp, *social = rows[4:]
    for row in social:
        for measure in ("delivery_ratio", "copies"):
            assert wait[measure] < row[measure] < mcp[measure]
        assert 0 < row["mean_delay_seconds"] < 600

    piped = [word if word != words[2] else "-" for word in words]
    assert offline.json(*piped, input=teams_that_mix()) == rows
    assert offline.json(*words, "--seed", 2) != rows
    table = offline(*words, "--algorithm", "leiden").stdout.splitlines()
    assert table[4].split()[:2] == ["1m", "leiden"]


def test_patching_bridges_contains_a_worm_better_than_chance(offline):
    words = ["simulate", "containment", offline.write(teams_that_mix())]
    words += ["--alarms", 0.1, "--budgets", 0.1, "--runs", 200]
    bridges, degree, chance = offline.json(*words)
    assert [row["strategy"] for row in (bridges, degree, chance)] == [
        "bridges",
        "degree",
        "random",
    ]
    assert (bridges["patches"], chance["patches"]) == (6, 6)
    assert 100 < bridges["outbreaks"] == chance["outbreaks"] <= 200
    assert bridges["infection_rate"] < chance["infection_rate"]
    assert bridges["infected_share"] < chance["infected_share"]
    assert "INFECTION RATE" in offline(*words).stdout


@pytest.mark.parametrize(
    "words, text, status, message",
    [
        (["forwarding"], "a,b\nb,c\n", 1, "two or more times"),
        (["forwarding", "--warm-up", 1], "", 2, "--warm-up"),
        (["forwarding", "--clock", "wall"], "", 2, "--clock wall"),
        (["containment"], HEADER, 1, "has edges"),
        (["containment", "--alarms", "0.1,2"], "", 2, "--alarms"),
    ],
)
def test_a_simulation_says_what_is_wrong(offline, words, text, status, message):
    result = offline("simulate", *words, offline.write(text), status=status)
    assert message in result.stderr
