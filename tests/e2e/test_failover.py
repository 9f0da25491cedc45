"""Clients with several addresses, each of which leads to the same server."""

from types import SimpleNamespace

import pytest
from api import eventually
from cli import random_stream, rows_taken
from flaky_proxy import FlakyProxy
from front import Front
from pki import Tokens, certify
from python_client import meeting

pytest_plugins = ["python_fixtures"]


@pytest.fixture
def fronts():
    """Gives so many new Fronts before a server."""
    started = []

    def start(server, count):
        started.extend(Front(server.address) for _ in range(count))
        return started[-count:]

    yield start
    for front in started:
        front.kill()


@pytest.fixture
def three(server, fronts):
    """All but the first are paused, so that a client has no choice."""
    first, second, third = fronts(server, 3)
    second.pause()
    third.pause()
    return first, second, third


@pytest.fixture
def proxy(server):
    flaky = FlakyProxy(server.address)
    yield flaky
    flaky.close()


@pytest.fixture
def guarded(new_server, tmp_path):
    """A server that requires TLS and a token."""
    ca = certify(tmp_path, "ca")
    pair = certify(tmp_path, "server", ca)
    tokens = Tokens(tmp_path, root="admin:*")
    tls = ["--tls-cert", pair.cert, "--tls-key", pair.key]
    server = new_server("--tokens", tokens.path, *tls)
    server.start()
    return SimpleNamespace(server=server, ca=ca.cert, token=tokens["root"])


def listed(*nodes):
    return ",".join(node.address for node in nodes)


def took_over(node):
    return f"the server at {node.address} has taken over"


def test_the_command_leaves_a_killed_node_and_a_paused_one(
    shoal, offline, three, monkeypatch
):
    first, second, third = three
    monkeypatch.setenv("SHOAL_SERVER", listed(first, second, third))
    lines = random_stream(6, 3000)
    offline("create", "g", "--ttl", "5m")
    watch = offline.start("watch", "g", "--json")
    watch.await_note("watching")
    push = offline.start("push", "g", "-", "--finalize")
    push.send("".join(lines[:1000]))
    eventually(lambda: shoal.json("stats", "g")[0]["edge_count"] > 0)

    second.resume()
    first.kill()
    push.send("".join(lines[1000:2000]))
    push.await_note(took_over(second))
    third.resume()
    second.pause()
    push.send("".join(lines[2000:]))
    assert push.wait() == 0, push.stderr()
    assert took_over(third) in push.stderr()

    run = shoal("run", "-", "--ttl", "5m", "--events", "--json", input="".join(lines))
    eventually(lambda: len(watch.stdout()) >= len(run.stdout))
    assert watch.stdout() == run.stdout
    # A new command finds its way past both.
    assert rows_taken(offline) == 3000


def test_python_leaves_a_killed_node_and_a_paused_one(sdk, three, caplog):
    first, second, third = three
    faults = [(first.kill, second), (second.pause, third)]
    with sdk.Client(listed(first, second, third)) as client:
        graph = client.create_graph("g", ttl="forever")
        with graph.watch() as watch:
            for revision, (fault, heir) in enumerate(faults, start=1):
                heir.resume()
                fault()
                group = [f"{name}{revision}" for name in "abc"]
                assert graph.push(meeting(group)).applied == 3
                graph.flush(finalize=True)
                event = next(watch)
                assert (event.revision, sorted(event.added)) == (revision, group)
    assert took_over(second) in caplog.text and took_over(third) in caplog.text


def test_the_command_leaves_a_node_that_is_unavailable(shoal, offline, server, proxy):
    shoal("create", "g", "--ttl", "1d")
    proxy.fail("ListGraphs")
    result = offline("--server", listed(proxy, server), "graphs")
    assert result.stdout == shoal("graphs").stdout
    assert took_over(server) in result.stderr


def test_a_node_that_is_not_serving_is_the_last_choice(sdk, offline, server, proxy):
    proxy.answer("Check", b"\x08\x02")  # NOT_SERVING
    for other, calls in [(server.address, 0), (proxy.address, 2)]:
        offline("--server", f"{proxy.address},{other}", "graphs")
        with sdk.Client(f"{proxy.address},{other}") as client:
            assert client.graphs() == []
        assert len(proxy.requests["ListGraphs"]) == calls


def test_python_resends_a_push_whose_reply_was_lost_elsewhere(sdk, server, proxy):
    proxy.fail("Push")
    with sdk.Client(listed(proxy, server)) as client:
        graph = client.create_graph("g", ttl="forever", weights="sum")
        graph.push(meeting("ab"))
        assert graph.node("a").weighted_degree == 1
    assert len(proxy.requests["Push"]) == 1


def test_tls_and_the_token_go_to_every_node(sdk, guarded, fronts, offline, monkeypatch):
    first, second = fronts(guarded.server, 2)
    monkeypatch.setenv("SHOAL_SERVER", listed(first, second))
    monkeypatch.setenv("SHOAL_TOKEN", guarded.token)
    assert "requires TLS" in offline("graphs", status=1).stderr

    tls = sdk.Tls(ca_file=guarded.ca)
    with sdk.Client(listed(first, second), token=guarded.token, tls=tls) as client:
        graph = client.create_graph("g", ttl="forever")
        watch = offline.start("watch", "g", "--ca-cert", guarded.ca)
        watch.await_note("watching")
        first.kill()
        graph.push(meeting("abc"))
        graph.flush(finalize=True)
    eventually(lambda: "BIRTH" in watch.stdout())
    assert "requires TLS" in offline("graphs", status=1).stderr


def test_health_needs_one_node_and_errors_name_all(sdk, offline, server, fronts):
    first, second = fronts(server, 2)
    both = listed(first, second)
    with sdk.Client(both) as client:
        first.kill()
        assert client.is_serving()
        assert offline("--server", both, "health").stdout == "SERVING\n"
        second.kill()
        assert not client.is_serving()
    refusal = offline("--server", both, "health", status=1).stderr
    assert f"cannot connect to {first.address} or {second.address};" in refusal
    with pytest.raises(sdk.UnavailableError, match=both.replace(",", ".*")):
        sdk.Client(both)


def test_a_bad_address_in_the_list_is_named(sdk, offline, server):
    addresses = f"{server.address}, 127.0.0.1"
    refusal = offline("--server", addresses, "graphs", status=2).stderr
    assert "127.0.0.1" in refusal and server.address not in refusal
    with pytest.raises(sdk.InvalidArgumentError, match="'127.0.0.1' is not HOST:PORT"):
        sdk.Client(addresses)
