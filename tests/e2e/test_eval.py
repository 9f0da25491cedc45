"""`shoal generate` and `shoal eval`, which need no server."""

import gzip
import json
from pathlib import Path

import pytest
from cli import Shoal, parse_lines

SMALL = "--groups 12 --min-size 20 --max-size 30 --mu 0.1 --degree 24 --events 4"
LABELS = "a x\nb x\nc x\nd y\ne y\nf y\n"


@pytest.fixture(autouse=True)
def in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def shoal(line, stdin="", status=0):
    return Shoal(Path.cwd())(*line.split(), input=stdin, status=status)


def objects(line, stdin=""):
    return parse_lines(shoal(f"{line} --json", stdin).stdout)


def write(**texts):
    for name, text in texts.items():
        with open(name, "w") as file:
            file.write(text)


def lines(*items):
    return "".join(json.dumps(item) + "\n" for item in items)


def listing(*groups):
    return lines(*({"id": i, "members": list(g)} for i, g in enumerate(groups, 1)))


def log(*events):
    """Each event is a time, a type, a community and the nodes that it adds."""
    return lines(
        *(
            {"revision": i, "time": t, "type": kind, "community": c, "added": list(a)}
            for i, (t, kind, c, a) in enumerate(events, 1)
        )
    )


def test_planted_events_and_groups_are_found_and_scored():
    truth = "--truth-events events --truth-groups groups"
    shoal(f"generate planted {SMALL} --names --output stream {truth}")
    found = shoal("run stream --ttl 1h --events --no-finalize --json").stdout

    [score] = objects("eval events - --truth events", found)
    assert (score["planted"], score["hits"]) == (4, 4)
    assert 0 < score["mean_delay"] < 2
    assert [tally["hits"] for tally in score["by_type"].values()] == [1, 1, 1, 1]

    *frames, mean, images = objects("eval communities - --truth groups", found)
    assert [frame["time"][11:13] for frame in frames] == [f"0{h}" for h in range(1, 9)]
    assert frames[-1]["nmi"] > 0.95
    assert mean["nmi"] == pytest.approx(sum(frame["nmi"] for frame in frames) / 8)
    assert images["over"] == "images" and images["onmi_max"] > 0.7


def test_a_stream_depends_on_its_seed_and_options_override_the_preset():
    words = "generate planted --groups 3 --length 1 --preset still"
    stream = shoal(words).stdout
    assert stream.startswith("source,target,time\n")
    assert len(stream.splitlines()) < 3 * 100 * 16
    assert shoal(words).stdout == stream != shoal(f"{words} --seed 2").stdout


def test_times_before_1970_survive_the_file():
    words = "--groups 2 --events 0 --length 2 --ttl 10s --start 1969-12-31T23:59:50Z"
    rows = shoal(f"generate planted {words}").stdout.splitlines()[1:]
    times = [float(row.split(",")[2]) for row in rows]
    assert times == sorted(times) and -10 <= times[0] < -9 and 9 < times[-1] < 10


def test_each_lfr_frame_is_one_window():
    changes = "--switch 0.5 --merges 1 --splits 1 --mu 0"
    shoal(f"generate lfr --nodes 300 {changes} --output stream --truth-groups groups")
    # Without the null model, modularity is the share of edges inside groups.
    scores = objects("eval modularity groups stream --ttl 1h --resolution 0")
    assert [score["over"] for score in scores] == ["frame"] * 5 + ["frames"]
    assert all(score["modularity"] > 0.99 for score in scores)
    blurred = objects("eval modularity groups stream --ttl 2h --resolution 0")
    assert blurred[1]["modularity"] < 0.8


def test_modularity_uses_the_window_and_its_weights():
    write(
        found=listing("ab", "cd"),
        stream="source,target,time\na,c,0\na,b,100\na,b,100\nc,d,100\nb,c,100\n",
    )
    [score] = objects("eval modularity found stream --ttl 1m --weights sum")
    assert score["modularity"] == pytest.approx(3 / 4 - (5 / 8) ** 2 - (3 / 8) ** 2)
    first, silent, _ = objects("eval modularity found stream --ttl 1m --at 0,90")
    assert first["modularity"] == -0.5 and "modularity" not in silent


@pytest.mark.parametrize(
    "text, flag, note",
    [
        (LABELS, "", '"node label" lines'),
        (LABELS.replace(" ", "\t").replace("\n", "\tF\r\n"), "", '"node label"'),
        ("node,team\n" + LABELS.replace(" ", ","), "", "for a header"),
        ("a b c\nd e f f\n", "", "one group a line"),
        ("a b c\nd e f\n", "--truth-format lines", ""),
        ("\n" + listing("def", "abc"), "", ""),
    ],
)
def test_truth_is_read_in_every_format(text, flag, note):
    with gzip.open("truth", "wb") as file:
        file.write(text.encode())
    done = shoal(f"eval communities - --truth truth {flag}", listing("abc", "def"))
    assert note in done.stderr
    assert [row.split()[1] for row in done.stdout.splitlines()[1:]] == ["1.000"] * 13


def test_labels_and_nodes_can_be_left_out_but_coverage_tells():
    write(truth=LABELS + "t staff\n", found=listing("abctz", "de"))
    words = "eval communities found --truth truth"
    [whole] = objects(words)
    [labelled] = objects(f"{words} --ignore staff --nodes labelled")
    [common] = objects(f"{words} --ignore staff --nodes common")
    assert whole["ari"] < labelled["ari"] < common["ari"] == 1
    assert whole["coverage"] == 6 / 7
    assert labelled["coverage"] == common["coverage"] == 5 / 6


def test_overlap_has_no_nmi_and_says_so():
    write(truth=LABELS)
    done = shoal("eval communities - --truth truth --json", listing("abcd", "def"))
    assert "nmi" not in json.loads(done.stdout) and "onmi_max" in done.stdout
    assert "overlap" in done.stderr


def test_files_are_frames_and_images_punish_a_swap_of_ids():
    write(truth=LABELS, one=listing("abc", "def"), two=listing("def", "abc"))
    *_, mean, images = objects("eval communities one two --truth truth")
    assert (mean["nmi"], images["nmi"]) == (1, pytest.approx(0))
    assert "OVER IMAGES" in shoal("eval communities one two --truth truth").stdout


def test_a_log_is_cut_into_frames_at_given_times():
    write(truth=LABELS, found=log((10, "BIRTH", 1, "abc"), (20, "BIRTH", 2, "def")))
    *frames, mean, _ = objects("eval communities found --truth truth --at 5,10,25")
    assert [frame["coverage"] for frame in frames] == [0, 0.5, 1]
    assert "nmi" not in frames[0] and mean["coverage"] == 0.5


def test_false_and_missed_events_are_listed():
    write(
        truth=lines(
            {"start": 0, "end": 100, "ttl": 10},
            {"time": 30, "type": "BIRTH", "nodes": list("abc")},
            {"time": 40, "type": "SPLIT", "nodes": list("uvwxyz")},
        ),
        found=log((35, "BIRTH", 1, "abc"), (50, "BIRTH", 2, "def")),
    )
    [score] = objects("eval events found --truth truth")
    assert (score["f1"], score["mean_delay"]) == (0.5, 0.5)
    assert score["false_revisions"] == [2]
    assert [event["type"] for event in score["missed"]] == ["SPLIT"]
    table = shoal("eval events found --truth truth --mistakes").stdout
    false, missed = table.split("False:")[1].split("Missed:")
    assert "d, e, f" in false and "SPLIT" in missed


@pytest.mark.parametrize(
    "line, bad, message",
    [
        ("communities found --truth bad", "a b\nc d\n", "give --truth-format"),
        ("communities found --truth bad --truth-format labels", "a x\nb\n", "bad:2:"),
        ("communities found --truth bad", "", "no true group"),
        ("communities found --truth truth --ignore z", "", 'label "z"'),
        ("communities found --truth absent", "", "absent"),
        ("communities bad --truth truth", listing("ab") + "{oops\n", "bad:2:"),
        ("communities bad --truth truth", '{"id":1,"members":3}', "list of names"),
        ("communities found found --truth truth" + " --truth truth" * 2, "", "3 fr"),
        ("communities bad found --truth truth", log((1, "BIRTH", 1, "a")), "only"),
        ("communities bad --truth truth", log((1, "GROW", 1, "a")), "bad: revision 1"),
        ("events found --truth truth", "", '"revision" is missing'),
        ("events bad --truth found", "", "not a file of true events"),
        ("events bad --truth found", log((1, "BOOM", 1, "a")), "bad:1: unknown"),
    ],
)
def test_bad_files_are_named(line, bad, message):
    write(truth=LABELS, found=listing("abc", "def"), bad=bad)
    assert message in shoal(f"eval {line}", status=1).stderr


@pytest.mark.parametrize(
    "line, status, message",
    [
        ("planted --mu 2", 2, "--mu"),
        ("planted --groups 2", 2, "too few groups"),
        ("planted --preset calm", 2, "plain, noisy"),
        ("planted --ttl forever", 2, "ttl"),
        ("lfr --degree 99", 2, "degree must be"),
        ("lfr --output absent/stream", 1, "absent/stream"),
    ],
)
def test_generators_refuse_bad_options(line, status, message):
    done = shoal(f"generate {line}", status=status)
    assert message in done.stderr and not done.stdout


def test_the_school_is_scored_against_its_own_metadata(shared):
    folder = shared / "data" / "sociopatterns"
    columns = "--columns time,source,target"
    found = shoal(f"run {folder}/primaryschool.csv.gz {columns} --ttl 1d --json").stdout
    truth = f"--truth {folder}/primaryschool_metadata.txt.gz --ignore Teachers"
    [score] = objects(f"eval communities - {truth}", found)
    assert score["nmi"] > 0.9 and score["coverage"] > 0.95
