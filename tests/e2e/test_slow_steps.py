"""What a slow step holds back, and what stopping in one loses."""

from api import Api, cliques, fold
from slow_steps import ring, work_beside_slow_steps


def test_endless_steps_hold_back_nothing_else(server, api):
    call, shown = work_beside_slow_steps(api, steps=50_000)
    assert api.communities("slow") == fold(shown["slow"])
    assert not call.done()
    server.stop()
    assert call.exception() is not None


def test_stopping_in_a_slow_step_loses_nothing(server, api):
    call, shown = work_beside_slow_steps(api, steps=10)
    server.stop()
    acknowledged = len(ring(60)) + (0 if call.exception() else 11)
    server.start()
    api = Api(server)
    for graph, events in shown.items():
        assert api.events(graph)[: len(events)] == events
    assert api.stats("slow").changes.applied >= acknowledged
    assert api.stats("other").changes.applied == len(cliques("ab"))
