"""tools/demo.sh, which `./dev demo` runs."""

import json
import os
import pty
import re
import signal
import subprocess
from urllib.request import urlopen

import pytest
from shoald import PATIENCE, ROOT

pytestmark = pytest.mark.unsanitized

RING = "".join(f"{n},{u},{v}\n" for n, (u, v) in enumerate(["ab", "bc", "ca"] * 3))


@pytest.fixture
def demo(tmp_path):
    """Starts the demo, and checks afterwards that it left nothing behind."""
    scratch = tmp_path / "scratch"
    scratch.mkdir()
    started = []

    def start(*words, output=subprocess.PIPE):
        started.append(
            subprocess.Popen(
                # A shell cannot trap a signal that its parent ignores.
                ["env", "--default-signal=INT", ROOT / "tools" / "demo.sh", *words],
                cwd=tmp_path,
                env={**os.environ, "TMPDIR": str(scratch)},
                stdout=output,
                stderr=subprocess.STDOUT,
                text=True,
                start_new_session=True,
            )
        )
        return started[-1]

    yield start
    for process in started:
        process.terminate()
        process.wait(PATIENCE)
    assert not list(scratch.iterdir())


def finish(process):
    """All that it printed. This waits for its server too, which shares the pipe."""
    return process.communicate(timeout=PATIENCE)[0]


def test_it_shows_every_kind_of_change_and_then_the_communities(demo):
    process = demo()
    printed = finish(process)
    assert process.returncode == 0, printed
    events, communities = printed.split("== shoal communities")
    kinds = re.findall(r" r\d+ +([A-Z]+) ", events)
    assert sorted(kinds) == ["BIRTH"] * 7 + ["DEATH", "MERGE", "SPLIT"]
    assert len(re.findall(r"Z +\d+\.\d +[a-z]+-[a-z]+, ", communities)) == 6


@pytest.mark.parametrize("options, ttl", [([], "forever"), (["--ttl", "1d"], "1d")])
def test_it_replays_a_file(demo, tmp_path, options, ttl):
    (tmp_path / "my ring.csv").write_text(RING)
    process = demo("my ring.csv", "--columns", "time,source,target", *options)
    printed = finish(process)
    assert process.returncode == 0, printed
    assert f"create demo --ttl {ttl}\n" in printed
    assert "BIRTH" in printed and printed.count("a, b, c") == 2


def test_it_gives_push_every_flag_that_reads_a_file(demo, tmp_path):
    rows = "".join(f"{u},{i},{'ab'[u // 3]}\n" for u in range(4) for i in range(3))
    (tmp_path / "rated.csv").write_text("user,item,kind\n" + rows)
    flags = "--kinds user,item --min-size 4 --where=kind=a --weight-scale 2"
    process = demo("rated.csv", *flags.split())
    printed = finish(process)
    assert process.returncode == 0, printed
    assert "create demo --min-size 4 --ttl forever\n" in printed
    assert "user:2" in printed and "user:3" not in printed


def test_it_fails_on_a_missing_file(demo):
    process = demo("absent.csv")
    assert "absent.csv" in finish(process).split("shoal watch")[1]
    assert process.returncode == 1


def test_it_stops_on_ctrl_c(demo):
    process = demo()
    assert any("BIRTH" in line for line in process.stdout)
    os.killpg(process.pid, signal.SIGINT)
    finish(process)
    assert process.returncode == 130


def test_on_a_terminal_it_goes_on_replaying_for_its_page(demo):
    screen, terminal = pty.openpty()
    process = demo(output=terminal)
    os.close(terminal)
    with open(screen) as lines:
        told = next(line for line in lines if "stop with Ctrl-C" in line)
        assert any(re.search(r" r\d+ +[A-Z]+ ", line) for line in lines)
        page = re.search(r"http://\S+", told)[0]
        with urlopen(f"{page}v1/graphs/demo/stats", timeout=PATIENCE) as reply:
            assert json.load(reply)["header"]["clock"] > "2024-01-01T07"
        os.killpg(process.pid, signal.SIGINT)
        assert process.wait(PATIENCE) == 130
