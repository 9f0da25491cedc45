"""A graph that is blocked in a step, for the tests of what must not wait for it."""

import os
import signal

from api import change, cliques, eventually
from stubs import calls

BLOCKING_NODE = "blocker"
PUBLISHED = cliques("abc")
BLOCKED = [change(BLOCKING_NODE, "y"), *cliques("d")]

BLOCKAGES = ["wait", "abort", "grow"]


def start_blocking(server, blockage="wait"):
    """Starts `server` as variant_shoald. The next start is of its own program."""
    program, server.program = server.program, "variant_shoald"
    settings = {
        "TEST_BLOCKING_NODE": BLOCKING_NODE,
        "TEST_BLOCKAGE": str(BLOCKAGES.index(blockage)),
    }
    try:
        server.start(under=["prlimit", "--core=0"], env={**os.environ, **settings})
    finally:
        server.program = program


def block_a_step(server, api):
    """Leaves the graph `slow` blocked in a push, beside the working graph `other`.

    It restarts `server` as variant_shoald, which `api` must not have called yet. The
    next start is of shoald again. Returns the push, and each graph's events so far.
    """
    server.stop()
    start_blocking(server)

    api.create("other")
    api.create("slow", algorithm="leiden")
    api.publish(PUBLISHED, "slow")
    call = api.stub.Push.future(calls.PushRequest(graph="slow", changes=BLOCKED))
    eventually(lambda: "detector: blocked" in server.log())

    assert api.communities("slow") and api.stats("slow").community_count > 0
    api.publish(cliques("ab"), "other")
    assert len(api.communities("other")) == 2
    return call, {graph: api.events(graph) for graph in ("slow", "other")}


def unblock(server):
    server.send_signal(signal.SIGUSR1)
