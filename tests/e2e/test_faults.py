"""A short round of the fault harness, and proof that its checker can fail."""

import os
import subprocess
import sys

import pytest
from cluster import NATS, NO_NATS
from shoald import PATIENCE, ROOT


def harness(line, folder, **variables):
    return subprocess.run(
        [sys.executable, "-m", "tests.faults", *line.split()],
        cwd=ROOT,
        env={**os.environ, "TMPDIR": str(folder), **variables},
        capture_output=True,
        text=True,
        timeout=5 * PATIENCE,
    )


def test_durable_once_ordered_and_deterministic_through_faults(tmp_path):
    line = "--kills 10 --cuts 10 --full-disks 2 --failed-syncs 2 --drops 1"
    result = harness(line, tmp_path)
    assert result.returncode == 0, result.stderr
    assert "25 of 25 faults" in result.stderr


@pytest.mark.skipif(not NATS, reason=NO_NATS)
def test_a_cluster_keeps_them_while_one_of_each_is_killed_paused_or_wiped(tmp_path):
    # On a busy machine, it allows pushes twice the time to resume.
    result = harness("--cluster 3", tmp_path, TEST_PATIENCE=str(2 * PATIENCE))
    assert result.returncode == 0, result.stderr
    assert "3 of 3 faults" in result.stderr


def test_the_checker_fails_when_syncing_is_off(tmp_path):
    result = harness("--no-sync --cuts 2", tmp_path)
    assert result.returncode == 1
    assert "Durable: " in result.stderr
