"""Runs clang-tidy on the sources that have changed since they last passed.

A source counts as changed when its object file or the configuration is newer
than its stamp, so the build must be up to date.
"""

import argparse
import json
import shlex
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent


@dataclass(frozen=True)
class Unit:
    """One source file and what it compiles to."""

    source: Path
    object_file: Path

    @property
    def stamp(self) -> Path:
        return self.object_file.with_suffix(".tidy")

    def has_passed(self) -> bool:
        inputs = (self.object_file, ROOT / ".clang-tidy")
        return self.stamp.exists() and all(
            path.stat().st_mtime <= self.stamp.stat().st_mtime for path in inputs
        )


def find_units(build: Path) -> list[Unit]:
    """Returns what the build compiles, less the generated code."""
    units = []
    for entry in json.loads((build / "compile_commands.json").read_text()):
        source = Path(entry["file"]).resolve()
        if not source.is_relative_to(build):
            words = shlex.split(entry["command"])
            units.append(Unit(source, build / words[words.index("-o") + 1]))
    return units


def check(unit: Unit, build: Path) -> bool:
    result = subprocess.run(
        ["clang-tidy-16", "--quiet", "-p", build, unit.source],
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )
    if result.returncode != 0:
        print(result.stdout, flush=True)
        return False
    unit.stamp.touch()
    return True


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--jobs", type=int, default=1)
    parser.add_argument("build", type=Path)
    parser.add_argument("only", type=Path, nargs="*", help="files or folders")
    arguments = parser.parse_args()
    build = arguments.build.resolve()
    wanted = [path.resolve() for path in arguments.only] or [ROOT]

    units = [
        unit
        for unit in find_units(build)
        if any(map(unit.source.is_relative_to, wanted)) and not unit.has_passed()
    ]
    with ThreadPoolExecutor(arguments.jobs) as pool:
        failures = list(pool.map(lambda unit: check(unit, build), units)).count(False)
    print(f"clang-tidy: {len(units)} files checked, {failures} with findings")
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main())
