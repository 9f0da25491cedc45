"""Each limit: what it refuses, what goes on meanwhile, and how room comes back."""

import resource

import grpc
import pytest
from api import (
    SMALL_WINDOW,
    Api,
    PushStream,
    at,
    change,
    cliques,
    eventually,
    fails_with,
    stars,
)
from shoald import PATIENCE, run_shoald
from stubs import calls
from slow_steps import block_a_step

EDGE = [change("a", "b")]


def with_flags(flags):
    return pytest.mark.parametrize("server_flags", [flags.split()], ids=[flags])


def succeeds(call):
    try:
        call()
    except grpc.RpcError as error:
        assert error.code().name == "RESOURCE_EXHAUSTED", error.details()
        return False
    return True


def open_stream(api, graph):
    stream = PushStream(api)
    stream.send(EDGE, graph)
    next(stream.replies)
    return stream


@with_flags("--max-graphs 2")
def test_graphs(api):
    def create(name):
        graph = {"options": {"ttl": {"forever": True}}}
        return api.CreateGraph(graph_id=name, graph=graph, request_id="r")

    create("a")
    last = create("b")
    with fails_with("RESOURCE_EXHAUSTED", "2 graphs (--max-graphs)"):
        create("c")
    assert create("b") == last
    api.DeleteGraph(name="a")
    create("c")


@with_flags("--max-subscribers 2")
def test_subscribers(api):
    api.create()
    api.create("other")
    watches = [api.Watch(graph=graph) for graph in ["g", "g", "other"]]
    for watch in watches:
        next(watch)
    with fails_with("RESOURCE_EXHAUSTED", '"g" is at its limit of 2 subscribers'):
        api.events()
    watches[0].cancel()
    eventually(lambda: succeeds(api.events))


def test_the_filter_of_a_watch(api):
    api.create()
    api.publish(cliques("a"))
    names = [f"a{number}" for number in range(50_000)]
    assert api.events(nodes=names[:20_000]) == api.events() != []
    with fails_with("RESOURCE_EXHAUSTED", "the limit for a watch is 262144"):
        api.events(nodes=names)


@with_flags("--max-push-streams 2")
def test_push_streams(api):
    api.create()
    api.create("other")
    streams = [open_stream(api, graph) for graph in ["g", "g", "other"]]
    with fails_with("RESOURCE_EXHAUSTED", "2 push streams (--max-push-streams)"):
        open_stream(api, "g")
    streams[0].close()
    assert list(streams[0].replies) == []
    streams.append(open_stream(api, "g"))


@with_flags("--max-producers 2")
def test_producers(server, api):
    api.create()
    for name in "pq":
        api.push(EDGE, producer_id=name, sequence=1)
    server.stop()
    server.start()
    api = Api(server)
    with fails_with("RESOURCE_EXHAUSTED", "2 producers (--max-producers)"):
        api.push(EDGE, producer_id="r", sequence=1)
    api.push(EDGE, producer_id="p", sequence=2)
    api.push(EDGE)
    assert api.stats().changes.applied == 4


def test_past_the_memory_budget_only_new_data_is_refused(server, api):
    api.create()
    api.publish(cliques("ab"))
    server.stop()
    server.flags = ["--max-memory", "1MiB"]
    server.start()
    api = Api(server)
    for add in [
        lambda: api.push(EDGE),
        lambda: open_stream(api, "g"),
        lambda: api.create("other"),
        lambda: api.SeedGraph(graph="g"),
    ]:
        with fails_with("RESOURCE_EXHAUSTED", "limit of 1 MiB (--max-memory)"):
            add()
    assert "--max-memory" in server.log()
    assert len(api.communities()) == 2 and api.events()
    api.AdvanceClock(graph="g", time=at(1))
    api.DeleteGraph(name="g")


def test_a_stalled_watch_outlives_its_deleted_graph(server, api):
    api.create(step={"count": 100_000})
    api.publish(stars("wxyz", leaves=200, name_bytes=4000))
    slow = Api(server, SMALL_WINDOW)
    stalled = slow.Watch(graph="g", start_revision=1)
    next(stalled)
    api.DeleteGraph(name="g")
    api.create()
    with fails_with("NOT_FOUND", "deleted"):
        list(stalled)


@with_flags("--max-calls 50")
def test_a_busy_graph_starves_no_other(server, api):
    def pile_up(method, request, count):
        """Sends `count` at once. Returns when the first has been refused."""
        sent = [method.future(request, timeout=PATIENCE) for _ in range(count)]
        eventually(lambda: any(call.done() for call in sent))
        return sent

    def refusals(sent):
        done = [call for call in sent if call.done()]
        assert {call.code().name for call in done} == {"RESOURCE_EXHAUSTED"}
        return [call.details() for call in done]

    # From here on, nothing that waits for the graph `slow` is ever answered.
    endless, _ = block_a_step(server, api)
    changes = stars("x", leaves=1000, name_bytes=4000)
    request = calls.PushRequest(graph="slow", changes=changes)
    large = pile_up(api.stub.Push, request, 17)
    assert "bytes of unanswered requests" in refusals(large)[0]
    small = pile_up(api.stub.Push, calls.PushRequest(graph="slow"), 100)
    query = calls.GetNodeRequest(graph="slow", node="x")
    queries = pile_up(api.stub.GetNode, query, 60)
    eventually(lambda: len(refusals(large + small)) == 1 + 17 + 100 - 50)
    eventually(lambda: len(refusals(queries)) == 60 - 50)
    assert '"slow" is at its limit of 50 unanswered calls' in refusals(small)[0]

    watch = api.Watch(graph="other")
    next(watch)
    api.publish(changes, "other")
    open_stream(api, "other").close()
    assert any(message.events for message in watch)
    assert api.GetNode(graph="other", node="x").node.degree == 1000
    assert api.communities("slow") and not endless.done()
    api.DeleteGraph(name="slow")
    server.kill()


def test_text_that_is_not_utf8_is_refused_with_its_place(api):
    api.create()
    seeds = [{"members": ["a"]}, {"members": ["b", "????", "c"]}]
    options = {"algorithm_options": {"key": "????"}}
    for method, fields, cause in [
        ("GetNode", {"graph": "g", "node": "????"}, "node: it is not valid UTF-8"),
        ("Watch", {"graph": "g", "nodes": ["a", "????"]}, "nodes[1]: "),
        ("SeedGraph", {"graph": "g", "seeds": seeds}, "seeds[1].members[1]: "),
        ("GetGraph", {"name": "????"}, "cannot name a graph"),
        ("CreateGraph", {"graph_id": "h", "graph": {"options": options}}, "UTF-8"),
    ]:
        request = getattr(calls, f"{method}Request")(**fields)
        sent = request.SerializeToString().replace(b"????", b"caf\xe9")
        call = api.channel.unary_stream(f"/shoal.v1.Shoal/{method}")
        with fails_with("INVALID_ARGUMENT", cause):
            list(call(sent, timeout=PATIENCE))


@pytest.mark.parametrize("method", ["Push", "Watch"])
def test_a_request_over_four_mebibytes_is_refused(api, method):
    request = getattr(calls, f"{method}Request")(graph="g" * (4 << 20))
    call = api.channel.unary_stream(f"/shoal.v1.Shoal/{method}")
    with fails_with("RESOURCE_EXHAUSTED", "4194304"):
        list(call(request.SerializeToString(), timeout=PATIENCE))


def test_a_compressed_request_is_refused(api):
    api.create()
    request = calls.PushRequest(graph="g", changes=cliques("abc"))
    with fails_with("UNIMPLEMENTED", "gzip"):
        api.stub.Push(request, compression=grpc.Compression.Gzip, timeout=PATIENCE)
    assert api.stats().header.log_position == 0


def test_it_takes_all_the_files_that_it_may(new_server):
    _, most = resource.getrlimit(resource.RLIMIT_NOFILE)
    server = new_server()
    server.start(under=["prlimit", "--nofile=256:"])
    assert resource.prlimit(server.pid, resource.RLIMIT_NOFILE) == (most, most)


def test_a_limit_must_be_a_positive_number(tmp_path):
    base = ["--data", tmp_path / "data", "--listen", "127.0.0.1:0"]
    for flag in ["--max-graphs=0", "--max-calls=-1", "--max-memory=much"]:
        result = run_shoald(*base, flag)
        assert result.returncode == 2 and flag.split("=")[0] in result.stderr
    assert run_shoald(*base, SHOAL_MAX_MEMORY="0").returncode == 2
