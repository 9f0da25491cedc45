"""Certificates and tokens, made afresh for each run of the tests."""

import secrets
import subprocess
from typing import NamedTuple

from shoald import PATIENCE


class Pair(NamedTuple):
    cert: str
    key: str


def certify(folder, name, issuer=None, names="DNS:localhost,IP:127.0.0.1"):
    """A certificate signed by `issuer`, or without one a new authority."""
    pair = Pair(str(folder / f"{name}.pem"), str(folder / f"{name}.key"))
    command = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -noenc"
    words = ["-subj", f"/CN={name}", "-out", pair.cert, "-keyout", pair.key]
    if issuer:
        words += ["-CA", issuer.cert, "-CAkey", issuer.key]
        words += ["-addext", f"subjectAltName={names}"]
        words += ["-addext", "basicConstraints=critical,CA:false"]
    subprocess.run(
        command.split() + words, check=True, capture_output=True, timeout=PATIENCE
    )
    return pair


class Tokens:
    """A token file, whose secrets are found by the names of their tokens."""

    def __init__(self, folder, **rights):
        self.path = folder / "tokens"
        self.secrets = {name: secrets.token_hex(16) for name in rights}
        self.write(**rights)

    def __getitem__(self, name):
        return self.secrets[name]

    def write(self, **rights):
        lines = (f"{name} {self[name]} {text}\n" for name, text in rights.items())
        draft = self.path.with_suffix(".new")
        draft.write_text("# name token rights\n" + "".join(lines))
        draft.replace(self.path)

    def header(self, name):
        return [("authorization", f"Bearer {self[name]}")]
