"""Builds the wheel, with the checkout's version and stubs made from its protos."""

import re
import shutil
import subprocess
import tempfile
from pathlib import Path

from setuptools import setup
from setuptools.command.build_py import build_py

ROOT = Path(__file__).resolve().parents[2]
PROTOS = ROOT / "proto"

# Stubs need a runtime at least as new as their generator. A later protoc would
# make the dependencies in pyproject.toml untrue.
PROTOC_VERSION = "libprotoc 3.21."


def find_program(name: str) -> str:
    path = shutil.which(name)
    if path is None:
        raise SystemExit(f"{name} is missing; ./dev wheel installs it")
    return path


def generate_stubs(folder: Path) -> None:
    protoc = find_program("protoc")
    version = subprocess.check_output([protoc, "--version"], text=True).strip()
    if not version.startswith(PROTOC_VERSION):
        raise SystemExit(f"the wheel needs {PROTOC_VERSION}x, and this is {version}")
    subprocess.run(
        [
            protoc,
            f"--proto_path={PROTOS}",
            f"--plugin=protoc-gen-grpc={find_program('grpc_python_plugin')}",
            *(f"--{kind}_out={folder}" for kind in ("python", "pyi", "grpc")),
            *sorted(PROTOS.glob("shoal/v1/*.proto")),
        ],
        check=True,
    )
    (folder / "shoal/v1/__init__.py").touch()


class BuildWithStubs(build_py):
    def run(self) -> None:
        super().run()
        generate_stubs(Path(self.build_lib))


def project_version() -> str:
    cmake = (ROOT / "CMakeLists.txt").read_text()
    return str(re.findall(r"project\(shoal VERSION (\S+)", cmake)[0])


# Building elsewhere keeps the files of an earlier build out of the wheel.
with tempfile.TemporaryDirectory() as scratch:
    setup(
        version=project_version(),
        cmdclass={"build_py": BuildWithStubs},
        options={"build": {"build_base": scratch}, "egg_info": {"egg_base": scratch}},
    )
