"""The wheel, as a program outside the checkout uses it."""

import re
import subprocess

from cli import run
from shoald import PATIENCE, ROOT

pytest_plugins = ["python_fixtures"]

# It says "restart" and waits for a line while the test restarts the server.
PROGRAM = """
import sys
sys.modules["pandas"] = sys.modules["networkx"] = None  # As if not installed.
import shoal

assert shoal.__file__.startswith(sys.prefix), shoal.__file__

def meet(a, b, c):
    graph.push([(a, b, 1), (b, c, 1), (c, a, 1)])
    graph.flush(finalize=True)

with shoal.Client(sys.argv[1]) as client:
    graph = client.create_graph("g", ttl="forever")
    events = graph.watch()
    meet(*"abc")
    seen = [next(events)]
    input("restart\\n")
    meet(*"xyz")
    seen.append(next(events))
    print([(e.revision, str(e.type), e.added) for e in seen])
    print([c.members for c in graph.communities()], graph.stats().changes.applied)
    try:
        graph.to_networkx()
    except ImportError as error:
        print(error)
"""


def test_installed_wheel_pushes_watches_across_a_restart_and_queries(
    wheel_python, server, tmp_path
):
    with subprocess.Popen(
        [wheel_python, "-I", "-c", PROGRAM, server.address],
        cwd=tmp_path,
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
    ) as program:
        try:
            assert program.stdout.readline() == "restart\n"
            server.kill()
            server.start()
            output, _ = program.communicate("\n", timeout=PATIENCE)
        finally:
            program.kill()
    assert output.splitlines() == [
        "[(1, 'BIRTH', ('a', 'b', 'c')), (2, 'BIRTH', ('x', 'y', 'z'))]",
        "[('a', 'b', 'c'), ('x', 'y', 'z')] 6",
        "this needs networkx, an optional dependency: pip install networkx",
    ]
    assert program.returncode == 0


def test_wheel_is_typed_and_has_the_version_of_the_programs(wheel_python, offline):
    [site] = wheel_python.parents[1].glob("lib/python*/site-packages")
    version = offline("--version").stdout.split()[-1]
    assert (site / "shoal/py.typed").exists()
    assert (site / f"shoal-{version}.dist-info").is_dir()


def test_manual_runs_from_top_to_bottom(wheel_python, server, tmp_path):
    manual = (ROOT / "docs/python.md").read_text()
    blocks = re.findall(r"^```python\n(.*?)^```", manual, re.MULTILINE | re.DOTALL)
    # The block on TLS needs a server of its own.
    program = "".join(block for block in blocks if "shoal.Tls" not in block)
    program = program.replace("127.0.0.1:7465", server.address)
    output = run(wheel_python, "-I", "-c", program, cwd=tmp_path)
    assert output.startswith("BIRTH 1 ('cy', 'ann', 'bob')\n")


def test_manual_names_every_public_call_and_type(sdk):
    manual = (ROOT / "docs/python.md").read_text()
    names = sdk.__all__ + dir(sdk.Client) + dir(sdk.Graph) + dir(sdk.Watch)
    public = [name for name in names if not name.startswith("_")]
    assert [name for name in public if not re.search(rf"\b{name}\b", manual)] == []
