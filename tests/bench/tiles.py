"""TILES: the engine's speed and scaling, known groups, and peripheral joiners.

Times are the median CPU time of the engine alone, events included, without reading
the file. Memory is the whole process's peak, with the file's rows in it.
"""

import argparse
import json
from pathlib import Path
from statistics import fmean, median

import numpy as np

from .interactions import DAY, Interactions
from .programs import Failure, Json, replay, scratch_folder, shoal
from .real import COLLEGE, DATA, DATA_SETS, MATH_OVERFLOW, read_labels
from .shape_streams import ROWS, SHAPES, START
from .tables import print_table

MODES = ["keep", "skip", "absorb"]
SEEDS = range(101, 106)
BLADES = 100_000
POWER_LAW_ROWS = [20_000, 200_000]
CLIQUE_SIZES = [200, 630]  # About as many rows.


def tiles(*settings: str) -> list[str]:
    return ["--algorithm", "tiles", *(f"--set={setting}" for setting in settings)]


def time_stream(name: str, path: Path, ttl: str, mode: str, runs: int) -> list[str]:
    words = ["speed", path, "--ttl", ttl, *tiles(f"nested={mode}")]
    results = [replay(*words) for _ in range(runs)]
    first = results[0]
    if first["too_late"]:
        raise Failure(f"{first['too_late']} rows of {name} were too late")
    seconds = median(result["cpu_seconds"] for result in results)
    return [
        f"{name}, {ttl}",
        mode,
        f"{seconds:.3f} s",
        f"{round(first['rows'] / seconds, -3):,.0f}",
        f"{first['events']:,}",
        f"{first['peak_bytes'] / 1e6:.0f} MB",
    ]


def print_speed() -> None:
    with scratch_folder() as folder:
        windmill = folder / "windmill.csv"
        blades = (f"hub,l{n},{n}\nl{n},r{n},{n}\nhub,r{n},{n}\n" for n in range(BLADES))
        windmill.write_text("source,target,time\n" + "".join(blades))
        hub = f"One hub in {BLADES:,} triangles"
        rows = [time_stream(hub, windmill, "forever", "skip", runs=1)]
    if DATA.is_dir():
        rows += [time_stream("CollegeMsg", COLLEGE, "7d", m, runs=9) for m in MODES]
        rows += [time_stream("MathOverflow", MATH_OVERFLOW, "30d", m, 1) for m in MODES]
    headings = ["Stream", "`nested`", "CPU time", "Rows a second", "Events", "Memory"]
    print_table(headings, rows)


def clique(size: int) -> Interactions:
    """Its edges come in random order within half a TTL, and then all expire."""
    rng = np.random.default_rng(SEEDS[0])
    pairs = rng.permutation(np.triu_indices(size, 1), axis=1)
    times = np.arange(pairs.shape[1]) * (DAY // 2) // pairs.shape[1]
    rows = np.column_stack([np.vstack([pairs, times]), (0, 1, 2 * DAY)])
    return Interactions(rows[0], rows[1], START + rows[2], DAY)


def compare_sizes(name: str, streams: list[Path], ttl: str) -> list[str]:
    """The small and the large stream take turns."""
    turns = [
        [replay("speed", stream, "--ttl", ttl, *tiles()) for stream in streams]
        for _ in range(3)
    ]
    small, large = (median(run["cpu_seconds"] for run in runs) for runs in zip(*turns))
    few, many = (run["events"] for run in turns[0])
    return [
        name,
        f"{small:.2f} s",
        f"{large:.2f} s",
        f"{large / small:.1f}",
        f"{few:,}",
        f"{many:,}",
        f"{many / few:.1f}",
    ]


def print_scaling() -> None:
    with scratch_folder() as folder:
        streams = [folder / "small.csv", folder / "large.csv"]
        for stream, count in zip(streams, POWER_LAW_ROWS):
            SHAPES["power-law"].write(stream, count / ROWS, SEEDS[0])
        rows = [
            compare_sizes(f"Power law, {ttl}", streams, ttl)
            for ttl in ("1d", "forever")
        ]
        for stream, size in zip(streams, CLIQUE_SIZES):
            stream.write_text(clique(size).to_csv())
        rows.append(compare_sizes("Clique, built and expired", streams, "1d"))
    sizes = [f"{count:,} rows" for count in POWER_LAW_ROWS]
    events = [f"Events of {size}" for size in sizes]
    print_table(["Stream", *sizes, "Ratio", *events, "Ratio"], rows)


def score(listing: str, *truth: object) -> Json:
    words = ["eval", "communities", "-", "--json", "--truth", *truth]
    return dict(json.loads(shoal(*words, stdin=listing)))


def score_labels(listing: str, labels: dict[str, str]) -> Json:
    with scratch_folder() as folder:
        truth = folder / "truth.txt"
        truth.write_text("".join(f"{node} {labels[node]}\n" for node in labels))
        return score(listing, truth, "--truth-format", "labels", "--nodes", "labelled")


def describe(scores: list[Json]) -> str:
    measures = ["community_f1", "onmi_lfk"]
    return " / ".join(f"{fmean(one[m] for one in scores):.2f}" for m in measures)


def score_lfr(mu: float) -> list[str]:
    scores: dict[str, list[Json]] = {mode: [] for mode in MODES}
    with scratch_folder() as folder:
        stream, truth = folder / "stream.csv", folder / "truth.jsonl"
        files = ["--output", stream, "--truth-groups", truth]
        for seed in SEEDS:
            shape = ["--mu", mu, "--frames", 1, "--seed", seed]
            shoal("generate", "lfr", *shape, *files)
            for mode in MODES:
                listing = shoal("run", stream, "--json", *tiles(f"nested={mode}"))
                scores[mode].append(score(listing, truth))
    return [f"LFR, mixing {mu}", *map(describe, scores.values())]


def score_school(min_count: int) -> list[str]:
    school = DATA_SETS["primary-school"]
    words = ["run", DATA / school.streams, "--columns", "time,source,target", "--json"]
    cells = [f"Primary school, `min_count={min_count}`"]
    for mode in MODES:
        listing = shoal(*words, *tiles(f"nested={mode}", f"min_count={min_count}"))
        cells.append(describe([score_labels(listing, read_labels(school))]))
    return cells


def print_quality() -> None:
    rows = [score_lfr(mu) for mu in (0.1, 0.3, 0.5)]
    if DATA.is_dir():
        rows += [score_school(min_count) for min_count in (1, 30)]
    print_table(["F1 / overlapping NMI", *(f"`{mode}`" for mode in MODES)], rows)


def print_joiners() -> None:
    rows = []
    streams = [("CollegeMsg", COLLEGE, "7d"), ("MathOverflow", MATH_OVERFLOW, "30d")]
    for name, path, ttl in streams if DATA.is_dir() else []:
        for step in ("1d", "7d"):
            words = ["speed", path, "--ttl", ttl, "--step", step, *tiles()]
            figures = replay(*words)["figures"]
            share = figures["joiners_from_periphery"] / figures["joiners"]
            rows.append([name, ttl, step, f"{figures['joiners']:,}", f"{share:.0%}"])
    print_table(["Stream", "TTL", "Step", "Joiners", "From the periphery"], rows)


PARTS = {
    "speed": print_speed,
    "scaling": print_scaling,
    "quality": print_quality,
    "joiners": print_joiners,
}


def declare(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--only", choices=PARTS, help="one of the tables")


def run(options: argparse.Namespace) -> None:
    if not DATA.is_dir():
        print("Only generated streams: the rest needs the files in ../shared/data.\n")
    for part in [options.only] if options.only else PARTS:
        PARTS[part]()
