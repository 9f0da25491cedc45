"""What `cmake --install` gives to people and to other projects."""

import pytest
from cli import run
from shoald import BIN, ROOT

pytestmark = pytest.mark.unsanitized

CORE_PROJECT = """
cmake_minimum_required(VERSION 3.25)
project(outside CXX)
find_package(shoal REQUIRED)
add_executable(outside outside.cc)
# Every object, so that no missing dependency goes unnoticed.
target_link_libraries(outside $<LINK_LIBRARY:WHOLE_ARCHIVE,shoal::core>)
"""
CORE_PROGRAM = """
#include "core/engine/engine.h"
int main() { return shoal::Engine::Create({}).ok() ? 0 : 1; }
"""


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    """Moved after the install, as a package's files are."""
    folder = tmp_path_factory.mktemp("install")
    run("cmake", "--install", ROOT / "build", "--prefix", folder / "first")
    return (folder / "first").rename(folder / "prefix")


def build(project, folder, prefix):
    run("cmake", "-S", project, "-B", folder, "-GNinja", f"-Dshoal_ROOT={prefix}")
    run("cmake", "--build", folder)


def test_the_programs_are_installed(prefix):
    for name in ["shoal", "shoald"]:
        assert run(prefix / "bin" / name, "--version") == run(BIN / name, "--version")


def test_the_cpp_recipe_links_the_client_and_pushes(prefix, server, tmp_path):
    build(ROOT / "examples/cpp", tmp_path, prefix)
    births = run(tmp_path / "push_and_watch", server.address)
    assert births == "BIRTH 1 cy ann bob\nBIRTH 2 dee eli fay\n"


def test_the_core_links_without_the_client(prefix, tmp_path):
    (tmp_path / "CMakeLists.txt").write_text(CORE_PROJECT)
    (tmp_path / "outside.cc").write_text(CORE_PROGRAM)
    build(tmp_path, tmp_path / "build", prefix)
    run(tmp_path / "build/outside")
    assert "libgrpc" not in (tmp_path / "build/build.ninja").read_text()
