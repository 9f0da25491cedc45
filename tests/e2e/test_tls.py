"""TLS and mutual TLS, and what the command says when the two ends disagree."""

import os
from pathlib import Path
from types import SimpleNamespace

import grpc
import pytest
from api import eventually, fails_with
from cli import Shoal, clique
from pki import Tokens, certify
from shoald import PATIENCE, run_shoald
from stubs import ShoalStub, calls


@pytest.fixture(scope="module")
def pki(tmp_path_factory):
    folder = tmp_path_factory.mktemp("pki")
    ca, other_ca = certify(folder, "ca"), certify(folder, "other-ca")
    return SimpleNamespace(
        ca=ca,
        other_ca=other_ca,
        server=certify(folder, "server", ca),
        named=certify(folder, "named", ca, "DNS:shoal.test"),
        client=certify(folder, "client", ca),
        outsider=certify(folder, "outsider", other_ca),
    )


@pytest.fixture
def serve(new_server, tmp_path):
    """Starts the one server, or starts it again, and gives its command."""

    def start(*flags):
        server.finish()
        server.flags = flags
        server.start()
        return command

    server = start.server = new_server()
    command = Shoal(tmp_path, server)
    yield start
    command.finish()


def serving(pair):
    return ["--tls-cert", pair.cert, "--tls-key", pair.key]


def showing(pair):
    return ["--client-cert", pair.cert, "--client-key", pair.key]


def refusal(shoal, *flags):
    """Of a watch, which would wait for ever for a server that is only away."""
    [line] = shoal("watch", "g", *flags, status=1).stderr.splitlines()
    return line


def test_everything_works_over_mutual_tls_with_a_token(serve, pki, tmp_path):
    tokens = Tokens(tmp_path, ann="admin:g")
    shoal = serve(
        *serving(pki.server), "--tls-client-ca", pki.ca.cert, "--tokens", tokens.path
    )
    env = {
        **os.environ,
        "SHOAL_CA_CERT": pki.ca.cert,
        "SHOAL_CLIENT_CERT": pki.client.cert,
        "SHOAL_CLIENT_KEY": pki.client.key,
    }
    shoal("health", env=env)
    assert "bearer token" in shoal("graphs", env=env, status=1).stderr
    env["SHOAL_TOKEN_FILE"] = str(shoal.write(tokens["ann"], "token"))
    shoal("create", "g", "--ttl", "1d", env=env)
    shoal("push", "g", "-", "--finalize", input=clique("abcd", 1), env=env)
    [event] = shoal.json("watch", "g", "--no-follow", env=env)
    assert event["added"] == list("abcd")


def test_the_command_says_how_the_two_ends_disagree(serve, pki):
    trusting = ["--ca-cert", pki.ca.cert]
    assert "does not use TLS" in refusal(serve(), *trusting)

    shoal = serve(*serving(pki.named))
    assert "requires TLS" in refusal(shoal)
    assert 'is not for "127.0.0.1"' in refusal(shoal, *trusting)
    named = ["--server-name", "shoal.test"]
    assert "cannot be trusted" in refusal(shoal, *named, "--ca-cert", pki.other_ca.cert)
    assert "cannot be trusted" in refusal(shoal, *named, "--tls")
    shoal("health", *named, *trusting)

    shoal = serve(*serving(pki.server), "--tls-client-ca", pki.ca.cert)
    assert "requires a client certificate" in refusal(shoal, *trusting)
    assert "refuses the client" in refusal(shoal, *trusting, *showing(pki.outsider))


def test_a_plain_grpc_client_needs_the_right_certificate(serve, pki):
    def list_graphs(*files):
        pems = (Path(file).read_bytes() for file in (pki.ca.cert, *files))
        credentials = grpc.ssl_channel_credentials(*pems)
        with grpc.secure_channel(serve.server.address, credentials) as channel:
            ShoalStub(channel).ListGraphs(calls.ListGraphsRequest(), timeout=PATIENCE)

    serve(*serving(pki.server), "--tls-client-ca", pki.ca.cert)
    list_graphs(pki.client.key, pki.client.cert)
    for files in [(), (pki.outsider.key, pki.outsider.cert)]:
        with fails_with("UNAVAILABLE"):
            list_graphs(*files)


def test_a_watch_survives_a_restart_but_not_another_authority(serve, pki):
    trusting = ["--ca-cert", pki.ca.cert]
    shoal = serve(*serving(pki.server))
    shoal("create", "g", "--ttl", "1d", *trusting)
    watch = shoal.start("watch", "g", "--from", "1", "--json", *trusting)
    for count, names in enumerate(["abcd", "wxyz"], start=1):
        shoal("push", "g", "-", "--finalize", *trusting, input=clique(names, 1))
        eventually(lambda: watch.stdout().count("BIRTH") == count)
        serve(*serving(pki.server if count == 1 else pki.outsider))
    assert watch.wait() == 1 and "cannot be trusted" in watch.stderr()


def test_bad_files_and_half_given_flags_are_refused(pki, tmp_path):
    cert, key = pki.server
    base = ["--data", tmp_path / "data", "--listen", "127.0.0.1:0"]
    for flags, status, cause in [
        (["--tls-cert", cert], 2, "together"),
        (["--tls-client-ca", cert], 2, "needs --tls-cert"),
        (["--tls-cert", key, "--tls-key", key], 1, "no certificate"),
        (["--tls-cert", cert, "--tls-key", cert], 1, "no private key"),
        (["--tls-cert", cert, "--tls-key", pki.client.key], 1, "not the key of"),
        ([*serving(pki.server), "--tls-client-ca", tmp_path], 1, "Is a directory"),
    ]:
        result = run_shoald(*base, *flags)
        assert result.returncode == status and cause in result.stderr
    assert not (tmp_path / "data").exists()


def test_the_command_checks_its_files_before_it_connects(serve, pki):
    shoal = serve()
    assert "together" in shoal("health", "--client-key", pki.ca.key, status=2).stderr
    assert "no certificate" in refusal(shoal, "--ca-cert", pki.ca.key)
