"""Connecting from Python: addresses, TLS and tokens."""

from dataclasses import replace

import pytest
from pki import Tokens, certify
from python_client import meeting

pytest_plugins = ["python_fixtures"]


def test_tokens_decide_what_a_client_may_do(sdk, new_server, tmp_path):
    tokens = Tokens(tmp_path, ops="admin:*", desk="read:g")
    server = new_server("--tokens", tokens.path)
    server.start()
    with sdk.Client(server.address, token=tokens["ops"] + "\n") as client:
        assert client.create_graph("g", ttl="forever").push(meeting("ab")).applied == 1
    with sdk.Client(server.address, token=tokens["desk"]) as client:
        graph = client.graph("g")
        assert list(graph.watch(follow=False)) == []
        with pytest.raises(sdk.PermissionDeniedError, match="write"):
            graph.push(meeting("ab"))
    for token in (None, "x" * 32):
        with sdk.Client(server.address, token=token) as client:
            assert client.is_serving()
            with pytest.raises(sdk.UnauthenticatedError):
                client.graphs()
    with pytest.raises(sdk.InvalidArgumentError) as refusal:
        sdk.Client(server.address, token="secret but malformed")
    assert "secret" not in str(refusal.value)


@pytest.mark.parametrize("mutual", [False, True])
def test_tls_connects_only_when_both_ends_agree(sdk, new_server, tmp_path, mutual):
    ca, other_ca = certify(tmp_path, "ca"), certify(tmp_path, "other-ca")
    served = certify(tmp_path, "server", ca, "DNS:shoal.test")
    flags = ["--tls-cert", served.cert, "--tls-key", served.key]
    right = sdk.Tls(ca_file=ca.cert, server_name="shoal.test")
    wrong = [None]
    if mutual:
        flags += ["--tls-client-ca", ca.cert]
        wrong.append(right)
        shown = certify(tmp_path, "client", ca)
        right = replace(right, cert_file=shown.cert, key_file=shown.key)
    wrong += [replace(right, ca_file=other_ca.cert), replace(right, server_name=None)]
    server = new_server(*flags)
    server.start()
    with sdk.Client(server.address, tls=right) as client:
        assert client.create_graph("g", ttl="forever").push(meeting("ab")).applied == 1
    for tls in wrong:
        with pytest.raises(sdk.UnavailableError, match=r"does it (use|require) TLS"):
            sdk.Client(server.address, tls=tls)


def test_bad_settings_are_named(sdk, server, tmp_path):
    one, other = certify(tmp_path, "one"), certify(tmp_path, "other")
    for message, files in [
        ("given together", {"cert_file": one.cert}),
        ("holds no certificate", {"ca_file": one.key}),
        ("not a certificate and its", {"cert_file": one.cert, "key_file": other.key}),
    ]:
        with pytest.raises(sdk.InvalidArgumentError, match=message):
            sdk.Client(server.address, tls=sdk.Tls(**files))
    for address in ("localhost", f"http://{server.address}", "localhost:0"):
        with pytest.raises(sdk.InvalidArgumentError, match="not HOST:PORT"):
            sdk.Client(address)
    server.stop()
    with pytest.raises(sdk.UnavailableError, match="is shoald running there"):
        sdk.Client(server.address)
