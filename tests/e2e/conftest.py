"""Fixtures for the tests that drive the built programs."""

import pytest
from api import Api
from cli import Shoal
from shoald import ROOT, Server, isolate_environment

isolate_environment()


@pytest.fixture
def server(tmp_path_factory):
    """A started shoald with no graphs. If it is left running, it must stop well."""
    started = Server(tmp_path_factory.mktemp("server"))
    started.start()
    yield started
    started.finish()


@pytest.fixture
def api(server):
    """A plain gRPC client of `server`."""
    client = Api(server)
    yield client
    client.channel.close()


@pytest.fixture
def shoal(tmp_path, server):
    """The command, aimed at `server`. What it leaves running is ended."""
    command = Shoal(tmp_path, server)
    yield command
    command.finish()


@pytest.fixture
def offline(tmp_path):
    """The command, for what needs no server."""
    command = Shoal(tmp_path)
    yield command
    command.finish()


@pytest.fixture
def shared():
    """The folder of public data sets beside the checkout."""
    folder = ROOT.parent / "shared"
    if not folder.is_dir():
        pytest.skip("needs the files in ../shared")
    return folder
