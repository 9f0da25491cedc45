"""`shoal simulate`: forwarding and containment."""

import random

import pytest
from api import START
from cli import HEADER


def teams_that_mix(count=3000):
    """Six teams of ten. One contact in twenty is between two teams."""
    rng = random.Random(1)
    rows = [HEADER]
    for second in range(count):
        team = 10 * rng.randrange(6)
        a, b = rng.sample(range(team, team + 10), 2)
        if rng.random() < 0.05:
            a, b = team, (team + rng.randrange(10, 60)) % 60
        rows.append(f"n{a},n{b},{START + second}\n")
    return "".join(rows)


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
