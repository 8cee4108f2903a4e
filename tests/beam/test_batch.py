"""Bounded input, by both paths."""

import dataclasses
import random
from typing import NamedTuple

import apache_beam as beam
import numpy as np
import pytest
from apache_beam.runners.dask.dask_runner import DaskRunner
from apache_beam.transforms import trigger, window
from apache_beam.typehints import schemas
from dask.distributed import LocalCluster
from scipy.spatial.distance import cdist

from beam_pipeline import (
    AssignClusters,
    LearnMedianCenters,
    LearnMedianDoFn,
    SummarizeWindows,
    WindowCenters,
)
from river_lmedian import LearnMedian, LearnMedianClusterer
from tests import naive
from tests.beam.harness import (
    PRISM,
    batch,
    bounded_runners,
    by_the_core,
    labels_by_the_core,
    run,
    stamped,
    timed_points,
)

TIMED = timed_points(first=-2)
SHUFFLED = random.Random(0).sample(TIMED, len(TIMED))
both_paths = pytest.mark.parametrize("bounded", [True, False])


class Reading(NamedTuple):
    y: float
    x: float


@dataclasses.dataclass
class Embedded:
    note: str
    vector: list[float]


@dataclasses.dataclass
class Position:
    y: float
    x: float


@both_paths
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"direct_runner_bundle_repeat": 1},
        {"direct_num_workers": 2, "direct_running_mode": "multi_processing"},
        {"runner": PRISM},
    ],
    ids=["plain", "replayed", "two processes", "Prism"],
)
def test_shuffled_input_gives_exactly_the_cores_centers(bounded, options):
    centers, counters = run(batch(SHUFFLED), LearnMedianCenters(4, bounded=bounded), **options)
    # The test's own sink is replayed too.
    assert sorted({c.round: c for c in centers}.values()) == by_the_core(TIMED)
    assert all(c in by_the_core(TIMED) for c in centers)
    assert "runner" in options or counters == {"points": 600, "windows": 6}


@pytest.mark.parametrize("chance", [0.2, 0.4, 0.6])
def test_replayed_bundles_file_their_summaries_as_the_first_run_did(monkeypatch, chance):
    monkeypatch.setattr("beam_pipeline.learning.state.FILING_CHANCE", chance)
    learn = LearnMedianCenters(4, bounded=False)
    centers, _ = run(batch(SHUFFLED), learn, direct_runner_bundle_repeat=1)
    assert set(map(repr, centers)) == set(map(repr, run(batch(SHUFFLED), learn)[0]))


def test_two_dask_workers_give_exactly_the_cores_centers():
    rows = [{"t": time, "a": a, "b": b} for time, (a, b) in SHUFFLED]
    learn = LearnMedianCenters(4, features=["a", "b"], timestamp=lambda row: row["t"])
    local = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with LocalCluster(n_workers=2, processes=True, **local) as cluster:
        dask = {"runner": DaskRunner(), "address": cluster.scheduler_address, "npartitions": 4}
        assert sorted(run(beam.Create(rows), learn, **dask)[0]) == by_the_core(TIMED)
        labelled, _ = run(beam.Create(rows), lambda p: p | AssignClusters(p | learn), **dask)
        assert {row["t"]: label for row, label in labelled} == labels_by_the_core(TIMED)
        source = beam.Create(stamped(SHUFFLED))
        assert sorted(run(source, LearnMedianCenters(4), **dask)[0]) == by_the_core(TIMED)
        with pytest.raises(Exception, match="lost the points' times"):
            run(batch(TIMED), LearnMedianCenters(4), **dask)


@pytest.mark.parametrize(
    ("make", "features"),
    [
        (lambda p: {"b": p[1], "a": p[0]}, None),
        (lambda p: {"b": p[0], "a": p[1], "note": "text"}, ["b", "a"]),
        (lambda p: beam.Row(z=p[0], a=p[1]), None),
        (lambda p: Reading(*p), None),
        (lambda p: Reading(p[1], p[0]), ["x", "y"]),
        (lambda p: Position(*p), None),
        (lambda p: Embedded("text", p), ["vector"]),
        (lambda p: {"v": np.array(p)}, None),
        (lambda p: beam.Row(v=p), None),
        (tuple, None),
        (np.array, ["a", "b"]),
        (lambda p: np.array([p]), None),
    ],
)
def test_every_kind_of_element_gives_the_same_centers(make, features):
    timed = TIMED[:200]
    source = batch(timed) | beam.Map(make)
    assert sorted(run(source, LearnMedianCenters(4, features=features))[0]) == by_the_core(timed)


def test_a_block_keeps_the_order_of_its_rows():
    blocks = [
        (TIMED[i][0], np.array([p for _, p in TIMED[i : i + 100]])) for i in range(0, 600, 100)
    ]
    assert sorted(run(batch(blocks), LearnMedianCenters(4))[0]) == by_the_core(TIMED)


def test_keys_may_come_and_go_as_in_river():
    timed = [(0, {"c": 1}), (1, {}), (60, {"a": 5, "c": 1}), (120, {"b": 9})]
    last = max(run(batch(timed), LearnMedianCenters(4))[0])
    assert last.centers == [[0, 0, 1], [0, 0, 0], [5, 0, 1], [0, 9, 0]]


@both_paths
def test_each_key_has_its_own_model(bounded):
    streams = {"north": TIMED, "south": timed_points(3, seed=1)}
    pairs = [(time, (key, point)) for key, timed in streams.items() for time, point in timed]
    results, _ = run(batch(pairs), LearnMedianCenters.PerKey(4, bounded=bounded))
    assert sorted(results) == [
        (key, c) for key, timed in streams.items() for c in by_the_core(timed)
    ]


def test_the_dofn_can_be_used_on_its_own():
    pairs = [(time, ("key", point)) for time, point in SHUFFLED]
    results, _ = run(batch(pairs), SummarizeWindows(4) | beam.ParDo(LearnMedianDoFn(4)))
    assert sorted(results) == [("key", c) for c in by_the_core(TIMED)]


def test_centers_have_a_schema_and_lie_in_their_window():
    def check(points):
        centers = points | LearnMedianCenters(4)
        fields = schemas.named_fields_from_element_type(centers.element_type)
        assert tuple(name for name, _ in fields) == WindowCenters._fields
        moved = centers | beam.Reshuffle()
        return moved | beam.Map(lambda c, w=beam.DoFn.WindowParam: (c, float(w.start)))

    assert sorted(run(batch(TIMED), check)[0]) == [(c, c.window_start) for c in by_the_core(TIMED)]


BAD = [[1.0, float("nan")], [1.0, "x"], [1.0, 2.0, 3.0], "text", None, {"a": 1.0}]


@both_paths
def test_bad_rows_are_set_aside_with_their_reasons(bounded):
    timed = TIMED + [(5, row) for row in BAD] + [(6, np.array([[np.inf, 0.0]]))]
    learn = LearnMedianCenters(4, bounded=bounded).with_exception_handling()
    centers, rejected, counters = run(batch(timed), learn)
    assert sorted(centers) == by_the_core(TIMED)
    assert counters == {"points": 600, "windows": 6, "rejected": 7}
    reasons = {str(row.element): row.reason for row in rejected}
    assert set(reasons) == {*map(str, BAD), "[inf, 0.0]"}
    assert reasons["[1.0, nan]"].startswith("feature 1 is nan")
    assert reasons["[1.0, 2.0, 3.0]"] == "it has 3 values, not 2"


def test_only_the_bad_rows_of_a_block_are_set_aside():
    block = np.array([[10.0, 20], [95, 0], [11, 21], [np.nan, 0]])
    learn = LearnMedianCenters.PerKey(2, metric="haversine").with_exception_handling()
    [(_, centers)], rejected, _ = run(batch([(0, ("k", block)), (0, "no pair")]), learn)
    assert centers.centers == [[10, 20], [11, 21]]
    assert len(rejected) == 3
    assert ("k", [95, 0]) in [row.element for row in rejected]


@pytest.mark.parametrize("row", [[7.0, None], [7.0, 8.0, 9.0]])
def test_by_default_a_bad_row_fails_the_job_by_name(row):
    with pytest.raises(Exception, match=r"bad row \[7.0, "):
        run(batch([*TIMED, (5, row)]), LearnMedianCenters(4))


@pytest.mark.parametrize(
    ("windows", "message"),
    [
        (beam.WindowInto(window.GlobalWindows()), "global window"),
        (beam.WindowInto(window.SlidingWindows(60, 10)), "several times"),
        (beam.WindowInto(window.Sessions(10)), "merges windows"),
        (
            beam.WindowInto(
                window.FixedWindows(60),
                trigger=trigger.Repeatedly(trigger.AfterCount(5)),
                accumulation_mode=trigger.AccumulationMode.DISCARDING,
            ),
            "cannot be honoured",
        ),
    ],
)
def test_a_windowing_that_cannot_be_honoured_is_refused_when_built(windows, message):
    with pytest.raises(ValueError, match=message):
        _ = beam.Pipeline("FnApiRunner") | beam.Create([[1.0]]) | windows | LearnMedianCenters(2)


@both_paths
def test_tomorrows_run_goes_on_from_todays_and_river_can_load_it(tmp_path, bounded):
    path = tmp_path / "model.lmedian"
    options = {"features": ["b", "a"], "save_model": path, "bounded": bounded}
    today, _ = run(batch(TIMED[:300]), LearnMedianCenters(4, **options))
    with pytest.warns(UserWarning, match="save_model writes over initial_model"):
        resumed = LearnMedianCenters(initial_model=path, **options)
    tomorrow, counters = run(batch(TIMED[250:]), resumed)
    assert sorted(today + tomorrow) == by_the_core(TIMED)
    assert counters["late"] == 50
    loaded = LearnMedianClusterer.load(path).centers.values()
    assert [[center["b"], center["a"]] for center in loaded] == max(tomorrow).centers
    assert [file.name for file in tmp_path.iterdir()] == ["model.lmedian"]


def test_each_keys_model_is_saved_and_resumed_under_its_name(tmp_path):
    def pairs(timed, *keys):
        return batch([(time, (key, point)) for key in keys for time, point in timed])

    path = tmp_path / "{key}.lmedian"
    run(pairs(TIMED[:300], "../a"), LearnMedianCenters.PerKey(4, save_model=path))
    assert len(list(tmp_path.iterdir())) == 1
    results, _ = run(
        pairs(TIMED[300:], "../a", "new"), LearnMedianCenters.PerKey(initial_model=path)
    )
    assert [c for _, c in sorted(results)] == by_the_core(TIMED)[3:] + by_the_core(TIMED[300:])
    with pytest.raises(ValueError, match="needs {key}"):
        LearnMedianCenters.PerKey(4, save_model=tmp_path / "one")


def test_it_goes_on_from_rivers_model_with_its_half_window_and_its_metric():
    model = LearnMedianClusterer(2, metric=cdist)
    model.learn_one({"a": 1, "b": 2})
    learn = LearnMedianCenters(initial_model=model, features=["b", "a"])
    [result], _ = run(batch([(0, [7, 8])]), learn)
    assert (result.round, result.centers) == (1, [[2, 1], [7, 8]])


def test_an_initial_model_that_does_not_fit_is_refused_when_built(tmp_path):
    model = LearnMedian(2)
    model.update([[1, 2]])
    with pytest.raises(ValueError, match="metric is .manhattan., but the saved model has"):
        LearnMedianCenters(metric="manhattan", initial_model=model)
    with pytest.raises(ValueError, match="initial model has 2"):
        LearnMedianCenters(initial_model=model, features=["a"])
    with pytest.raises(FileNotFoundError, match="no model at"):
        LearnMedianCenters(initial_model=tmp_path / "missing")


def test_large_windows_cost_about_what_the_cores_do_and_keep_a_far_cluster():
    rng, core, blocks, windows = np.random.default_rng(0), LearnMedian(5, seed=0), [], []
    for w in range(4):
        points = naive.blobs(rng, 100_000, d=4, spread=1)
        points[rng.choice(100_000, 100, replace=False), 1] += 1000
        blocks += [(60 * w + i, block) for i, block in enumerate(np.split(points, 10))]
        core.update(points)
        windows.append((points, naive.cost(core.centers, points)))
    results, _ = run(batch(blocks), LearnMedianCenters(5))
    for result, (points, core_cost) in zip(sorted(results), windows, strict=True):
        assert result.n_points == 100_000 == pytest.approx(sum(result.sizes))
        assert naive.cost(result.centers, points) < 1.03 * core_cost
        assert max(center[1] for center in result.centers) > 900


@pytest.mark.parametrize("row", [Reading(1.0, 2.0), Position(1.0, 2.0), beam.Row(y=1.0, x=2.0)])
def test_a_feature_that_the_schema_lacks_is_refused_when_built(row):
    def build(pipeline, element):
        return pipeline | beam.Create([element]) | beam.WindowInto(window.FixedWindows(60))

    for element, learn in (row, LearnMedianCenters), (("k", row), LearnMedianCenters.PerKey):
        with pytest.raises(ValueError, match="no field 'Y' .did you mean 'y'"):
            _ = build(beam.Pipeline("FnApiRunner"), element) | learn(2, features=["x", "Y"])


ALIKE = [1, 1.0, True, "1", (1,), (1.0,)]


@both_paths
@bounded_runners
def test_keys_that_look_alike_have_their_own_centers(runner, bounded):
    def label(pairs):
        centers = pairs | LearnMedianCenters.PerKey(1, bounded=bounded)
        return centers, pairs | AssignClusters.PerKey(centers, with_distance=True)

    pairs = [(0, (key, [i])) for i, key in enumerate(ALIKE)]
    centers, labelled, _ = run(batch(pairs), label, runner=runner, streaming=not bounded)
    assert {repr(k): c.centers for k, c in centers} == {repr(k): [x] for _, (k, x) in pairs}
    assert [distance for _, (_, _, distance) in labelled] == [0] * len(ALIKE)


@both_paths
def test_keys_that_would_share_a_file_and_keys_that_can_change_are_refused(tmp_path, bounded):
    learn = LearnMedianCenters.PerKey(1, bounded=bounded, save_model=tmp_path / "{key}")
    with pytest.raises(Exception, match="would share one model file"):
        run(batch([(0, (1, [0])), (70, ("1", [1]))]), learn)
    with pytest.raises(Exception, match=r"key \['a'\] can be changed"):
        run(batch([(0, (["a"], [0]))]), learn)
