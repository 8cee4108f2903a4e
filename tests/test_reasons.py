"""Rarities that hold far into the tail, and `explain_one`."""

import math
import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given

from river_lmedian import LearnMedianDetector
from river_lmedian.core.readers.rarity import margins
from river_lmedian.core.readers.rarity.trends import shifts_to_present
from tests import naive


def learned(table, **options):
    detector = LearnMedianDetector(**{"output": "rarity", "seed": 0, **options})
    detector.learn_many(pd.DataFrame(table))
    return detector


def scores(detector, table):
    return detector.score_many(pd.DataFrame(table)).to_numpy()


def related(rng, n_rows, n_features):
    points = rng.normal(size=(n_rows, n_features))
    points[:, 1] = points[:, 0] + 0.1 * rng.normal(size=n_rows)
    return points


@pytest.mark.parametrize("value", [20, 100])
def test_one_wild_value_among_a_hundred_is_flagged_and_named(value):
    rng = np.random.default_rng(0)
    past = rng.normal(size=(2000, 100))
    past[np.arange(0, 2000, 100), rng.integers(100, size=20)] = (
        value  # Earlier ones do not hide it.
    )
    detector = learned(past)
    points = rng.normal(size=(100, 100))
    np.fill_diagonal(points, value)
    assert scores(detector, points).min() > 0.99
    [reason] = detector.explain_one(dict(enumerate(points[7])))
    assert (reason.feature, reason.value, reason.share) == (7, value, 1) and abs(reason.usual) < 3


@pytest.mark.parametrize("n_features", [3, 10])
def test_normal_noise_is_as_rare_as_its_rarity_says(n_features):
    rng = np.random.default_rng(0)
    detectors = [learned(rng.normal(size=(2000, n_features))) for _ in range(15)]
    found = np.concatenate([scores(d, rng.normal(size=(30_000, n_features))) for d in detectors])
    for share in 0.5, 0.01, 0.001, 0.0001:
        assert share / 5 < np.mean(found > 1 - share) < min(3 * share, 0.55)


def test_ever_wilder_values_are_ever_rarer_and_stay_below_1():
    detector = learned(np.random.default_rng(0).normal(size=(1000, 3)))
    found = scores(detector, [[value, 0, 0] for value in (5, 30, 1e3, 1e9, 1e40)])
    assert (np.diff(found) > 0).all() and 0.999999 < found[1] < found[-1] < 1


@pytest.mark.parametrize("n_features", [3, 10])
@pytest.mark.parametrize("slope", [0.001, 0.003, 0.01])
def test_a_steady_trend_is_not_flagged_and_hides_no_spike(slope, n_features):
    noise = np.random.default_rng(0).normal(size=(5000, n_features))
    points = noise + slope * np.arange(5000)[:, None]
    detector = learned(points[:1000])
    found = []
    for window in np.split(points[1000:], 40):
        found.append(scores(detector, window))
        detector.learn_many(pd.DataFrame(window))
    assert np.mean(np.concatenate(found) > 0.99) < 0.03
    points[-1, 0] -= 20
    assert scores(detector, points[-1:]) > 0.99


def test_a_trend_is_taken_out_and_a_step_is_not():
    times = np.linspace(0, 10, 800)
    noise = np.random.default_rng(0).normal(size=(800, 3)) / 10
    points = noise + np.column_stack([times, times > 7.3, 0 * times])
    shifts = shifts_to_present(points, times, now=11)
    assert shifts[:, 0] == pytest.approx(11 - times, abs=0.1) and not shifts[:, 1:].any()


@pytest.mark.parametrize("scale", [True, "learn"])
def test_a_gap_is_flagged_no_more_than_a_value(scale):
    rng = np.random.default_rng(0)
    points = related(rng, 4000, 4) + 8 * rng.integers(2, size=(4000, 1))
    detector = learned(points[:2000], scale=scale, missing="fill")
    holed = points[2000:].copy()
    holed[:, 0] = np.nan
    assert np.mean(scores(detector, holed) > 0.99) <= np.mean(scores(detector, points) > 0.99)


def test_a_listed_value_that_has_never_come_is_as_novel_as_any():
    rng = np.random.default_rng(0)
    table = {"x": rng.normal(size=1000), "plan": rng.choice(["a", "c"], 1000)}
    detector = learned(table, categories={"plan": ["a", "b", "c"]})
    assert detector.score_one({"x": 0, "plan": "c"}) < 0.9
    for plan in "b", "new":
        assert detector.score_one({"x": 0, "plan": plan}) > 0.99
        first, *_ = detector.explain_one({"x": 0, "plan": plan})
        assert (first.feature, first.value) == ("plan", plan) and first.usual in ("a", "c")


@pytest.mark.parametrize("n_features", [2, 20])
def test_a_broken_relation_is_flagged_and_blamed_on_both(n_features):
    detector = learned(related(np.random.default_rng(0), 2000, n_features))
    x = dict.fromkeys(range(n_features), 0.0) | {0: 1.0, 1: -1.0}
    assert detector.score_one(x) > 0.99
    assert {reason.feature for reason in detector.explain_one(x)} == {0, 1}
    assert [reason.feature for reason in detector.explain_one(x | {0: 50, 1: 0})] == [0]


def test_a_value_of_another_clusters_category_is_blamed_with_the_usual_one():
    rng = np.random.default_rng(0)
    kinds = rng.integers(2, size=1000)
    numbers = {name: 20 * kinds + rng.normal(size=1000) for name in "xyz"}
    detector = learned({**numbers, "plan": np.take(["a", "b"], kinds)}, categories=["plan"])
    first, *_ = detector.explain_one({"x": 20, "y": 20, "z": 20, "plan": "a"})
    assert (first.feature, first.value, first.usual) == ("plan", "a", "b")


@pytest.mark.parametrize(
    "options",
    [{}, {"output": "distance"}, {"scale": False}, {"scale": False, "metric": "chebyshev"}],
    ids=str,
)
def test_explaining_works_with_any_option_and_changes_nothing(options):
    points = np.random.default_rng(0).normal(size=(530, 3)) * (1, 1000, 0)
    assert learned(points[:20], **options).explain_one({0: 30, 1: 0, 2: 0}) == []
    detector = learned(points, **options)
    before = pickle.dumps(detector)
    for odd in {0: 30.0}, {2: 0.001}, {"new": 1.0}:
        reasons = detector.explain_one({0: 0, 1: 900, 2: 0} | odd)
        assert (reasons[0].feature, reasons[0].value) in odd.items()
        assert sum(reason.share for reason in reasons) == pytest.approx(1)
    assert pickle.dumps(detector) == before


def test_a_sparse_point_is_blamed_on_its_new_word():
    detector = LearnMedianDetector(output="rarity", sparse=True, metric="cosine", scale=False)
    for i in range(200):
        detector.learn_one({"disk": 1, f"host{i % 3}": 1})
    assert detector.explain_one({"disk": 1, "panic": 1})[0].feature == "panic"


@given(seed=naive.seeds)
def test_the_margins_kernel_gives_the_formula(seed):
    rng = np.random.default_rng(seed)
    past = np.sort(rng.integers(5, size=(2, 30)).astype(float))
    weights = rng.dirichlet(np.ones(30))
    below = np.tile(np.append(0, weights.cumsum()), (2, 1))
    point = rng.integers(-2, 8, size=2).astype(float)
    [found] = margins.Margins(past, below, np.array([False, True])).surprises(point[None])

    tail = min(weights[past[0] <= point[0]].sum(), weights[past[0] >= point[0]].sum())
    beyond = max(past[0].min() - point[0], point[0] - past[0].max(), 0)
    of_number = -math.log(min(tail + 1 / 30, 1)) + min(4 * beyond, 6)
    outer, inner = past[0, [28, 23]] if point[0] > past[0, 15] else past[0, [1, 6]]
    if outer != inner and (widths := (point[0] - outer) / (outer - inner)) > 0:
        of_number = min(of_number, math.log(20) + widths * math.log(4))
    of_category = -math.log(min(weights[past[1] == point[1]].sum() + 1 / 30, 1))
    assert found == pytest.approx([of_number, of_category])


def test_a_constant_feature_has_no_trend_and_makes_no_point_odd():
    points = np.random.default_rng(0).normal(size=(1500, 4))
    points[:, 1] = 1
    assert np.median(scores(learned(points[:500]), points[500:])) < 0.6


def test_a_constant_that_changes_wildly_passes_any_threshold():
    points = np.random.default_rng(0).normal(size=(1001, 100))
    points[:, 1] = 5
    points[-1, 1] = 1e9
    assert scores(learned(points[:-1]), points[-1:]).item() > 0.999999


def test_a_new_value_is_flagged_where_a_category_is_the_only_feature():
    detector = LearnMedianDetector(output="rarity", categories=("state",), seed=0)
    for i in range(400):
        detector.learn_one({"state": ("run", "idle")[i % 2]})
    assert detector.score_one({"state": "error"}) > 0.99 > detector.score_one({"state": "run"})
