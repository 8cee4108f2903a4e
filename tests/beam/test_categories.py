import json

import apache_beam as beam
import pandas as pd
import pytest
from apache_beam.ml.inference.base import RunInference

from beam_pipeline import AssignClusters, ClusterModelHandler, LearnMedianCenters
from beam_pipeline.__main__ import main
from river_lmedian import LearnMedian, LearnMedianClusterer, LearnMedianDetector
from tests.beam.harness import batch, run

LISTED = {"plan": ["basic", "gold", "pro"]}
TIMED = [(i, {"age": 30.0, "plan": ["basic", "pro"][i % 2]}) for i in range(120)]


def test_listed_values_are_one_unit_apart_and_others_are_rejected(tmp_path):
    def job(points):
        learn = LearnMedianCenters(2, categories=LISTED, scale=True, save_model=tmp_path / "m")
        centers, rejected = points | learn.with_exception_handling()
        return centers, rejected, points | AssignClusters(centers, with_distance=True)

    centers, [bad], labelled, _ = run(batch([*TIMED, (5, {"age": 30.0, "plan": "new"})]), job)
    assert sorted(centers[0].centers) == [[30, 0], [30, 2]] and "not among the listed" in bad.reason
    assert {(x["plan"], gap) for x, _, gap in labelled} == {("basic", 0), ("pro", 0), ("new", 1)}
    river = LearnMedianClusterer.load(tmp_path / "m")
    assert {center["plan"] for center in river.centers.values()} == {"basic", "pro"}
    results, _ = run(batch(TIMED[:2]), RunInference(ClusterModelHandler(tmp_path / "m")))
    assert all(result.inference == river.predict_one(result.example) for result in results)
    with pytest.raises(ValueError, match="list them beforehand"):
        LearnMedianCenters(2, categories=["plan"])


def test_values_that_are_not_listed_can_be_learned_as_one():
    timed = [(t, {"plan": "basic" if t % 2 else f"v{t}"}) for t in range(40)]
    [window], _ = run(batch(timed), LearnMedianCenters(2, categories={"plan": ["basic", "*"]}))
    assert sorted(window.centers) == [[0], [1]] and window.sizes == [20, 20]


@pytest.mark.parametrize("output", ["distance", "rarity"])
def test_inference_gives_a_detectors_own_score(output, tmp_path):
    detector = LearnMedianDetector(output=output, categories=["plan"], seed=0)
    for i in range(300):
        detector.learn_one({"age": 1.02**i % 50, "plan": "ab"[i % 2]})
    detector.save(tmp_path / "m")
    points = [(1, {"age": age, "plan": plan}) for age in (3.0, 400.0) for plan in "ac"]
    results, _ = run(batch(points), RunInference(ClusterModelHandler(tmp_path / "m")))
    assert len(results) == 4
    assert all(r.inference == pytest.approx(detector.score_one(r.example)) for r in results)


def test_the_command_takes_listed_values(tmp_path):
    rows = "".join(f"{1_700_000_040 + t},{x['plan']}\n" for t, x in TIMED)
    (tmp_path / "a.csv").write_text("time,plan\n" + rows)
    flags = f"--input {tmp_path}/a.csv --output {tmp_path}/o --time time --window 1h -k 2"
    assert main([*flags.split(), "--categories", "plan=pro,plan=basic"]) == 0
    assert sorted(json.loads((tmp_path / "o").read_text())["centers"]) == [[0], [1]]


def test_a_model_that_learned_from_a_frame_goes_by_its_columns(tmp_path):
    model = LearnMedian(2)
    model.update(pd.DataFrame({"b": [0, 9], "a": [9, 0]}))
    model.save(tmp_path / "m")
    point = [(1, {"a": 9, "b": 0})]
    [result], _ = run(batch(point), RunInference(ClusterModelHandler(tmp_path / "m")))
    [window], _ = run(batch(point), LearnMedianCenters(initial_model=model))
    assert (result.inference, window.cost) == (0, 0)
    renamed = LearnMedianCenters(initial_model=model, features=["y", "x"])
    [window], _ = run(batch([(1, {"x": 9, "y": 0})]), renamed)
    assert window.cost == 0


def test_positions_go_by_name_and_a_point_without_a_direction_is_not_learned():
    cities = [(1, beam.Row(lon=10.75, lat=59.91)), (61, beam.Row(lon=18.07, lat=59.33))]
    windows, _ = run(batch(cities), LearnMedianCenters(1, metric="haversine"))
    assert max(window.cost or 0 for window in windows) == pytest.approx(416, abs=1)
    [window], _ = run(batch([(1, [0, 0]), (2, [3, 4])]), LearnMedianCenters(2, metric="cosine"))
    assert (window.centers, window.n_points) == ([[3, 4]], 1)
