"""A graph that is kept busy, for the tests of what must not wait for it."""

import grpc
import pytest
from api import change, clique, cliques, eventually, team
from stubs import calls


def ring(groups, second=0):
    """Cliques in a ring, which the spectral solver is slow to tell apart."""
    teams = [team(f"t{group}-", 8) for group in range(groups)]
    links = [
        change(one[0], other[1], second)
        for one, other in zip(teams, teams[1:] + teams[:1])
    ]
    return links + [edge for one in teams for edge in clique(one, second)]


def work_beside_slow_steps(api, steps):
    """Leaves the graph `slow` at work. Returns the call, and all that was shown."""
    api.create("other")
    api.create("slow", algorithm="timerank", step={"span": {"seconds": 1}})
    api.publish(ring(60), "slow")

    # Each of these ends a step.
    changes = [change("x", "y", second) for second in range(1, steps + 2)]
    request = calls.PushRequest(
        graph="slow", changes=changes, producer_id="p", sequence=1
    )
    call = api.stub.Push.future(request)
    # A gap is refused at once, and the refusal shows how far the producer is.
    eventually(lambda: _refusal_of_a_gap(api).endswith("is 2"))

    assert api.communities("slow") and api.stats("slow").community_count > 0
    api.publish(cliques("ab"), "other")
    assert len(api.communities("other")) == 2
    return call, {graph: api.events(graph) for graph in ("slow", "other")}


def _refusal_of_a_gap(api):
    with pytest.raises(grpc.RpcError) as caught:
        api.push([], "slow", producer_id="p", sequence=9)
    return caught.value.details()
