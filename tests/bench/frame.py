"""shoal.run on a frame of the reference stream, against `shoal run` on its file.

The frame's time includes making the DataFrame of events, and the command's
printing them as JSON. The two take turns, and must give the same events.
"""

import argparse
import sys
import time
from pathlib import Path
from statistics import median

from tests.e2e.shoald import ROOT

from .programs import Failure, from_lines, output_of, shoal
from .serving import children_cpu_seconds, reference_stream
from .tables import print_table

# It runs under the Python that has the wheels.
PROGRAM = """
import json, sys, time
path, form, *wheels = sys.argv[1:]
sys.path[:0] = wheels
import pandas, shoal

typed = form == "typed"
frame = pandas.read_csv(path, dtype={"source": str, "target": str} if typed else None)
if typed:
    microseconds = (frame.time * 1e6).round().astype("int64")
    frame["time"] = pandas.to_datetime(microseconds, unit="us", utc=True)
start, processor = time.perf_counter(), time.process_time()
events = shoal.run(frame, ttl="1h").events
print(json.dumps({
    "seconds": time.perf_counter() - start,
    "processor": time.process_time() - processor,
    "events": events[["type", "community", "added", "removed"]].values.tolist(),
}))
"""

COMMAND = "`shoal run` on the file"
FORMS = {
    "A frame as `read_csv` gives it": "plain",
    "A frame of strings and datetimes": "typed",
}


def declare(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--groups", type=int, default=2000, help="(default: 2000)")
    parser.add_argument("--runs", type=int, default=5, help="of each (default: 5)")
    parser.add_argument(
        "--python", type=Path, help="one that has the wheels (default: build them)"
    )


def install_wheels(folder: Path) -> Path:
    output_of(ROOT / "dev", "wheel", folder)
    install = ["install", "--no-index", "--no-deps", "--target", folder / "site"]
    output_of(sys.executable, "-m", "pip", *install, *folder.glob("*.whl"))
    return folder / "site"


def run(options: argparse.Namespace) -> None:
    times: dict[str, list[tuple[float, float]]] = {n: [] for n in (COMMAND, *FORMS)}
    with reference_stream(options.groups) as stream:
        python = options.python.absolute() if options.python else sys.executable
        wheels = [] if options.python else [install_wheels(stream.parent)]
        for _ in range(options.runs):
            start, processor = time.perf_counter(), children_cpu_seconds()
            printed = shoal("run", stream, "--ttl", "1h", "--events", "--json")
            seconds = time.perf_counter() - start
            times[COMMAND].append((seconds, children_cpu_seconds() - processor))
            events = [
                [event[key] for key in ("type", "community", "added", "removed")]
                for event in from_lines(printed)
            ]
            for name, form in FORMS.items():
                words = ["-I", "-c", PROGRAM, stream, form, *wheels]
                [measured] = from_lines(output_of(python, *words))
                if measured["events"] != events:
                    raise Failure(f"{name} gave other events than the command")
                times[name].append((measured["seconds"], measured["processor"]))
    print_table(
        ["Input", "Median seconds", "Median processor seconds"],
        [
            [name, *(f"{median(each):.2f}" for each in zip(*runs))]
            for name, runs in times.items()
        ],
    )
