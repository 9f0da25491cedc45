"""The file that `shoal run --report` writes, read without a browser."""

import json
import os
import signal
from html.parser import HTMLParser

import pytest
from api import eventually
from cli import clique, random_stream


class Scripts(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.data = []
        self._inside = False
        self.feed(path.read_text())

    def handle_starttag(self, tag, attributes):
        self._inside = tag == "script" and ("type", "application/json") in attributes

    def handle_data(self, text):
        if self._inside:
            self.data.append(text)
        self._inside = False


def data_in(path):
    (text,) = Scripts(path).data
    assert "<" not in text and path.read_text().rstrip().endswith("</html>")
    return json.loads(text)


def files(shoal):
    return {path.name for path in shoal.folder.iterdir()}


@pytest.fixture
def rows(offline):
    return offline.write("source,target,time\n" + clique("abcd", 1_600_000_000))


@pytest.fixture
def out(offline):
    return offline.folder / "out.html"


def test_a_report_has_the_events_and_changes_no_other_output(offline, out):
    path = offline.write("".join(random_stream(1, 3000)), "calls.csv")
    run = ["run", path, "--ttl", "100s", "--settle", 0]
    events = offline.json(*run, "--events")
    for flags in ([], ["--json"], ["--events"], ["--events", "--json"]):
        with_report = offline(*run, *flags, "--report", out, umask=0o027)
        without = offline(*run, *flags)
        assert with_report.stdout == without.stdout
        assert with_report.stderr == without.stderr
        assert data_in(out)["events"] == events
    assert len(events) > 100 and files(offline) == {"calls.csv", "out.html"}
    assert out.stat().st_mode & 0o777 == 0o640


def test_a_report_describes_its_run(offline, rows, out):
    offline("run", rows, "--ttl", "7d", "--report", out)
    data = data_in(out)
    assert [event["added"] for event in data.pop("events")] == [list("abcd")]
    (witness,) = data.pop("witnesses")
    assert (witness["revision"], sorted(witness["central"])) == (1, list("abcd"))
    assert data == {
        "title": "input.csv",
        "algorithm": "leiden",
        "ttl": "7d",
        "clock": "2020-09-13T12:26:40Z",
        "nodes": 4,
        "edges": 6,
    }
    offline("run", rows, rows, "--ttl", "auto", "--report", out)
    assert data_in(out)["title"] == "input.csv and 1 more file"
    assert data_in(out)["ttl"] == "auto"
    offline("run", "-", "--report", out, input="source,target\na,b\n")
    assert (data_in(out)["title"], data_in(out)["events"]) == ("standard input", [])


def test_a_report_starts_with_the_seeds(offline, rows, out):
    seeds = offline.write("a b c d\n", "seeds.txt")
    run = ["run", rows, "--seed-edges", rows, "--seed-communities", seeds]
    run += ["--seed-format", "lines"]
    offline(*run, "--report", out)
    assert data_in(out)["events"] == offline.json(*run, "--events")
    assert data_in(out)["events"][0]["revision"] == 1


def test_no_name_can_end_the_script(offline, out):
    names = ["</script><b>", "<!--<script>", "\\u003c\\<\"'&amp;", "\u202eשלום\u2028"]
    pairs = [{"source": a, "target": b} for a in names for b in names if a < b]
    path = offline.write("\n".join(map(json.dumps, pairs)), "<script>.jsonl")
    offline("run", path, "--report", out)
    data = data_in(out)
    assert data["title"] == "<script>.jsonl"
    assert sorted(data["events"][0]["added"]) == sorted(names)


def test_a_report_replaces_only_a_web_page(offline, rows, out):
    other = offline.write("source,target\n", "other.csv")
    os.link(rows, offline.folder / "hard")
    os.mkfifo(offline.folder / "pipe")
    before = rows.read_text(), other.read_text(), files(offline)
    for target, reason in [
        (rows, "is an input"),
        (offline.folder / "hard", "is an input"),
        (other, "is not a web page"),
        (offline.folder, "is not a plain file"),
        (offline.folder / "pipe", "is not a plain file"),
        ("-", "other than -"),
    ]:
        assert reason in offline("run", rows, "--report", target, status=2).stderr
    with rows.open() as stdin:
        offline("run", "-", "--report", rows, stdin=stdin, status=2)
    refusal = offline("run", rows, "--report", out, "--all-frames", status=2)
    assert "--report or --all-frames" in refusal.stderr
    assert (rows.read_text(), other.read_text(), files(offline)) == before

    out.touch()
    link = offline.folder / "link.html"
    link.symlink_to(out)
    offline("run", rows, "--report", link)
    assert link.is_symlink() and data_in(out)["nodes"] == 4


def test_a_private_report_stays_private(offline, rows, out):
    out.touch(mode=0o600)
    offline("run", rows, "--report", out)
    assert out.stat().st_size > 0 and out.stat().st_mode & 0o777 == 0o600


def test_an_unwritable_report_fails_before_any_input_is_read(offline):
    running = offline.start("run", "-", "--report", offline.folder / "no" / "out.html")
    eventually(lambda: running.process.poll() is not None)
    assert running.wait() == 1 and "cannot write" in running.stderr()


def test_a_failed_run_leaves_the_earlier_report(offline, rows, out):
    offline("run", rows, "--report", out)
    long = offline.write("".join(random_stream(1, 3000)), "long.csv")
    bad = offline.write("source,target,weight\na,b,1\na,c,-1\n", "bad.csv")
    before = out.read_text(), files(offline)

    offline("run", bad, "--report", out, status=1)

    run = ["run", long, "--ttl", "100s", "--settle", 0, "--report", out]
    limit = f"--fsize={out.stat().st_size + 1000}"
    full_disk = ["env", "--ignore-signal=XFSZ", "prlimit", limit]
    assert "cannot write" in offline(*run, under=full_disk, status=1).stderr

    reader, writer = os.pipe()
    os.close(reader)
    offline(*run, "--events", stdout=writer, status=1)
    os.close(writer)
    assert (out.read_text(), files(offline)) == before


def test_an_interrupted_run_leaves_no_file(offline, out):
    running = offline.start("run", "-", "--report", out)
    eventually(lambda: any(p.stat().st_size for p in offline.folder.glob("out.*")))
    running.process.terminate()
    eventually(lambda: running.process.poll() is not None)
    assert running.wait() == -signal.SIGTERM and not list(offline.folder.glob("out.*"))


def test_a_huge_report_comes_with_a_warning(offline, out):
    # Each of these characters takes six bytes in the report.
    rows = "".join(f"hub,{leaf}{'<' * 4000}\n" for leaf in range(2200))
    path = offline.write("source,target\n" + rows)
    options = ["--step", 10**6, "--set", "resolution=1"]
    run = offline("run", path, *options, "--report", out)
    assert "MB, so a browser may struggle" in run.stderr
    assert out.stat().st_size > 50e6
    out.unlink()
