"""Makes the wheel shoal-native of a built module and the libraries that it loads.

Run it with the Python that the module was built for. It needs only that Python's
standard library, ldd and patchelf, and takes each library from wherever the
module finds it. The copies get names of their own, as under auditwheel, so that
they cannot clash with another package's. Their licence texts go in too.
"""

import argparse
import base64
import functools
import hashlib
import re
import shutil
import subprocess
import sys
import sysconfig
import tempfile
import zipfile
from pathlib import Path

from package_licences import Texts, find_licences

NAME = "shoal_native"
LIBRARIES = f"{NAME}.libs"

# A process can have only one of each, and every system has them.
RUNTIMES = re.compile(
    r"(ld-linux.*|lib(c|m|dl|rt|pthread|util|resolv|gcc_s|stdc\+\+))\.so(\.\d+)*"
)

# A file of each library that is compiled in, by the variable of CMake that has its
# folder. The licence of utfcpp asks nothing of binaries, and the page has D3's.
HEADER_LIBRARIES = {
    "Eigen3_DIR": "Eigen3Config.cmake",
    "PYBIND11_INCLUDE_DIR": "pybind11/pybind11.h",
    "spectra_DIR": "spectra-config.cmake",
}

METADATA = """\
Metadata-Version: 2.1
Name: shoal-native
Version: {version}
Summary: The engine of shoal, for shoal.run
Requires-Dist: shoal=={version}
Requires-Dist: pandas>=1.5
"""
WHEEL = """\
Wheel-Version: 1.0
Generator: shoal
Root-Is-Purelib: false
Tag: {tag}
"""


def output_of(*words: str | Path) -> str:
    done = subprocess.run(words, capture_output=True, text=True)
    if done.returncode != 0:
        sys.exit(f"{' '.join(map(str, words))} failed:\n{done.stderr}")
    return done.stdout


@functools.cache
def needed_by(binary: Path) -> tuple[str, ...]:
    names = output_of("patchelf", "--print-needed", binary).split()
    return tuple(name for name in names if not RUNTIMES.fullmatch(name))


def find_libraries(module: Path) -> dict[str, Path]:
    """Those to bundle, by the names under which they are needed."""
    found = dict(re.findall(r"(\S+) => (/.*) \(0x", output_of("ldd", module)))
    libraries: dict[str, Path] = {}
    waiting = list(needed_by(module))
    while waiting:
        name = waiting.pop()
        if name not in found:
            sys.exit(f"{module} needs {name}, which is not found")
        if name not in libraries:
            libraries[name] = Path(found[name])
            waiting += needed_by(libraries[name])
    return libraries


def find_header_libraries(build: Path) -> list[Path]:
    cache = (build / "CMakeCache.txt").read_text()
    folders = dict(re.findall(r"^(\w+):\w+=(/.*)", cache, re.MULTILINE))
    return [
        Path(folders[variable], file)
        for variable, file in HEADER_LIBRARIES.items()
        if variable in folders
    ]


def private_name(name: str, library: Path) -> str:
    digest = hashlib.sha256(library.read_bytes()).hexdigest()[:8]
    return name.replace(".so", f"-{digest}.so", 1)


def copy_linked(source: Path, copy: Path, names: dict[str, str], path: str) -> None:
    """The copy needs the libraries by their new `names`, and seeks them in `path`."""
    shutil.copyfile(source, copy)
    # Older releases of patchelf damage a file if they make several kinds of change.
    renamings = [
        word
        for old in needed_by(source)
        for word in ("--replace-needed", old, names[old])
    ]
    if renamings:
        output_of("patchelf", *renamings, copy)
    output_of("patchelf", "--remove-rpath", copy)
    if renamings:
        # Unlike a RUNPATH, an RPATH comes before LD_LIBRARY_PATH.
        output_of("patchelf", "--force-rpath", "--set-rpath", path, copy)


def bundle(module: Path, libraries: dict[str, Path], root: Path) -> None:
    names = {name: private_name(name, path) for name, path in libraries.items()}
    copy_linked(module, root / module.name, names, f"$ORIGIN/{LIBRARIES}")
    (root / LIBRARIES).mkdir()
    for name, library in libraries.items():
        copy = root / LIBRARIES / names[name]
        copy_linked(library, copy, names, "$ORIGIN")
        output_of("patchelf", "--set-soname", copy.name, copy)


def read_version(root: Path) -> str:
    """From the bundled module, which shows that it loads."""
    program = (
        f"import sys; sys.path.insert(0, sys.argv[1]); import {NAME}; "
        f"print({NAME}.version)"
    )
    return output_of(sys.executable, "-I", "-c", program, root).strip()


def write_wheel(root: Path, licences: Texts, folder: Path) -> Path:
    version = read_version(root)
    python = f"cp{sysconfig.get_config_var('py_version_nodot')}"
    platform = re.sub(r"[-.]", "_", sysconfig.get_platform())
    tag = f"{python}-{python}{sys.abiflags}-{platform}"
    info = f"{NAME}-{version}.dist-info"
    files = {
        path.relative_to(root).as_posix(): path.read_bytes()
        for path in sorted(root.rglob("*.so*"))
    }
    for name, path in sorted(licences.items()):
        files[f"{info}/licenses/{name}"] = path.read_bytes()
    files[f"{info}/METADATA"] = METADATA.format(version=version).encode()
    files[f"{info}/WHEEL"] = WHEEL.format(tag=tag).encode()
    record = [
        f"{name},sha256={digest_of(data)},{len(data)}\n" for name, data in files.items()
    ]
    files[f"{info}/RECORD"] = "".join([*record, f"{info}/RECORD,,\n"]).encode()

    folder.mkdir(parents=True, exist_ok=True)
    wheel = folder / f"{NAME}-{version}-{tag}.whl"
    with zipfile.ZipFile(wheel, "w") as archive:
        for name, data in files.items():
            entry = zipfile.ZipInfo(name)
            entry.external_attr = 0o100644 << 16
            # ICU's tables are 30 MB, on which a higher level spends seconds.
            archive.writestr(entry, data, zipfile.ZIP_DEFLATED, compresslevel=1)
    return wheel


def digest_of(data: bytes) -> str:
    return base64.urlsafe_b64encode(hashlib.sha256(data).digest()).decode().rstrip("=")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("build", type=Path, help="CMake's build folder")
    parser.add_argument("folder", type=Path, help="where the wheel goes")
    given = parser.parse_args()
    module = given.build / "python" / (NAME + sysconfig.get_config_var("EXT_SUFFIX"))
    if not module.is_file():
        sys.exit(
            f"{module} is missing: install pybind11, configure with "
            f"-DPython_EXECUTABLE={sys.executable}, and build the target {NAME}"
        )
    libraries = find_libraries(module)
    licences = find_licences([*libraries.values(), *find_header_libraries(given.build)])
    with tempfile.TemporaryDirectory() as scratch:
        bundle(module, libraries, Path(scratch))
        print(write_wheel(Path(scratch), licences, given.folder))


if __name__ == "__main__":
    main()
