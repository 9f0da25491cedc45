"""`--ttl auto`: its bounds, and its rhythms through a crash."""

import pytest
from api import change, fails_with
from cli import HEADER, random_stream

TILES = ["--algorithm", "tiles"]


@pytest.mark.parametrize(
    "flags, bounds",
    [
        ("", ("1d", "30d")),
        ("--min-ttl 1m", ("1m", "30m")),
        ("--max-ttl 1h", ("2m", "1h")),
        ("--min-ttl 1m --max-ttl 7d", ("1m", "7d")),
    ],
)
def test_automatic_bounds_have_defaults(shoal, flags, bounds):
    [graph] = shoal.json("create", "g", "--ttl", "auto", *flags.split())
    assert (graph["ttl"], graph["min_ttl"], graph["max_ttl"]) == ("auto", *bounds)
    [fixed] = shoal.json("create", "fixed", "--ttl", bounds[1])
    assert graph["settle"] == fixed["settle"]
    assert "auto, {} to {}".format(*bounds) in shoal("graphs").stdout


@pytest.mark.parametrize(
    "flags, cause",
    [
        ("--ttl 1d --min-ttl 1h", "need --ttl auto"),
        ("--ttl auto --min-ttl 2d --max-ttl 1d", "at least min_ttl"),
        ("--ttl auto --min-ttl 0", "min_ttl must be positive"),
        ("--ttl auto --max-ttl 0", "max_ttl must be positive"),
        ("--ttl auto --max-ttl forever", "--max-ttl"),
    ],
)
def test_bad_bounds_are_wrong_usage(shoal, flags, cause):
    assert cause in shoal("create", "g", *flags.split(), status=2).stderr
    assert cause in shoal("run", shoal.write(HEADER), *flags.split(), status=2).stderr


def test_only_a_graph_has_an_automatic_ttl(api):
    automatic = {"automatic": {}}
    bounds = api.create(ttl=automatic).effective_options.ttl.automatic
    assert (bounds.min_ttl.seconds, bounds.max_ttl.seconds) == (86400, 30 * 86400)
    with fails_with("INVALID_ARGUMENT", "ttl"):
        api.push([change("a", "b", ttl=automatic)])


def test_rhythms_survive_a_crash(shoal, server):
    options = ["--ttl", "auto", "--min-ttl", "30s", *TILES]
    header, *rows = random_stream(seed=1, count=3000)
    rows.sort(key=lambda row: float(row.split(",")[3]))
    shoal("create", "g", *options)
    shoal("push", "g", shoal.write(header + "".join(rows[:1500])))
    server.kill()
    server.start()
    shoal("push", "g", shoal.write(header + "".join(rows[1500:])))

    whole = shoal.write(header + "".join(rows))
    events = shoal.json("watch", "g", "--no-follow")
    assert events == shoal.json("run", whole, *options, "--events")
    for ttl in ("30s", "15m"):
        assert events != shoal.json("run", whole, "--ttl", ttl, *TILES, "--events")
