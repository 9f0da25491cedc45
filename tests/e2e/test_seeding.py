"""Seeding a graph, changing a live one's options, and the list of algorithms."""

import itertools
import signal

import pytest
from api import ALGORITHMS, START, Api, cliques, eventually, fails_with, fold, team
from cli import HEADER, clique, random_stream


def teams_file(shoal, prefixes="abc"):
    rows = "".join(clique(team(prefix), START) for prefix in prefixes)
    return shoal.write(HEADER + rows, "edges.csv")


def seed_flags(shoal, edges, groups):
    lines = shoal.write("".join(" ".join(g) + "\n" for g in groups), "groups.txt")
    return "--seed-edges", edges, "--seed-communities", lines, "--seed-format", "lines"


def listing(shoal):
    return {c["id"]: c["members"] for c in shoal.json("communities", "g")}


def events(shoal):
    return shoal.json("watch", "g", "--no-follow")


def crash(server):
    server.kill()
    server.start()
    return Api(server)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_seeds_come_first_and_run_agrees_with_the_server(shoal, algorithm):
    header, *rows = random_stream(1, 900)
    edges = shoal.write(header + "".join(rows[:400]), "edges.csv")
    stream = shoal.write(header + "".join(rows[400:]))
    groups = [[f"n{node}" for node in range(first, 60, 6)] for first in range(6)]
    flags = ["--ttl", "5m", "--algorithm", algorithm, *seed_flags(shoal, edges, groups)]

    assert not shoal.json("create", "g", *flags)[0]["seeding"]
    births = events(shoal)
    assert [(e["type"], e["community"]) for e in births] == [
        ("BIRTH", number) for number in range(1, 7)
    ]
    assert all(set(e["added"]) <= set(group) for e, group in zip(births, groups))
    assert listing(shoal) == {e["community"]: e["added"] for e in births}

    shoal("push", "g", stream, "--finalize")
    assert len(events(shoal)) > 6
    assert shoal.json("run", stream, *flags, "--events") == events(shoal)


def test_what_is_left_out_of_the_seeds_is_told(shoal):
    groups = [team("a") + ["b0", "ghost"], team("b"), ["c0", "c1"]]
    flags = seed_flags(shoal, teams_file(shoal), groups)
    notes = shoal("create", "g", "--ttl", "1d", *flags).stderr
    assert "left out 1 member without a live edge" in notes
    assert "left out 1 membership beyond" in notes
    assert "left out 1 group below the minimum size" in notes
    assert listing(shoal) == {1: team("a"), 2: team("b")}


def test_seed_edges_without_times_outlive_the_start_of_a_timed_stream(shoal):
    pairs = [pair for p in "ab" for pair in itertools.combinations(team(p), 2)]
    edges = shoal.write("".join(f"{a} {b}\n" for a, b in pairs), "edges.txt")
    flags = ["--ttl", "1d", *seed_flags(shoal, edges, [team("a"), team("b")])]
    assert "--seed-time" in shoal("create", "g", *flags, status=1).stderr
    assert shoal.json("graphs") == []

    shoal("create", "g", *flags, "--seed-time", START)
    shoal("push", "g", shoal.write(f"{HEADER}a0,a1,{START + 3600}\n"), "--finalize")
    assert listing(shoal) == {1: team("a"), 2: team("b")}
    shoal("advance", "g", START + 2 * 86400)
    assert listing(shoal) == {}


def test_a_seed_may_be_larger_than_a_message(shoal):
    leaves = [f"{number}".ljust(4000, ".") for number in range(1300)]
    edges = shoal.write(HEADER + "".join(f"hub,{leaf},{START}\n" for leaf in leaves))
    shoal("create", "g", "--ttl", "1d", *seed_flags(shoal, edges, [["hub", *leaves]]))
    assert listing(shoal) == {1: ["hub", *sorted(leaves)]}


def test_a_failed_seeding_leaves_no_graph(shoal):
    create = ["create", "g", "--ttl", "1d"]
    broken = HEADER + clique(team("a"), START) + "a0,a1,never\n"
    flags = seed_flags(shoal, "-", [team("a")])
    assert ":12:" in shoal(*create, *flags, input=broken, status=1).stderr
    assert shoal.json("graphs") == []

    flags = seed_flags(shoal, teams_file(shoal), [team("other")])
    assert "no seed community" in shoal(*create, *flags, status=1).stderr
    assert "--seed-edges" in shoal(*create, *flags[2:], status=2).stderr
    assert shoal.json("graphs") == []


def start_seeding(shoal):
    running = shoal.start("create", "g", "--ttl", "1d", "--seed-edges", "-")
    running.send(HEADER + clique(team("a"), START))
    eventually(lambda: shoal.json("graphs"))
    eventually(lambda: shoal.json("stats", "g")[0]["edge_count"] == 10)
    return running


def test_an_interrupted_seeding_leaves_no_graph(shoal):
    running = start_seeding(shoal)
    running.process.terminate()
    eventually(lambda: running.process.poll() == -signal.SIGTERM)
    assert shoal.json("graphs") == []


def test_an_abandoned_seeding_cannot_be_taken_for_a_graph(shoal):
    start_seeding(shoal).process.kill()
    assert "g (seeding)" in shoal("graphs").stdout
    for words in [("push", "g", teams_file(shoal)), ("create", "g", "--ttl", "1d")]:
        assert "is being seeded" in shoal(*words, status=1).stderr


def test_durable_seeding_goes_on_after_kill_9(server, api):
    options = {"ttl": {"forever": True}, "settle": {}}
    assert api.CreateGraph(
        graph_id="g", graph={"options": options}, await_seeds=True
    ).seeding
    assert api.publish(cliques("ab")).revision == 0
    # The long names take the log past a checkpoint.
    absent = [f"{number}".ljust(4000, ".") for number in range(300)]
    seeds = [{"number": 7, "members": team("a")[:2] + absent}]
    api.SeedGraph(graph="g", seeds=seeds)
    with fails_with("INVALID_ARGUMENT", "seeds[1]: the member is empty"):
        api.SeedGraph(graph="g", seeds=[{"members": team("b")}, {"members": [""]}])

    api = crash(server)
    assert api.GetGraph(name="g").seeding
    api.SeedGraph(graph="g", seeds=[*seeds, {"number": 7, "members": team("a")[2:]}])
    counts = api.SeedGraph(graph="g", finish=True).counts
    assert (counts.published, counts.absent_members) == (1, 300)

    api = crash(server)
    assert not api.GetGraph(name="g").seeding
    assert api.SeedGraph(graph="g", finish=True).counts == counts
    assert api.communities() == fold(api.events()) == {1: set(team("a"))}
    with fails_with("FAILED_PRECONDITION", "has finished seeding"):
        api.SeedGraph(graph="g", seeds=seeds)
    api.create("plain")
    with fails_with("FAILED_PRECONDITION", "await_seeds"):
        api.SeedGraph(graph="plain", finish=True)


def test_clear_communities_keep_their_ids_through_every_algorithm(shoal):
    shoal("create", "g", "--ttl", "8d")
    shoal("push", "g", teams_file(shoal), "--finalize")
    before = events(shoal)
    assert len(listing(shoal)) == 3
    for algorithm in reversed(ALGORITHMS):
        shoal("update", "g", "--algorithm", algorithm)
        shoal("flush", "g", "--finalize")
        assert shoal.json("graphs")[0]["algorithm"] == algorithm
        assert events(shoal) == before


def test_an_update_keeps_what_was_given_and_follows_the_algorithm_otherwise(shoal):
    def update(*words):
        return shoal.json("update", "g", *words)[0]

    shoal("create", "g", "--ttl", "8d", "--set", "resolution=2", "--min-size", "4")
    graph = update("--algorithm", "dgt", "--set", "seed=5")
    assert (graph["step"], graph["settle"], graph["min_size"]) == ("1d", "1d", 4)
    assert graph["algorithm_options"]["resolution"] != "2"
    graph = update("--set", "max_labels=2", "--step", "50")
    assert graph["algorithm_options"]["seed"] == "5"
    assert graph["algorithm_options"]["max_labels"] == "2"
    assert update("--unset", "max_labels")["algorithm_options"]["max_labels"] == "1"
    graph = update("--algorithm", "tiles")
    assert (graph["step"], graph["settle"]) == ("50", "0s")
    graph = update("--unset", "step", "--unset", "min-size")
    assert (graph["step"], graph["min_size"]) == ("event", 3)

    for words, message in [
        (["--ttl", "1d"], "ttl cannot change"),
        (["--weights", "sum", "--min-size", "9"], "weights cannot change"),
        (["--clock", "wall"], "clock cannot change"),
        (["--unset", "setle"], 'no option "setle"'),
        (["--settle", "2h", "--max-settle", "1h"], "max_settle"),
        ([], "give an option"),
    ]:
        assert message in shoal("update", "g", *words, status=2).stderr
    assert shoal.json("graphs") == [graph]


def test_the_update_mask_says_what_changes(api):
    def update(*paths, **options):
        graph = {"name": "graphs/g", "options": options}
        return api.UpdateGraph(graph=graph, update_mask={"paths": paths}).options

    api.create(algorithm_options={"resolution": "2"})
    options = update(min_size=5)
    assert (options.min_size, options.algorithm_options["resolution"]) == (5, "2")
    options = update("options.algorithm_options", min_size=9)
    assert (options.min_size, len(options.algorithm_options)) == (5, 0)
    options = update("*", ttl={"forever": True}, algorithm="qca")
    assert (options.algorithm, options.HasField("settle")) == ("qca", False)
    assert api.GetGraph(name="g").options == options

    update(max_skew={"seconds": 10**10})
    api.AdvanceClock(graph="g", time={"seconds": 10**10})
    for path in ["uid", "options.colour"]:
        with fails_with("INVALID_ARGUMENT", path.split(".")[-1]):
            update(path)
    with fails_with("FAILED_PRECONDITION", "graph_uid"):
        api.UpdateGraph(graph={"name": "g"}, graph_uid="old")


def test_deterministic_updates_with_and_without_kill_9(server, shoal):
    header, *rows = random_stream(2, 1200)
    # Self-loops with long names take the log past a checkpoint.
    padding = f"+,{'x' * 4000},{'x' * 4000},1600000000,,\n" * 140

    def history(between):
        shoal("create", "g", "--ttl", "5m")
        for part, algorithm in enumerate(reversed(ALGORITHMS)):
            text = "".join(itertools.islice(rows, 200 * part, 200 * part + 200))
            text += padding if part == 2 else ""
            shoal("push", "g", shoal.write(header + text))
            updated = shoal.json("update", "g", "--algorithm", algorithm)
            between()
            assert shoal.json("graphs") == updated
        shoal("flush", "g", "--finalize")
        published = events(shoal)
        shoal("delete", "g")
        return published

    def restart():
        crash(server)
        assert "would not have published" not in server.log()

    steady = history(lambda: None)
    assert steady and history(restart) == steady


def test_algorithms_lists_the_defaults_that_a_graph_gets(shoal, offline):
    algorithms = offline.json("algorithms")
    assert [algorithm["name"] for algorithm in algorithms] == ALGORITHMS
    table = offline("algorithms").stdout
    for algorithm in algorithms:
        name = algorithm["name"]
        (graph,) = shoal.json("create", name, "--ttl", "forever", "--algorithm", name)
        defaults = {o["name"]: o["default"] for o in algorithm["options"]}
        assert graph["algorithm_options"] == defaults
        assert graph["step"] == algorithm["default_step"]["forever"]
        assert all(o["description"] in table for o in algorithm["options"])
    (dgt,) = offline.json("algorithms", "dgt")
    assert dgt["default_settle"] == {"with_ttl": "TTL/8", "forever": "by activity"}
    assert "leiden, tiles" in offline("algorithms", "louvain", status=2).stderr


@pytest.mark.parametrize("name", ALGORITHMS)
def test_a_bad_setting_is_refused_with_the_valid_ones(shoal, name):
    options = shoal.json("algorithms", name)[0]["options"]
    ranged = next(option for option in options if "range" in option)
    shoal("create", "g", "--ttl", "1d")
    commands = [
        ["create", "h", "--ttl", "1d"],
        ["update", "g"],
        ["run", teams_file(shoal)],
    ]
    settings = ["colour=red", f"{ranged['name']}={ranged['range']['max'] * 2}"]
    for command, setting in itertools.product(commands, settings):
        error = shoal(*command, "--algorithm", name, "--set", setting, status=2).stderr
        assert setting.split("=")[0] in error
        assert all(f"{option['name']} (" in error for option in options)
    assert [graph["algorithm"] for graph in shoal.json("graphs")] == ["leiden"]
