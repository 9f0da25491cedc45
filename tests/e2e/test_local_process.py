"""The native wheel in a process of its own: its libraries, Ctrl-C and the notebook."""

import json
import re
import sys

import pytest
from cli import run
from shoald import ROOT

pytest_plugins = ["python_fixtures"]
pytestmark = pytest.mark.unsanitized


def test_the_pure_wheel_alone_says_what_to_install(wheel_python):
    program = """
import shoal
try:
    shoal.run("calls.csv")
except ImportError as error:
    print(error)
"""
    assert "pip install build/dist/shoal_native-*.whl" in run(
        wheel_python, "-I", "-c", program
    )


def test_the_module_loads_only_its_own_libraries_and_the_runtimes(native_python):
    [site] = native_python.parents[1].glob("lib/python*/site-packages")
    [module] = site.glob("shoal_native.*.so")
    loaded = dict(re.findall(r"(\S+) => (\S+)", run("ldd", module)))
    outside = {
        name.split(".")[0]
        for name, path in loaded.items()
        if not path.startswith(str(site))
    }
    runtimes = {"libc", "libdl", "libm", "libpthread", "librt", "libgcc_s", "libstdc++"}
    assert outside <= runtimes
    assert any(name.startswith("libabsl") for name in loaded)
    assert [name for name in loaded if re.search("grpc|protobuf|rocksdb", name)] == []


def test_the_wheel_has_the_licences_of_its_libraries(native_python):
    [site] = native_python.parents[1].glob("lib/python*/site-packages")
    [folder] = site.glob("shoal_native-*.dist-info/licenses")
    for library, words in [
        ("*abs*l*", "Apache"),
        ("libarchive*", "Tim Kientzle"),
        ("*eigen*", "Mozilla Public"),
        ("pybind11*", "Wenzel Jakob"),
    ]:
        texts = [path.read_bytes() for path in folder.glob(f"{library}/*")]
        assert any(words.encode() in text for text in texts), library


# A step for each row makes this stream take hours. The handler of progress runs
# only if the engine has released the GIL.
INTERRUPTED = """
import os, signal, sys, threading
import numpy, shoal

signal.signal(signal.SIGINT, signal.default_int_handler)
ends = numpy.random.default_rng(1).integers(3000, size=(2, 200_000))
frame = {"source": ends[0], "target": ends[1], "time": numpy.arange(200_000)}
options = {"algorithm": "timerank", "step": "event"}

def interrupt(done, total):
    if total > 0:
        print("progress of", total)
        os.kill(os.getpid(), signal.SIGINT)

engine = shoal.Engine(progress=interrupt, **options)
try:
    engine.push(frame)
except KeyboardInterrupt:
    print("interrupted;", threading.active_count(), "thread")
try:
    engine.flush()
except shoal.FailedPreconditionError:
    print("refused, with", type(engine.events).__name__)
print(shoal.run({"source": [1, 2, 3], "target": [2, 3, 1]}).communities.members[0])
"""


def test_a_long_run_shows_progress_and_can_be_interrupted(native_python):
    assert run(native_python, "-I", "-c", INTERRUPTED).splitlines() == [
        "progress of 200000",
        "interrupted; 1 thread",
        "refused, with DataFrame",
        "['1', '2', '3']",
    ]


def test_the_progress_line_is_drawn_and_erased(local, capsys):
    with sys.modules["shoal._local.progress"].ProgressLine(True) as line:
        line.show(1500, 3000)
    _, bar, blank, rest = capsys.readouterr().err.split("\r")
    assert bar == "[############            ]  50%  1,500 rows"
    assert (blank, rest) == (" " * len(bar), "")


# It shows the value of each cell as Jupyter would.
NOTEBOOK = """
import ast, json, sys
import nbformat

notebook = nbformat.read(sys.argv[1], as_version=4)
nbformat.validate(notebook)
names = {}
for cell in notebook.cells:
    if cell.cell_type == "code":
        *statements, last = ast.parse(cell.source).body
        exec(compile(ast.Module(statements, []), cell.id, "exec"), names)
        value = eval(compile(ast.Expression(last.value), cell.id, "eval"), names)
        getattr(value, "_repr_html_", value.__repr__)()
print(json.dumps({e.type: e.time.dayofyear for e in names["top"].itertuples()}))
"""


def test_the_notebook_finds_the_events_that_it_planted(native_python):
    words = [
        native_python,
        "-I",
        "-c",
        NOTEBOOK,
        ROOT / "examples/python/timeline.ipynb",
    ]
    found = json.loads(run("env", "MPLBACKEND=agg", *words))
    planted = {"MERGE": 30, "SPLIT": 45, "DEATH": 60, "BIRTH": 70}
    assert found.keys() == planted.keys()
    for kind, day in found.items():
        assert planted[kind] < day <= planted[kind] + 14


def test_the_benchmark_compares_a_frame_with_the_command(native_python):
    words = ["frame", "--groups", "10", "--runs", "1", "--python", native_python]
    table = run(sys.executable, "-m", "tests.bench", *words, cwd=ROOT)
    assert len(re.findall(r"\| \d+\.\d\d \| \d+\.\d\d \|", table)) == 3
