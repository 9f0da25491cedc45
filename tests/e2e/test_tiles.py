"""The periphery and the figures of tiles, on the real programs."""

import itertools

import api as plain
import pytest
from api import START
from cli import HEADER, clique

# Two cores that share c, with p hanging from one and q from both.
BOW_TIE = HEADER + "".join(clique(names, START) for names in ["abc", "cde", "pa", "qc"])
TILES = ["--algorithm", "tiles"]


@pytest.fixture
def bow_tie(shoal):
    shoal("create", "g", "--ttl", "1h", *TILES)
    shoal("push", "g", shoal.write(BOW_TIE))
    return shoal


def spelt(communities):
    return [("".join(c["members"]), "".join(c["periphery"])) for c in communities]


def test_listings_show_the_periphery(bow_tie):
    listing = bow_tie.json("communities", "g")
    assert spelt(listing) == [("abc", "depq"), ("cde", "abq")]
    assert bow_tie.json("communities", "g", "--id", 2) == listing[1:]
    assert bow_tie.json("run", bow_tie.write(BOW_TIE), *TILES) == listing
    text = bow_tie("communities", "g", "--id", 2).stdout
    assert text.endswith("c\nd\ne\n\nperiphery: 3 nodes\na\nb\nq\n")
    bare = bow_tie.json("communities", "g", "--no-periphery")
    assert spelt(bare) == [("abc", ""), ("cde", "")]


def test_a_node_is_core_in_some_and_peripheral_in_others(bow_tie):
    places = {"a": ([1], [2]), "c": ([1, 2], []), "q": ([], [1, 2])}
    for name, expected in places.items():
        [node] = bow_tie.json("node", "g", name)
        assert (node["communities"], node["peripheral_in"]) == expected
    assert "peripheral in" in bow_tie("node", "g", "q").stdout


def test_the_periphery_follows_the_live_graph_without_events(bow_tie, api):
    revision = api.stats().header.revision
    api.push([{"source": "q", "action": "REMOVE_NODE"}])
    reply = api.ListPeripheries(graph="g", community=2)
    assert [(p.community, p.nodes) for p in reply.peripheries] == [(2, ["a", "b"])]
    assert reply.header.revision == revision
    assert not api.ListPeripheries(graph="g", community=99).peripheries


def test_other_algorithms_have_no_periphery(api):
    api.create()
    header = api.publish(plain.cliques("ab") + [plain.change("a0", "b0")])
    assert len(api.communities()) == 2
    reply = api.ListPeripheries(graph="g")
    assert not reply.peripheries and reply.header == header
    assert not api.GetNode(graph="g", node="a0").node.peripheral_in


def test_peripheries_come_in_pages(shoal, api):
    api.create(algorithm="tiles")
    api.push(plain.cliques("abc"))
    expected = {}
    for community, hub in [(1, "a0"), (3, "c0")]:
        leaves = plain.stars([hub], 400, name_bytes=4000)
        api.push(leaves)
        expected[community] = sorted(leaf["target"] for leaf in leaves)

    for page_size in (0, 1):
        pages = list(api.pages("ListPeripheries", graph="g", page_size=page_size))
        assert len(pages) >= 4
        joined = {}
        for piece in itertools.chain(*(page.peripheries for page in pages)):
            joined.setdefault(piece.community, []).extend(piece.nodes)
        assert joined == expected
    listing = shoal.json("communities", "g")
    assert {c["id"]: c["periphery"] for c in listing} == {**expected, 2: []}
    with plain.fails_with("INVALID_ARGUMENT", "page_token"):
        api.ListPeripheries(graph="g", page_token="x")


def test_stats_tell_of_a_core_that_swallows_the_graph(shoal):
    crowd = shoal.write(HEADER + clique([f"n{i}" for i in range(25)], START))
    shoal("create", "g", "--ttl", "1h", *TILES)
    shoal("push", "g", crowd)
    [stats] = shoal.json("stats", "g")
    assert stats["detector_figures"] == {
        "largest_core": 25,
        "joiners": 22,
        "joiners_from_periphery": 22,
    }
    assert "25 of the 25 nodes" in stats["notices"][0]
    assert "raise min_count" in shoal("run", crowd, *TILES).stderr
