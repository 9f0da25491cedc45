"""Fails if two of the given headers define a type of one name in one namespace.

The compiler cannot see that unless a source includes both, and the linker would
silently give both types the inline members of one.
"""

import re
import sys
from collections import defaultdict
from pathlib import Path

NAMESPACE = re.compile(r"^namespace (\S+) \{", re.MULTILINE)
TYPE = re.compile(
    r"^(?:class|struct|enum class|using) (\w+)(?: final)? [{:=]", re.MULTILINE
)


def main(headers: list[str]) -> str | None:
    homes: defaultdict[str, list[str]] = defaultdict(list)
    for header in headers:
        _, *parts = NAMESPACE.split(Path(header).read_text())
        for namespace, body in zip(parts[::2], parts[1::2]):
            for name in TYPE.findall(body):
                homes[f"{namespace}::{name}"].append(header)
    clashes = [
        f"{name} is defined in {' and '.join(paths)}"
        for name, paths in homes.items()
        if len(paths) > 1
    ]
    return "\n".join(clashes) or None


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
