"""Finds the licence texts of installed files, from Debian's or conda's packages."""

import json
import re
import shutil
import subprocess
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path

# A text's name, as "PACKAGE/FILE", and where it is.
Texts = dict[str, Path]

COMMON_LICENCES = Path("/usr/share/common-licenses")


def find_licences(files: Iterable[Path]) -> Texts:
    """It warns of each file for which it finds none."""
    wanted = {file.resolve() for file in files}
    found = {**dict(from_debian(wanted)), **dict(from_conda(wanted))}
    for file in sorted(wanted):
        if not found.get(file):
            print(f"warning: found no licence text for {file}", file=sys.stderr)
    return {name: path for texts in found.values() for name, path in texts.items()}


def from_debian(files: set[Path]) -> Iterator[tuple[Path, Texts]]:
    if not shutil.which("dpkg-query"):
        return
    # Debian 12 lists some files of /usr/lib under /lib.
    names = {str(file): file for file in files}
    names |= {name.removeprefix("/usr"): file for name, file in names.items()}
    # It fails for the names that it does not know, and prints the others.
    search = ["dpkg-query", "--search", *names]
    owners = subprocess.run(search, capture_output=True, text=True).stdout
    for package, name in re.findall(r"^([^\s:,]+)\S*: (/.*)", owners, re.MULTILINE):
        notice = Path("/usr/share/doc", package, "copyright")
        if not notice.is_file():
            continue
        texts = {f"{package}/copyright": notice}
        # A notice only refers to the texts that many packages share.
        terms = notice.read_text(errors="replace")
        for common in re.findall(rf"{COMMON_LICENCES}/([\w.-]*\w)", terms):
            if (COMMON_LICENCES / common).is_file():
                texts[f"{COMMON_LICENCES.name}/{common}"] = COMMON_LICENCES / common
        yield names[name], texts


def from_conda(files: set[Path]) -> Iterator[tuple[Path, Texts]]:
    """The texts are not in the environment, but in the cache of packages."""
    for prefix in {folder for file in files for folder in file.parents}:
        for record in prefix.glob("conda-meta/*.json"):
            package = json.loads(record.read_bytes())
            owned = files.intersection(prefix / name for name in package["files"])
            if not owned:
                continue
            folder = Path(package["extracted_package_dir"], "info/licenses")
            texts = {
                f"{package['name']}/{path.relative_to(folder)}": path
                for path in folder.rglob("*")
                if path.is_file()
            }
            yield from ((file, texts) for file in owned)
