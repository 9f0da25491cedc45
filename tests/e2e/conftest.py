"""Fixtures for the tests that drive the built programs."""

import contextlib

import pytest
from api import Api
from cli import Shoal
from shoald import ROOT, Server, isolate_environment

isolate_environment()


@pytest.fixture
def new_server(tmp_path_factory):
    """Makes a Server with these flags, not yet started. Left running, it must stop."""
    with contextlib.ExitStack() as stack:

        def make(*flags):
            made = Server(tmp_path_factory.mktemp("server"), *flags)
            stack.callback(made.finish)
            return made

        yield make


@pytest.fixture
def server_flags():
    """Those of `server`. A file overrides this, or a test parametrizes it."""
    return []


@pytest.fixture
def server(new_server, server_flags):
    """A started shoald with no graphs."""
    started = new_server(*server_flags)
    started.start()
    return started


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
