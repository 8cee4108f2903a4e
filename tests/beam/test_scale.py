import dataclasses
import json

import apache_beam as beam
import numpy as np
import pytest

from beam_pipeline import AssignClusters, LearnMedianCenters
from beam_pipeline.__main__ import main
from river_lmedian import LearnMedian
from river_lmedian.core.records.options import Options
from river_lmedian.distributed.summaries.batch import Batch
from river_lmedian.distributed.summaries.reducers import PointReducer
from tests import naive
from tests.beam.harness import PRISM, batch, bounded_runners, run, stream

POINTS = naive.readings(np.random.default_rng(0), 400)[0] * np.linspace([1, 1], [1, 4], 400)
POINTS[::90, 1] = -9999
TIMED = [(0.6 * i + 0.1, point) for i, point in enumerate(POINTS.tolist())]


@pytest.mark.parametrize("scale", [True, (2000, 0.01)], ids=str)
@pytest.mark.parametrize("source", [batch, stream])
def test_points_are_labelled_in_the_units_of_their_centers(source, scale):
    core, expected = LearnMedian(3, seed=0, scale=scale, max_distance=1.0), []
    for window in np.split(POINTS, 4):
        core.update(window)
        expected += zip(window.tolist(), core.predict(window).tolist(), strict=True)
    learn = LearnMedianCenters(3, scale=scale, max_distance=1.0)
    labelled, _ = run(source(TIMED), lambda p: p | AssignClusters(p | learn), runner=PRISM)
    assert sorted(labelled) == sorted(expected)
    assert {label for _, label in labelled} == {-1, 0, 1, 2}


def test_centers_that_have_been_through_other_steps_keep_fixed_units():
    def labelled(points, step=None):
        centers = points | LearnMedianCenters(3, scale=(2000, 0.01))
        return points | AssignClusters(centers | step if step else centers, metric="euclidean")

    indirect, _ = run(batch(TIMED), lambda points: labelled(points, beam.Filter(bool)))
    assert sorted(indirect) == sorted(run(batch(TIMED), labelled)[0])


def test_reducing_a_window_keeps_a_cluster_that_shows_only_in_small_numbers():
    points = np.random.default_rng(0).normal(size=(200_000, 2)) * [1e4, 1e-4]
    points[::20_000, 1] += 1
    reducer = PointReducer(Options(3, scale=True, seed=0))
    [reduced] = reducer.reduced([Batch.of_block(None, 0, points)])
    assert reduced.weights[reduced.points[:, 1] > 0.5].sum() == pytest.approx(10, rel=0.3)


@bounded_runners
def test_rounds_are_flat_rows_with_the_fields_of_round(runner):
    core = LearnMedian(3, seed=0, scale=True)
    expected = [dataclasses.asdict(core.update(window)) for window in np.split(POINTS, 4)]
    learn = LearnMedianCenters(3, scale=True, output="rounds")
    rows, _ = run(batch(TIMED), learn | beam.Map(lambda row: row._asdict()), runner=runner)
    rows.sort(key=lambda row: row["window_start"])
    for report in expected:
        del report["merged"]  # Only a table for texts has it, so that released schemas stay.
    found = [{name: row[name] for name in expected[0]} for row in rows]
    assert json.dumps(found) == json.dumps(expected)


def test_the_command_scales_and_names_wild_values(tmp_path, caplog):
    data, out = tmp_path / "in.csv", tmp_path / "out.jsonl"
    data.write_text("t,x,y\n" + "".join(f"{1.7e9 + t},{x},{y}\n" for t, (x, y) in TIMED))
    flags = f"--input {data} --output {out} --time t --window 1h -k 3 --scale --max-distance 9"
    assert main(flags.split()) == 0
    assert "y has 5 wild values" in caplog.text
    assert json.loads(out.read_text())["units"][1] < 0.1
