"""The catalogue of graphs, and the queries."""

import itertools
import time

import pytest
from api import (
    START,
    Event,
    at,
    change,
    clique,
    cliques,
    fails_with,
    fold,
    members_in,
    stars,
    team,
)
from stubs import resources

HOUR = {"duration": {"seconds": 3600}}


def test_a_graph_keeps_its_options_and_shows_the_defaults(api):
    made = api.CreateGraph(graph_id="calls-1.a", graph={"options": {"ttl": HOUR}})
    assert made.name == "graphs/calls-1.a" and made.uid
    assert abs(made.create_time.seconds - time.time()) < 600
    assert not made.options.HasField("settle")
    effective = made.effective_options
    assert (effective.algorithm, effective.min_size) == ("leiden", 3)
    assert (effective.settle.seconds, effective.max_skew.seconds) == (450, 300)
    assert api.GetGraph(name="graphs/calls-1.a") == made
    assert api.GetGraph(name="calls-1.a") == made


def test_bad_graphs_are_refused_with_the_cause(api):
    for graph_id in ["", "-a", "a/b", "é", "a" * 129]:
        with fails_with("INVALID_ARGUMENT", "graph_id"):
            api.create(graph_id)
    for options, cause in [
        ({"ttl": None}, "ttl"),
        ({"ttl": {"duration": {}}}, "ttl"),
        ({"algorithm": "magic"}, "magic"),
        ({"algorithm_options": {"speed": "9"}}, "resolution"),
        ({"step": {"count": -1}}, "step"),
        ({"min_size": -1}, "min_size"),
        ({"weights": 9}, "weights"),
    ]:
        with fails_with("INVALID_ARGUMENT", cause):
            api.create(**options)
    assert not api.ListGraphs().graphs


def test_only_a_repeated_request_may_create_a_graph_twice(api):
    def create(request_id, ttl=HOUR):
        graph = {"options": {"ttl": ttl}}
        return api.CreateGraph(graph_id="g", graph=graph, request_id=request_id)

    assert create("first") == create("first")
    for other in [("",), ("second",), ("first", {"forever": True})]:
        with fails_with("ALREADY_EXISTS", '"g"'):
            create(*other)
    with fails_with("INVALID_ARGUMENT", "request_id"):
        create("x" * 129)


def test_graphs_are_listed_by_name_in_pages(api):
    for name in "dbeac":
        api.create(name)
    pages = api.pages("ListGraphs", page_size=2)
    names = ["".join(graph.name[-1] for graph in page.graphs) for page in pages]
    assert names == ["ab", "cd", "e"]
    with fails_with("INVALID_ARGUMENT", "page_size"):
        api.ListGraphs(page_size=-1)
    with fails_with("INVALID_ARGUMENT", "page_token"):
        api.ListGraphs(page_token="nonsense")


def test_a_graph_made_anew_is_empty_and_refuses_the_old_uid(api):
    old = api.create().uid
    api.publish(cliques("ab"))
    token = api.ListCommunities(parent="g", page_size=1).next_page_token
    api.DeleteGraph(name="graphs/g", graph_uid=old)
    assert api.create().uid != old
    assert api.stats().header.log_position == 0 and not api.events()

    for call in [
        lambda: api.push([], graph_uid=old),
        lambda: api.Flush(graph="g", graph_uid=old),
        lambda: api.AdvanceClock(graph="g", time=at(0), graph_uid=old),
        lambda: api.events(graph_uid=old),
        lambda: api.DeleteGraph(name="g", graph_uid=old),
    ]:
        with fails_with("FAILED_PRECONDITION", "graph_uid"):
            call()
    api.publish(cliques("ab"))
    with fails_with("ABORTED", "start again"):
        api.ListCommunities(parent="g", page_token=token)


@pytest.mark.parametrize(
    "graph, code", [("nowhere", "NOT_FOUND"), ("no where", "INVALID_ARGUMENT")]
)
def test_every_call_names_a_graph_that_is_not_there(api, graph, code):
    community = f"graphs/{graph}/communities/1"
    for call in [
        lambda: api.GetGraph(name=graph),
        lambda: api.DeleteGraph(name=graph),
        lambda: api.push([], graph),
        lambda: api.GetProducer(graph=graph, producer_id="p"),
        lambda: api.Flush(graph=graph),
        lambda: api.AdvanceClock(graph=graph, time=at(0)),
        lambda: api.events(graph),
        lambda: api.ListCommunities(parent=graph),
        lambda: api.GetCommunity(name=community),
        lambda: api.GetNode(graph=graph, node="a"),
        lambda: api.ListNeighbors(graph=graph, node="a"),
        lambda: api.RankBridges(graph=graph),
        lambda: api.RankCommunities(graph=graph),
        lambda: api.ListEvents(graph=graph),
        lambda: api.GetTimeline(graph=graph),
        lambda: api.GetSubgraph(name=community),
        lambda: api.GetGraphStats(graph=graph),
        lambda: api.GetCommunityStats(name=community),
    ]:
        with fails_with(code, graph):
            call()


def test_communities_are_listed_and_found_by_id_and_by_node(api):
    api.create()
    header = api.publish(cliques("abc"))
    listing = api.ListCommunities(parent="graphs/g")
    assert listing.header == header and not listing.next_page_token
    assert [list(c.members) for c in listing.communities] == [team(p) for p in "abc"]
    for community in listing.communities:
        assert community.name == f"graphs/g/communities/{community.id}"
        assert (community.size, community.birth_time.seconds) == (5, START)
        assert api.GetCommunity(name=community.name).community == community
        only = api.ListCommunities(parent="g", node=community.members[1])
        assert list(only.communities) == [community]
    assert not api.ListCommunities(parent="g", node="stranger").communities

    for call in [api.GetCommunity, api.GetCommunityStats]:
        with fails_with("NOT_FOUND", "no community 99"):
            call(name="graphs/g/communities/99")
        with fails_with("INVALID_ARGUMENT", "communities/{id}"):
            call(name="graphs/g/communities/one")


def test_a_community_beyond_the_message_limit_comes_in_pieces(api):
    api.create(step={"count": 100_000})
    changes = stars("xy", leaves=1300, name_bytes=4000)
    for first in range(0, len(changes), 500):
        api.push(changes[first:][:500])
    api.Flush(graph="g", finalize=True)

    pages = list(api.pages("ListCommunities", parent="g"))
    members = members_in(pages)
    assert [len(names) for names in members.values()] == [1301, 1301]
    parts = [part for page in pages for part in page.communities]
    for part, following in itertools.zip_longest(parts, parts[1:]):
        assert part.continued == (following is not None and following.id == part.id)

    own_pages = api.pages("GetCommunity", name=parts[0].name)
    names = [name for page in own_pages for name in page.community.members]
    assert names == sorted(members[parts[0].id], key=lambda name: (len(name), name))
    with fails_with("INVALID_ARGUMENT", "page_token"):
        api.GetCommunity(name=parts[-1].name, page_token=pages[0].next_page_token)

    events = api.events()
    assert len(events) > events[-1].revision and fold(events) == members
    first_event = [event for event in events if event.revision == 1]
    assert api.events(nodes=[first_event[-1].added[-1]]) == first_event

    neighbours = list(api.pages("ListNeighbors", graph="g", node="x", page_size=5000))
    assert sum(len(page.neighbors) for page in neighbours) == 1300


def test_a_page_token_lapses_when_many_newer_listings_are_open(api):
    api.create()
    api.publish(cliques("ab"))
    token = api.ListCommunities(parent="g", page_size=1).next_page_token
    for number in range(40):
        api.publish(clique(team(f"new{number}-")))
        api.ListCommunities(parent="g", page_size=1)
    with fails_with("ABORTED", "start again"):
        api.ListCommunities(parent="g", page_token=token)
    with fails_with("INVALID_ARGUMENT", "page_token"):
        api.ListCommunities(parent="g", page_token=token[:-3])


def test_a_node_shows_its_communities_and_neighbours(api):
    api.create(weights=resources.GraphOptions.SUM)
    header = api.publish(cliques("ab") + [change("a0", "b0", weight=0.5)])
    ids = {min(names): key for key, names in api.communities().items()}

    reply = api.GetNode(graph="g", node="a0")
    assert reply.header == header
    assert reply.node == resources.Node(
        name="a0", communities=[ids["a0"]], degree=5, weighted_degree=4.5
    )
    pages = list(api.pages("ListNeighbors", graph="g", node="a0", page_size=2))
    assert [[n.name for n in page.neighbors] for page in pages] == [
        ["a1", "a2"],
        ["a3", "a4"],
        ["b0"],
    ]
    assert pages[-1].neighbors[0] == resources.Neighbor(
        name="b0", weight=0.5, communities=[ids["b0"]]
    )
    for call in [api.GetNode, api.ListNeighbors]:
        with fails_with("NOT_FOUND", 'no node "z"'):
            call(graph="g", node="z")
        with fails_with("INVALID_ARGUMENT", "node"):
            call(graph="g")


def test_statistics_of_two_cliques_with_a_bridge(api):
    api.create()
    api.publish(cliques("ab") + [change("a0", "b0")])
    api.AdvanceClock(graph="g", time=at(60))

    basic = api.lasting_stats(view="BASIC")
    assert (basic.node_count, basic.edge_count, basic.total_weight) == (10, 21, 21)
    assert (basic.community_count, basic.changes.applied) == (2, 21)
    types = [Event.Type.Name(event.type) for event in api.events()]
    assert len(basic.event_counts) == 7
    assert all(n == types.count(name) for name, n in basic.event_counts.items())
    assert basic.detector_figures["resolution"] > 0

    full = api.lasting_stats()
    structure = full.structure
    assert [(b.min_size, b.max_size, b.count) for b in structure.sizes] == [(4, 7, 2)]
    assert (structure.median_size, structure.largest_size) == (5, 5)
    assert (structure.coverage, structure.overlap) == (1, 0)
    assert structure.modularity == pytest.approx(20 / 21 - 0.5)
    full.ClearField("structure")
    assert full == basic
    with fails_with("INVALID_ARGUMENT", "view"):
        api.GetGraphStats(graph="g", view=7)

    name = api.ListCommunities(parent="g").communities[0].name
    one = api.GetCommunityStats(name=name)
    assert (one.size, one.age.seconds, one.header) == (5, 60, basic.header)
    assert (one.inner_weight, one.outer_weight) == (10, 1)
    assert (one.density, one.clustering) == (1, 1)
    assert one.conductance == pytest.approx(1 / 21)
