"""Fixtures that build the wheel, install it outside the checkout and import it."""

import importlib
import sys

import pytest
from cli import run
from flaky_proxy import FlakyProxy
from shoald import ROOT


@pytest.fixture(scope="session")
def wheel_python(tmp_path_factory):
    """The interpreter of a new virtual environment that has the wheel."""
    folder = tmp_path_factory.mktemp("wheel")
    run(ROOT / "dev", "wheel", folder)
    [wheel] = folder.glob("*.whl")
    # Debian's pip and the dependencies come through the system's packages.
    venv = [sys.executable, "-m", "venv", "--system-site-packages", "--without-pip"]
    run(*venv, folder / "venv")
    python = folder / "venv/bin/python"
    run(python, "-m", "pip", "install", "--no-index", f"{wheel}[pandas,networkx]")
    return python


@pytest.fixture(scope="session")
def sdk(wheel_python):
    """The installed package, in this process."""
    [site] = wheel_python.parents[1].glob("lib/python*/site-packages")
    # The name is taken by the folder of the tests' own stubs.
    sys.modules.pop("shoal", None)
    sys.path.insert(0, str(site))
    return importlib.import_module("shoal")


@pytest.fixture
def sdk_client(sdk, server):
    with sdk.Client(server.address) as client:
        yield client


@pytest.fixture
def sdk_graph(sdk_client):
    """The empty graph "g", in which nothing expires."""
    return sdk_client.create_graph("g", ttl="forever", weights="sum")


@pytest.fixture
def flaky(sdk, server):
    """A FlakyProxy before `server`. Its `client` calls through it."""
    proxy = FlakyProxy(server.address)
    with sdk.Client(proxy.address) as proxy.client:
        yield proxy
    proxy.close()
