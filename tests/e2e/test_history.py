"""Retention, questions about the past and exports, through the API and the command."""

import csv
import io
import xml.etree.ElementTree as xml
from contextlib import closing

import pytest
from api import (BUSY_TTL, START, Api, Event, at, busy_requests, change, clique,
                 cliques, eventually, fails_with, fold, members_in, stars, team)
from flaky_proxy import FlakyProxy


def oldest(api):
    return api.GetGraph(name="g").oldest_revision


def retain(api, paths=(), **limits):
    graph = {"name": "g", "retention": limits}
    return api.UpdateGraph(graph=graph, update_mask={"paths": paths}).retention


@pytest.fixture
def busy(api):
    """The events of a graph with a long and varied past."""
    api.create(ttl=BUSY_TTL)
    for changes in busy_requests(60):
        api.push(changes)
    return api.events()


@pytest.fixture
def story(api):
    """#1 and #2 merge at 10 and part at 115; #3 has nothing to do with them."""
    api.create(
        ttl={"duration": {"seconds": 100}},
        step={"count": 1000},
        weights="BINARY",
        algorithm_options={"resolution": "1"},
    )
    api.publish(cliques("abc"))
    api.publish(clique(team("a") + team("b"), 10))
    api.publish(cliques("ab", 90))
    api.AdvanceClock(graph="g", time=at(115))
    api.publish([])
    return api.events()


def test_communities_at_a_time_or_revision_are_the_folded_events(api, busy):
    for second in range(-1, 62, 3):
        past = [event for event in busy if event.time.seconds <= START + second]
        for point in ({"time": at(second)}, {"revision": len(past)}):
            fields = {"parent": "g", "at": point, "page_size": 2}
            pages = list(api.pages("ListCommunities", **fields))
            assert members_in(pages) == fold(past)
            assert {page.header.revision for page in pages} == {len(past)}
    node = busy[0].added[0]
    first = api.GetCommunity(name="g/communities/1", at={"revision": 1}).community
    assert node in first.members and first.birth_time == busy[0].time
    assert list(api.communities(at={"revision": 1}, node=node)) == [1]
    with fails_with("NOT_FOUND", "no community 1 at revision 0"):
        api.GetCommunity(name="g/communities/1", at={"revision": 0})


def test_pages_of_the_past_join_up_and_outlast_a_restart(server, api, busy):
    name = f"g/communities/{next(e for e in busy if e.type == Event.MERGE).community}"
    node = busy[len(busy) // 2].added or busy[len(busy) // 2].removed
    listings = [
        ("ListCommunities", "communities", {"parent": "g", "at": {"time": at(30)}}),
        ("ListCommunityChanges", "changes", {"graph": "g", "start": {"time": at(20)}}),
        ("ListLineage", "events", {"name": name}),
        ("ListMemberships", "memberships", {"graph": "g", "node": node[0]}),
    ]
    wholes = [getattr(api, call)(**fields) for call, _, fields in listings]
    firsts = [getattr(api, call)(page_size=1, **fields) for call, _, fields in listings]
    api.AdvanceClock(graph="g", time=at(1000))
    server.kill()
    server.start()
    api = Api(server)
    for (call, field, fields), whole, page in zip(listings, wholes, firsts):
        items = list(getattr(page, field))
        while token := page.next_page_token:
            page = getattr(api, call)(page_size=1, page_token=token, **fields)
            assert page.header == whole.header
            items += getattr(page, field)
        assert items and items == list(getattr(whole, field))
        with fails_with("INVALID_ARGUMENT", "page_token"):
            getattr(api, call)(page_token="nonsense", **fields)


def test_large_answers_come_in_pages(api):
    api.create()
    api.publish(stars("a", 600, 3000))
    ((community, members),) = api.communities().items()
    now = {"revision": api.stats().header.revision}
    assert api.communities(at=now) == {community: members}
    pages = list(api.pages("ListCommunityChanges", graph="g", start={"revision": 0}))
    assert [page.changes[0].continued for page in pages] == [True, False]
    assert {name for page in pages for name in page.changes[0].added} == members
    pages = list(api.pages("ListEdges", graph="g"))
    assert len(pages) == 2
    targets = [edge.target for page in pages for edge in page.edges]
    assert targets == sorted(members - {"a"})


def test_edges_are_listed_once_and_in_order(api):
    api.create(weights="SUM")
    api.push(clique(["10", "9", "b", "a"]) + [change("b", "a", weight=0.5)])
    for size in (1, 2, 4, 0):
        pages = api.pages("ListEdges", graph="g", page_size=size)
        assert [(e.source, e.target, e.weight) for p in pages for e in p.edges] == [
            ("9", "a", 1), ("9", "b", 1), ("9", "10", 1),
            ("a", "b", 1.5), ("a", "10", 1), ("b", "10", 1),
        ]


def test_bad_questions_are_refused(api, story):
    with fails_with("OUT_OF_RANGE", f"beyond the latest, {len(story)}"):
        api.communities(at={"revision": len(story) + 1})
    with fails_with("INVALID_ARGUMENT", "at: the revision is negative"):
        api.communities(at={"revision": -1})
    with fails_with("INVALID_ARGUMENT", "start: give"):
        api.ListCommunityChanges(graph="g")
    with fails_with("INVALID_ARGUMENT", "after the end"):
        api.ListCommunityChanges(graph="g", start={"revision": 2}, end={"revision": 0})
    for community in (99, 0, -1):
        with fails_with("NOT_FOUND", f"no community {community}"):
            api.ListLineage(name=f"g/communities/{community}")
    with fails_with("INVALID_ARGUMENT", "node"):
        api.ListMemberships(graph="g")
    with fails_with("INVALID_ARGUMENT", "start_at_oldest"):
        api.events(start_at_oldest=True)
    with fails_with("INVALID_ARGUMENT", "retention.max_age"):
        retain(api, max_age={})
    with fails_with("INVALID_ARGUMENT", "retention.max_events"):
        retain(api, max_events=-1)


def test_ordered_a_dropped_revision_names_the_oldest(server, api, shoal, busy):
    assert oldest(api) == 1
    retain(api, max_events=20)
    first = len(busy) - 19
    eventually(lambda: oldest(api) == first)
    assert api.events(start_revision=first) == busy[-20:]
    assert api.events(start_revision=0, start_at_oldest=True) == busy[-20:]
    with fails_with("OUT_OF_RANGE", f"the oldest that is retained is {first}"):
        api.events(start_revision=first - 1)
    with fails_with("OUT_OF_RANGE", f"history starts at revision {first - 1}"):
        api.communities(at={"revision": first - 2})
    base = api.ListCommunities(parent="g", at={"revision": first - 1})
    assert members_in([base]) == fold(busy[: base.header.revision])

    server.kill()
    server.start()
    assert str(first) in shoal("watch", "g", "--from", 1, status=1).stderr
    watched = shoal("watch", "g", "--no-follow")
    assert len(watched.stdout.splitlines()) == 20
    assert f"before revision {first}" in watched.stderr
    (graph,) = shoal.json("update", "g", "--unset", "retain-events", "--retain", "5s")
    assert graph["retain"] == "5s" and "retain_events" not in graph

    shoal("advance", "g", START + 1000)
    last = shoal.json("stats", "g")[0]["revision"]
    eventually(lambda: shoal.json("graphs")[0]["oldest_revision"] == last + 1)
    assert shoal.json("watch", "g", "--no-follow") == []


def test_a_change_of_retention_leaves_the_rest_alone(api, shoal):
    shoal("create", "g", "--ttl", "1d", "--step", 1000, "--settle", 0, "--retain", "1w")
    api.push(cliques("ab"))
    both = retain(api, max_events=7)
    assert (both.max_age.seconds, both.max_events) == (7 * 86400, 7)
    assert api.stats().header.revision == 0, "the step was ended"
    assert shoal.json("update", "g", "--min-size", 4)[0]["retain_events"] == 7
    assert not retain(api, ["retention.max_age"]).HasField("max_age")
    assert retain(api, ["retention"]).max_events == 0


def test_the_commands_tell_the_story(shoal, story):
    def sizes(*words):
        return [c["size"] for c in shoal.json("communities", "g", *words)]

    assert sizes("--at", START + 5) == [5, 5, 5]
    assert sizes("--at", "2023-11-14T22:13:40Z") == [10, 5]
    assert sizes("--at", "r0") == []
    assert "r57" in shoal("communities", "g", "--at", "noon", status=2).stderr

    (merge,) = (event for event in story if event.type == Event.MERGE)
    (split,) = (event for event in story if event.type == Event.SPLIT)
    everything = shoal.json("watch", "g", "--no-follow")
    lineage = shoal.json("history", "g", split.community)
    assert [event["type"] for event in lineage] == ["BIRTH", "BIRTH", "MERGE", "SPLIT"]
    assert all(event in everything for event in lineage)
    assert shoal.json("history", "g", split.community, "--depth", 1) == lineage[-1:]
    third = [event for event in everything if event["community"] == 3]
    assert shoal.json("history", "g", "#3", "--all") == third

    absorbed = merge.added[0]
    (ended,), survivor = merge.related, merge.community
    stays = shoal.json("memberships", "g", absorbed)
    assert [stay["community"] for stay in stays[:2]] == [ended, survivor]
    assert stays[0]["left"] == stays[1]["joined"] and "left" not in stays[-1]
    assert "still a member" in shoal("memberships", "g", absorbed).stdout

    changes = shoal.json("changes", "g", START + 5, START + 20)
    assert [
        (c["community"], c["size_before"], c["size_after"], c.get("counterpart"))
        for c in changes
    ] == sorted([(survivor, 5, 10, None), (ended, 5, 0, survivor)])
    table = shoal("changes", "g", START + 20).stdout
    assert f"split from #{survivor}" in table and "died" in table


FORMULAS = ["=1+1", "+44", "-2", "@x", "'=y"]
AWKWARD = [*FORMULAS, 'a,"b"\n', "#c", "<&\x01>", "\\x01", "\x01"]


def rows(text):
    return list(csv.DictReader(io.StringIO(text)))


def read_gexf(text):
    """The attributes of each node by label, and the edges between labels."""
    graph = xml.fromstring(text)
    nodes = graph.findall(".//{*}node")
    labels = {node.get("id"): node.get("label") for node in nodes}
    assert len(labels) == len(nodes)
    values = {
        node.get("label"): {
            value.get("for"): value.get("value")
            for value in node.findall(".//{*}attvalue")
        }
        for node in nodes
    }
    edges = graph.findall(".//{*}edge")
    return values, [(labels[e.get("source")], labels[e.get("target")]) for e in edges]


def test_exports_keep_names_as_text(api, shoal):
    api.create()
    api.publish(clique(AWKWARD))
    defused = {"'" + name if name in FORMULAS else name for name in AWKWARD}
    for what in ("communities", "events"):
        exported = rows(shoal("export", "g", what).stdout)
        assert {row["node"] for row in exported} == defused
    edges = rows(shoal("export", "g", "graph").stdout)
    assert {edge[end] for edge in edges for end in ("source", "target")} == defused
    raw = rows(shoal("export", "g", "graph", "--raw-names").stdout)
    assert [{**edge, "weight": 1} for edge in raw] == shoal.json("export", "g", "graph")

    nodes, links = read_gexf(shoal("export", "g", "graph", "--format", "gexf").stdout)
    assert len(links) == len(edges) == 45
    assert nodes["<&\\x01>"] == nodes["=1+1"] != {}


@pytest.mark.parametrize("name", ["out.csv", "links/second"])
def test_an_export_replaces_a_file_only_when_whole(shoal, offline, server, story, name):
    path = shoal.write("earlier", "out.csv")
    path.chmod(0o600)
    links = shoal.folder / "links"
    links.mkdir()
    (links / "first").symlink_to("../out.csv")
    (links / "second").symlink_to(links / "first")
    files = set(shoal.folder.rglob("*"))
    with closing(FlakyProxy(server.address)) as proxy:
        proxy.fail("Watch", replies=1, code="DATA_LOSS")
        export = ("--server", proxy.address, "export", "g", "events", "--output")
        offline(*export, shoal.folder / name, status=1)
        assert path.read_text() == "earlier"
        offline(*export, shoal.folder / name)
        assert path.read_text() == offline(*export, "/dev/stdout").stdout != ""
    assert path.stat().st_mode & 0o777 == 0o600
    assert set(shoal.folder.rglob("*")) == files
    assert all(link.is_symlink() for link in links.iterdir())


def test_an_export_follows_links_to_a_new_file_or_a_descriptor(shoal, story):
    export = ("export", "g", "events")
    expected = shoal(*export).stdout
    link, loop = shoal.folder / "link", shoal.folder / "loop"
    link.symlink_to("new.csv")
    shoal(*export, "--output", link)
    assert link.is_symlink() and link.read_text() == expected
    with (shoal.folder / "redirected").open("w+") as redirected:
        shoal(*export, "--output", "/dev/stdout", stdout=redirected)
        assert redirected.read() == expected
    loop.symlink_to("loop")
    assert "symbolic links" in shoal(*export, "--output", loop, status=1).stderr


def test_exports_hold_what_the_queries_show(shoal, story):
    export = ("export", "g")
    assert shoal.json(*export, "events") == shoal.json("watch", "g", "--no-follow")
    assert shoal.json(*export, "communities") == shoal.json("communities", "g")
    moves = rows(shoal(*export, "events").stdout)
    assert [(int(row["revision"]), row["node"]) for row in moves] == [
        (e.revision, name) for e in story for name in [*e.added, *e.removed]
    ]

    path = shoal.folder / "out.gexf"
    shoal(*export, "communities", "--at", START + 5, "--output", path)
    nodes, links = read_gexf(path.read_text())
    assert len(nodes) == 18 and ("#3", "c0") in links and len(links) == 15
    shoal(*export, "events", "--output", path)
    nodes, links = read_gexf(path.read_text())
    ties = [event for event in story if event.related]
    assert links == [(f"#{e.related[0]}", f"#{e.community}") for e in ties]
    assert "end_time" in nodes["#3"] and nodes["#3"]["peak_size"] == "5"

    before = path.read_text()
    shoal("export", "nothing", "events", "--output", path, status=1)
    assert path.read_text() == before
    refusal = shoal(*export, "graph", "--output", shoal.folder, status=1)
    assert "cannot write" in refusal.stderr
    shoal(*export, "events", "--at", "r1", status=2)
