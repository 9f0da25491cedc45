"""DCDID and D-GT on planted streams, through the built command."""

import pytest
from shoald import ROOT


@pytest.mark.parametrize(
    "sizes, degree, seed",
    [
        ((10, 30), 8, 101),
        ((10, 30), 48, 102),
        ((40, 40), 16, 103),
        ((40, 40), 24, 104),
        ((20, 100), 16, 105),
        ((20, 100), 24, 106),
    ],
)
def test_both_end_with_the_planted_groups(monkeypatch, sizes, degree, seed):
    monkeypatch.syspath_prepend(ROOT)
    from tests.bench.batch import score_planted

    dcdid, dgt = score_planted(["dcdid", "dgt"], sizes, degree, seed)
    assert dcdid >= 0.90
    assert dgt >= 0.90
