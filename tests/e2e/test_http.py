"""`shoald --http`: the API's queries as JSON, its events, and health."""

import contextlib
import random
import re
import resource
import socket
import ssl
from concurrent.futures import ThreadPoolExecutor

import pytest
from api import (
    BUSY_TTL,
    Api,
    at,
    busy_requests,
    clique,
    cliques,
    eventually,
    fails_with,
    noise,
    stars,
    team,
)
from google.protobuf.json_format import MessageToDict
from pki import Tokens, certify
from shoald import run_shoald
from stubs import calls
from slow_steps import block_a_step
from web_client import Web, server_sent_events

GRAPH = "/v1/graphs/g"
ODD_NAME = '<b>"a/b"+c & d=%20?#\n\u202e\U0001f41f'


@pytest.fixture
def start(new_server):
    """Starts a server with --http and more flags."""

    def started(*flags):
        server = new_server("--http", "127.0.0.1:0", *flags)
        server.start()
        return server

    return started


@pytest.fixture
def server(start):
    return start()


@pytest.fixture
def web(server):
    return Web(server)


def events_in(messages):
    return [
        event for message in messages for event in message["data"].get("events", [])
    ]


def test_every_query_has_a_route_that_answers_as_grpc_does(api, web):
    api.create(algorithm="tiles")
    api.publish(cliques("ab") + clique(["a0", "b0"]) + clique(["a1", ODD_NAME]))
    api.publish(cliques("c", second=10))
    graph, one = {"graph": "g"}, {"name": "graphs/g/communities/1"}
    node = {"node": ODD_NAME}
    api.LabelNodes(**graph, label="x", nodes=[ODD_NAME])
    api.SetNote(**one, text=ODD_NAME)
    found = api.LookUpNodes(**graph, nodes=[ODD_NAME])
    assert web.json(f"{GRAPH}/lookup", nodes=ODD_NAME) == MessageToDict(found)
    routes = {
        "GetGraph": ("", {"name": "g"}),
        "ListCommunities": (
            "/communities?pageSize=1&at.time=2023-11-15T00:13:25%2B02:00",
            {"parent": "g", "page_size": 1, "at": {"time": at(5)}},
        ),
        "GetCommunity": ("/communities/1", one),
        "GetCommunityStats": ("/communities/1/stats", one),
        "ListLineage": ("/communities/1/lineage", one),
        "GetSubgraph": ("/communities/1/subgraph?budget=4", {**one, "budget": 4}),
        "RankCommunities": ("/largest", graph),
        "ListEvents": (
            "/events?types=birth&types=MERGE",
            {**graph, "types": ["BIRTH", "MERGE"]},
        ),
        "RankEvents": ("/top?budget=2", {**graph, "budget": 2}),
        "ExplainEvent": ("/explain?revision=1", {**graph, "revision": 1}),
        "FindNodes": ("/find?text=A", {**graph, "text": "A"}),
        "GetTimeline": ("/timeline?point_count=3", {**graph, "point_count": 3}),
        "ListCommunityChanges": (
            "/changes?start.revision=0",
            {**graph, "start": {"revision": 0}},
        ),
        "ListMemberships": ("/memberships?node=a0", {**graph, "node": "a0"}),
        "ListEdges": ("/edges", graph),
        "ListPeripheries": ("/peripheries", graph),
        "RankBridges": ("/bridges", graph),
        "ListLabels": ("/labels", graph),
        "ListLabeledNodes": ("/labeled?label=x", {**graph, "label": "x"}),
        "ListNotes": ("/notes", graph),
        "ListSubscriptions": ("/subscriptions", graph),
    }
    for method, (path, fields) in routes.items():
        assert web.json(GRAPH + path) == MessageToDict(getattr(api, method)(**fields))
    for method, path in {"GetNode": "/node", "ListNeighbors": "/neighbors"}.items():
        expected = getattr(api, method)(**graph, **node)
        assert web.json(GRAPH + path, **node) == MessageToDict(expected)
    assert web.json("/v1/graphs") == MessageToDict(api.ListGraphs())
    structure = api.GetGraphStats(graph="g", view="FULL").structure
    assert web.json(f"{GRAPH}/stats?view=full")["structure"] == MessageToDict(structure)

    methods = calls.DESCRIPTOR.services_by_name["Shoal"].methods_by_name
    verbs = ("Get", "List", "Rank", "Explain", "Find")
    queries = {name for name in methods if name.startswith(verbs)}
    others = {"GetNode", "ListNeighbors", "ListGraphs", "GetGraphStats", "GetProducer"}
    assert queries == routes.keys() | others
    # No field is of a type that a URL cannot give.
    for method, (path, _) in routes.items():
        for field in methods[method].input_type.fields:
            if field.message_type is None and field.type != field.TYPE_STRING:
                url = f"{GRAPH}{path.partition('?')[0]}?{field.name}=x"
                assert '"x" is not' in web.refusal(url), url


def test_events_are_filtered_by_a_significance_that_is_no_whole_number(api, web):
    api.create()
    api.publish(cliques("ab"))
    events = web.json(f"{GRAPH}/events")["events"]
    surest = max(listed["event"]["significance"] for listed in events)
    for path in ("events", "top"):
        assert web.json(f"{GRAPH}/{path}", min_significance=surest)["events"]
        above = web.json(f"{GRAPH}/{path}", min_significance=surest + 0.5)
        assert "events" not in above


def test_a_name_may_hold_nul_and_what_browsers_leave_unescaped(api, web):
    api.create()
    api.publish(clique(["a", "a\0b", "a|b[0]", "a=b"]))
    for written, name in {"a%00b": "a\0b", "a|b[0]": "a|b[0]", "a=b": "a=b"}.items():
        assert web.json(f"{GRAPH}/node?node={written}")["node"]["name"] == name


def test_bad_requests_are_told_the_cause_and_the_place(api, web):
    api.create()
    invalid = {
        "/communities?page=2": '"page" is not a field of ListCommunitiesRequest',
        "/communities?page_size=many": '"page_size": "many" is not a whole number',
        "/communities?page_size=4294967296": "is not a whole number of 32 bits",
        "/communities?at=5": '"at": give one of its fields',
        "/communities?at.time=noon": '"at.time": "noon" is not a time',
        "/communities?at.time=infinite-future": "is not a time",
        "/communities?at.time=99999-01-01T00:00:00Z": "time",
        "/communities?at.time.seconds=1": "time has no fields",
        "/communities?at.revision=0&at.time=2024-01-01T00:00:00Z": "with revision",
        "/communities?parent=other": '"parent": it is given twice',
        "/communities/one": "one",
        "/events?types=wedding": '"wedding" is not one of BIRTH, GROW',
        "/top?min_significance=high": '"high" is not a number',
        "/top?min_significance=nan": "min_significance: it must be a number from 0",
        "/watch?stop_at_current=soon": '"soon" is not true or false',
        "/node?node=100%": "write it as %25",
        "/node?node=%ff": "is not UTF-8",
    }
    for path, cause in invalid.items():
        refusal = web.refusal(GRAPH + path)
        assert refusal.startswith("400 INVALID_ARGUMENT") and cause in refusal, path
    for path in ["/v1/graphs/h", "/v1/graphs/h/watch", "/v1/graphs/", "/../FORMAT"]:
        assert web.refusal(path).startswith("404 NOT_FOUND")
    assert web.refusal(f"{GRAPH}/node", node=ODD_NAME).startswith("404 NOT_FOUND")
    assert web.refusal(f"{GRAPH}/watch?start_revision=9").startswith("400 OUT_OF")
    for bad_id in ["7", "u:-1", "u:9223372036854775807", "\xff:1"]:
        resumed = web.refusal(f"{GRAPH}/watch", {"Last-Event-ID": bad_id})
        assert resumed.startswith("400 INVALID_ARGUMENT: Last-Event-ID")
    assert web.refusal("/?" + "x" * 70_000).startswith("431")
    assert web.exchange(b"hello there\r\n\r\n").startswith(b"HTTP/1.1 400")
    assert web.json(GRAPH, {"Authorization": "Bearer \xff\t."})["name"] == "graphs/g"


def test_headers_are_limited_however_they_are_cut(web):
    with web.socket() as connection:
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        connection.sendall(b"GET /healthz HTTP/1.1\r\nHost: x\r\nX")
        for _ in range(200):
            connection.sendall(b": " + b"a" * 507 + b"\r\nX")
            # Meanwhile the server's one thread has read that piece.
            web.text("/healthz")
        connection.sendall(b": a\r\n\r\n")
        assert connection.recv(12) == b"HTTP/1.1 431"


def test_http_changes_nothing(api, web):
    api.create()
    for method in ["POST", "PUT", "PATCH", "DELETE"]:
        assert web.refusal(GRAPH, method=method).startswith("405")
    body = b"GET /healthz HTTP/1.1\r\n\r\n" * 10_000
    head = f"POST {GRAPH} HTTP/1.1\r\nContent-Length: {len(body)}\r\n\r\n"
    answer = web.exchange(head.encode() + body)
    assert answer.startswith(b"HTTP/1.1 405") and answer.count(b"HTTP/1.1") == 1
    assert api.GetGraph(name="g").name == "graphs/g"


def test_one_connection_serves_many_requests(api, web):
    api.create()
    watch = f"{GRAPH}/watch"
    with contextlib.closing(web.connect()) as connection:
        sockets = set()
        for method, path, start in [
            ("GET", f"{watch}?stop_at_current=true", b"id: "),
            ("HEAD", watch, b""),
            ("HEAD", "/", b""),
            ("GET", "/", b"<!doctype html>"),
            ("GET", GRAPH, b'{"name"'),
        ]:
            connection.request(method, path)
            sockets.add(connection.sock)
            response = connection.getresponse()
            assert response.status == 200 and response.read().startswith(start)
            assert "default-src 'none'" in response.headers["Content-Security-Policy"]
    assert len(sockets) == 1
    ahead = b"GET /v1/graphs HTTP/1.1\r\n\r\n" * 3 + b"GET /healthz HTTP/1.0\r\n\r\n"
    assert web.exchange(ahead).count(b"HTTP/1.1 200") == 4
    # As nginx asks by default.
    old = web.exchange(f"GET {watch}?stop_at_current=1 HTTP/1.0\r\n\r\n".encode())
    assert old.partition(b"\r\n\r\n")[2].startswith(b"id: ")


def test_ordered_events_resume_by_their_id_across_a_restart(server, api, web):
    api.create(step={"count": 1000})
    api.publish(cliques("ab") + clique([ODD_NAME, "x", "y"]))
    with web.open(f"{GRAPH}/watch?start_at_oldest=true") as response:
        messages = []
        stream = server_sent_events(response)
        latest = api.publish(stars("hi", leaves=150, name_bytes=4000)).revision
        while not messages or not messages[-1]["id"].endswith(f":{latest}"):
            messages.append(next(stream))
        server.stop()
    server.start()
    api = Api(server)
    api.publish(cliques("cd"))

    resume = {"Last-Event-ID": messages[-1]["id"]}
    path = f"{GRAPH}/watch?start_at_oldest=true&stop_at_current=true"
    with web.open(path, resume) as response:
        messages += server_sent_events(response)
    assert events_in(messages) == [MessageToDict(event) for event in api.events()]
    assert any(event.get("continued") for event in events_in(messages))

    with web.open(f"{GRAPH}/watch") as response:
        stream = server_sent_events(response)
        next(stream)
        api.DeleteGraph(name="g")
        last = list(stream)[-1]
    assert last["event"] == "failure" and last["data"]["error"]["code"] == 404
    api.create()
    assert web.refusal(path, resume).startswith("400 FAILED_PRECONDITION")


def test_tokens_apply_as_they_do_to_grpc(start, tmp_path):
    tokens = Tokens(tmp_path, root="admin:*", desk="read:g", stranger="admin:h")
    server = start("--tokens", tokens.path, "--log-level", "debug")
    api, web = Api(server, metadata=tokens.header("root")), Web(server)
    for graph in "gh":
        api.create(graph)
    for path in ["/v1/graphs", "/metrics", GRAPH, f"{GRAPH}/watch"]:
        for headers in [{}, {"Authorization": "Bearer " + "x" * 32}]:
            assert web.refusal(path, headers).startswith("401 UNAUTHENTICATED")
    for path in [GRAPH, f"{GRAPH}/watch", f"{GRAPH}/communities/1/subgraph"]:
        assert web.refusal(path, tokens.header("stranger")).startswith("403")
    listed = web.json("/v1/graphs", tokens.header("desk"))["graphs"]
    assert [graph["name"] for graph in listed] == ["graphs/g"]
    assert web.text("/healthz") == web.text("/readyz") == "SERVING\n"
    assert "<script" in web.text("/")

    with web.open(f"{GRAPH}/watch", tokens.header("desk")) as response:
        stream = server_sent_events(response)
        next(stream)
        tokens.write(root="admin:*")
        assert list(stream)[-1]["data"]["error"]["code"] == 401
    assert not any(secret in server.log() for secret in tokens.secrets.values())


def test_tls_applies_as_it_does_to_grpc(start, tmp_path):
    ca = certify(tmp_path, "ca")
    served = certify(tmp_path, "server", ca)
    server = start(
        "--tls-cert", served.cert, "--tls-key", served.key, "--tls-client-ca", ca.cert
    )
    assert server.url.startswith("https://")

    def client(pair):
        context = ssl.create_default_context(cafile=ca.cert)
        if pair:
            context.load_cert_chain(*pair)
        return Web(server, context)

    forged = certify(tmp_path, "forged", certify(tmp_path, "other"))
    for refused in [Web(server), client(None), client(forged)]:
        with pytest.raises(OSError):
            refused.text("/healthz")
    web = client(certify(tmp_path, "client", ca))
    assert web.json("/v1/graphs") == {}
    strict = {"server_hostname": "localhost", "suppress_ragged_eofs": False}
    with web.tls.wrap_socket(web.socket(), **strict) as connection:
        connection.sendall(b"GET /healthz HTTP/1.0\r\n\r\n")
        assert connection.makefile("rb").read().endswith(b"SERVING\n")

    web.tls.maximum_version = ssl.TLSVersion.TLSv1_2
    assert web.text("/healthz") == "SERVING\n"
    web.tls.set_ciphers("ECDHE-ECDSA-AES128-SHA")
    with pytest.raises(ssl.SSLError):
        web.text("/healthz")


def test_a_foreign_site_cannot_read_an_open_server_under_its_own_name(start):
    web = Web(start("--http-name", "shoal.example.org,b.example.org"))
    for path in ["/v1/graphs", "/metrics"]:
        refusal = web.refusal(path, {"Host": "rebound.example.org:7466"})
        assert refusal.startswith("403") and "--http-name" in refusal
    for host in ["localhost:1", "shoald", "[::1]:1", "127.0.0.1", "B.example.org:1"]:
        assert web.json("/v1/graphs", {"Host": host}) == {}


def status_of(web, *headers, target="/v1/graphs"):
    lines = [f"GET {target} HTTP/1.1", *headers, "Connection: close", "", ""]
    return int(web.exchange("\r\n".join(lines).encode()).split()[1])


def test_every_name_for_the_server_is_read_strictly(start):
    web = Web(start("--http-name", "shoal.example.org"))
    own = ["my_shoald:", "[::ffff:127.0.0.1]", "[fe80::1%25lo]:1", "shoal.example.org"]
    foreign = ["a.example", "127.0.0.1.a.example:1", "shoal.example.org.a.example"]
    malformed = [
        *["[a.example]", "[a.example]:1", "[::1].a.example", "[::1", "[]", "::1"],
        *["[127.0.0.1]", "[::1%]", "localhost:a.example", "localhost:1@a.example"],
        *["localhost:65536", "localhost:+1", "localhost:1:1", ":1", "a%2Eexample"],
        *["a\u3002example", "localhost,a", "a.example@localhost"],
    ]
    for status, names in {200: own, 403: foreign, 400: malformed}.items():
        for name in names:
            assert [
                status_of(web, f"Host: {name}"),
                status_of(web, "Host: localhost", f"Origin: https://{name}"),
                status_of(web, "Host: localhost", target=f"HTTP://{name}/v1/graphs"),
            ] == [status] * 3, name
    assert status_of(web) == 200
    assert status_of(web, "Origin: null") == 400
    assert status_of(web, "Host: a.example", target="http://localhost/metrics") == 403
    assert web.refusal("/metrics", {"Host": "[a.example]"}).endswith(
        'Host: "[a.example]" is not HOST or HOST:PORT'
    )


def test_a_header_that_counts_is_given_once(web):
    for header in ["Host: a", "Origin: http://a", "Authorization:", "Last-Event-ID:"]:
        assert status_of(web, header) == 200
        assert status_of(web, header, header.lower()) == 400


def test_the_address_is_checked(web, tmp_path):
    def failure(address):
        flags = ["--listen", "127.0.0.1:0", "--http", address]
        ended = run_shoald("--data", tmp_path / "other", *flags)
        return f"{ended.returncode} {ended.stderr}"

    assert failure("7466").startswith('2 --http: "7466" is not HOST:PORT')
    assert "could read every graph; give --tokens" in failure("0.0.0.0:0")
    taken = failure(web.place.netloc)
    assert taken.startswith("1 ") and f"cannot listen on {web.place.netloc}" in taken


def test_many_open_pages_cannot_starve_the_health_check(start):
    pages = 100
    server = start("--max-http-watches", str(pages))
    api, web = Api(server), Web(server)
    api.create()
    for seed in range(2):
        api.publish(noise(400, seed) + stars(team(seed, 4), 60, name_bytes=4000))
    watch = f"{GRAPH}/watch?start_revision=1"
    with contextlib.ExitStack() as stack:
        # None of them reads, so each stream stalls.
        streams = [stack.enter_context(web.open(watch)) for _ in range(pages)]
        assert {stream.status for stream in streams} == {200}
        assert "limit of 100 watches (--max-http-watches)" in web.refusal(watch)
        # More than the server keeps, and each stops in the middle of a request.
        idle = [stack.enter_context(web.socket()) for _ in range(890)]
        for connection in idle[-10:]:
            connection.sendall(b"GET / HT")

        assert web.text("/healthz") == web.text("/readyz") == "SERVING\n"
        assert api.serving()
        assert "shoal_" in web.text("/metrics")
        assert web.json(f"{GRAPH}/stats")["communityCount"] == "8"
        assert idle[0].recv(1) == b""
        first = next(m for m in server_sent_events(streams[0]) if events_in([m]))
        assert events_in([first])[0]["revision"] == "1"

    def has_room():
        with web.open(watch) as response:
            return response.status == 200

    eventually(has_room)


def test_it_is_alive_but_not_ready_while_it_cannot_write(server, api, web):
    api.create()
    resource.prlimit(server.pid, resource.RLIMIT_FSIZE, (100_000, 100_000))
    with fails_with("UNAVAILABLE"):
        api.push(noise(50))

    def readiness():
        with web.open("/readyz") as response:
            return response.status, response.read()

    eventually(lambda: readiness() == (503, b"NOT_SERVING\n"))
    assert web.text("/healthz") == "SERVING\n"


def test_queries_behind_a_slow_step_keep_out_no_other_graphs(server, api, web):
    call, _ = block_a_step(server, api)

    def status_of(graph):
        with web.open(f"/v1/graphs/{graph}/stats") as response:
            return response.status

    with contextlib.ExitStack() as stack:
        for _ in range(140):
            waiting = stack.enter_context(web.socket())
            waiting.sendall(b"GET /v1/graphs/slow/edges HTTP/1.1\r\n\r\n")
        eventually(lambda: status_of("slow") == 429)
        assert status_of("other") == 200
    # Sooner than a query's deadline, since their clients have left.
    assert any(status_of("slow") == 200 for _ in range(1000))
    assert not call.done()
    server.kill()


def test_clients_may_leave_at_any_moment(api, web):
    api.create(ttl=BUSY_TTL)
    paths = [f"{GRAPH}/watch?start_revision=1", f"{GRAPH}/edges", "/metrics", "/"]

    def come_and_go(seed):
        rng = random.Random(seed)
        for _ in range(100):
            with web.socket() as connection:
                connection.sendall(f"GET {rng.choice(paths)} HTTP/1.1\r\n\r\n".encode())
                if rng.random() < 0.5:
                    assert connection.recv(rng.randint(1, 1000)).startswith(b"H")

    with ThreadPoolExecutor() as pool:
        clients = pool.map(come_and_go, range(4))
        for changes in busy_requests(40):
            api.push(changes)
        list(clients)

    eventually(lambda: re.search(r"subscribers\S* 0\n", web.text("/metrics")))


def test_it_stops_with_pages_open(server, api, web):
    api.create()
    with web.open(f"{GRAPH}/watch") as response, web.socket():
        next(server_sent_events(response))
        server.stop()
    assert "work left" not in server.log()
