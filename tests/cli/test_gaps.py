import re
from pathlib import Path

import numpy as np
import pytest

from river_lmedian import LearnMedian
from river_lmedian.core.saving.checkpoint import Checkpoint
from tests.cli.sample import POINTS, lines

GAPPY = np.where((np.arange(len(POINTS)) % 3 == 2)[:, None], [0, np.nan], 0) + POINTS


def write(mark):
    Path("gaps.csv").write_text("site,x,y\n" + lines(GAPPY).replace("nan", mark))


def test_filling_gives_the_cores_centers_whatever_the_mark(lmedian):
    core = LearnMedian(4, seed=0, missing="fill")
    for window in np.split(GAPPY, range(100, 450, 100)):
        core.update(window)
    for mark in "", "-200", "-999.0":
        write(mark)
        result = lmedian("cluster gaps.csv -k 4 --missing fill --missing-values -200,-999 --json")
        assert (result["centers"], result["n_points"]) == (core.centers.tolist(), 450)


def test_the_scale_is_that_of_the_values_that_are_there(lmedian):
    write("")
    lmedian("cluster gaps.csv -k 4 --scale --memory all --missing fill --plot p.png --save m")
    units = Checkpoint.load("m").arrays["units.values"]
    assert units == pytest.approx(np.nanstd(GAPPY, axis=0), rel=0.1)


def test_compare_lets_every_model_finish_on_gaps(lmedian):
    write("")
    scores = lmedian("compare gaps.csv -k 4 --scale --missing fill --plot p.png --json")
    assert all(score["n_points"] == 450 and score["loss"] > 0 for score in scores.values())


@pytest.mark.parametrize(
    ("mark", "command", "remedies"),
    [
        ("", "cluster gaps.csv", ["--missing fill", "--exclude y"]),
        ("", "cluster gaps.csv --features x,y --metric cosine", ["--exclude y"]),
        ("", "cluster gaps.csv --features y", ["--missing fill"]),
        ("", "cluster gaps.csv --resume m", []),
        ("", "predict m gaps.csv", ["--missing fill"]),
        ("no data", "cluster gaps.csv", ["--missing-values 'no data' --missing fill"]),
        ("---", "cluster gaps.csv", ["--missing-values=--- --missing fill"]),
    ],
)
def test_the_remedies_for_a_gap_come_before_skipping_and_work(lmedian, mark, command, remedies):
    lmedian("cluster data.csv --save m")
    write(mark)
    error = lmedian(command, 1).splitlines()[-1]
    assert re.findall("with (--[^,]*)", error) == [*remedies, "--skip-bad-rows"]
    for flags in [*remedies, "--skip-bad-rows"]:
        lmedian(f"{command} {flags}")
