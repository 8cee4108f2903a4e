import re
from pathlib import Path

import numpy as np
import pytest
from sklearn.metrics import adjusted_rand_score

from river_lmedian import LearnMedian
from river_lmedian.commandline import survey
from tests import naive
from tests.cli.sample import lines

POINTS, TRUTH = naive.readings(np.random.default_rng(0), 3000)


def labels_in(path):
    return np.loadtxt(path, int, delimiter=",", skiprows=1, usecols=3)


@pytest.mark.parametrize(
    ("rows", "said"), [([1500], "1 wild value "), (range(7, 3000, 200), "15 wild values")]
)
def test_wild_values_are_named_and_do_no_harm(lmedian, rows, said):
    points = POINTS.copy()
    points[rows, 1] = 99999
    Path("wild.csv").write_text("site,x,y\n" + lines(points))
    for command in "compare wild.csv --time-limit 1", "cluster wild.csv --labels l --save m":
        [remark] = re.findall(".* wild .*", lmedian(f"{command} -k 3 --scale"))
        assert remark.startswith(f"y has {said}") and "99999" in remark
    assert adjusted_rand_score(TRUTH, labels_in("l")) > 0.98
    assert adjusted_rand_score(TRUTH, LearnMedian.load("m").predict(POINTS)) > 0.99


def test_the_count_is_exact_in_a_long_file_until_there_are_too_many_to_keep(monkeypatch):
    monkeypatch.setattr(survey, "MAX_EXTREMES", 400)
    points, seen = np.random.default_rng(0).normal(size=(100_000, 2)), survey.Survey(2, 1)
    points[::2500, 0], points[1::2500, 0], points[5::50, 0], points[::100, 1] = (
        1e3,
        -1e3,
        np.nan,
        99,
    )
    for block in np.split(points, 100):
        seen.add(block)
    counts, is_exact, _ = seen.wild()
    assert (counts[0], is_exact.tolist()) == (80, [True, False])
    assert counts[1] == pytest.approx(1000, rel=0.5)


@pytest.mark.parametrize("command", ["cluster", "compare"])
@pytest.mark.parametrize("flags", ["--metric cosine", "--no-refine"])
def test_scale_goes_with_the_flags_that_it_always_has(lmedian, command, flags):
    result = lmedian(f"{command} data.csv -k 2 --scale {flags} --json")
    assert result["units"][0] > 10 if command == "cluster" else result["LearnMedian"]["loss"] < 2


def test_rows_beyond_max_distance_are_counted_and_labelled_minus_1(lmedian):
    Path("far.csv").write_text(Path("data.csv").read_text() + "far,500,0\nfar,-500,0\n")
    flags = "-k 4 --max-distance 5 --labels l --save m --plot p.png"
    assert "with label -1: 2" in lmedian(f"cluster far.csv {flags}")
    lmedian("predict m far.csv -o again")
    for path in "l", "again":
        assert np.flatnonzero(labels_in(path) == -1).tolist() == [450, 451]
