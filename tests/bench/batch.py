"""DCDID and D-GT: quality on series of graphs and planted streams, and speed.

The engine runs in one process, without a server, and is timed by its CPU time.
"""

import argparse
import subprocess

from tests.e2e.shoald import BIN, ROOT

from .programs import Failure

SHARED = ROOT.parent / "shared"
TABLES = ["dcdid", "dgt", "planted", "speed"]


def declare(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--tables", nargs="+", choices=TABLES, default=TABLES)


def run(options: argparse.Namespace) -> None:
    for table in options.tables:
        if table != "planted" and not SHARED.is_dir():
            print(f"Skipped {table}: it needs the files in ../shared.", flush=True)
        elif subprocess.run([BIN / "batch_bench", SHARED, table]).returncode != 0:
            raise Failure(f"batch_bench failed on the table {table}")
        print(flush=True)
