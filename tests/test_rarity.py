"""The detector's `output="rarity"`, with the recipe of the docs, and what both outputs share."""

import csv
import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from river import anomaly, checks, datasets, evaluate, metrics

from river_lmedian import LearnMedianDetector
from river_lmedian.cli import main
from river_lmedian.core.readers.rarity import remoteness
from tests import naive


def rarity(**options):
    return LearnMedianDetector(output="rarity", seed=0, **options)


def flags(detector, stream, protects=False, threshold=0.99):
    alarm, result = anomaly.ThresholdFilter(detector, threshold), []
    for x in naive.as_dicts(stream) if isinstance(stream, np.ndarray) else stream:
        result.append(alarm.classify(alarm.score_one(x)))
        (alarm if protects else detector).learn_one(x)
    return np.array(result)


STEADY = {
    "normal": lambda rng, n: rng.normal(size=(n, 3)),
    "one feature": lambda rng, n: rng.normal(size=(n, 1)),
    "clusters": lambda rng, n: naive.blobs(rng, n, k=7),
    "heavy tails": lambda rng, n: rng.lognormal(0, 2.5, (n, 4)),
    "counts": lambda rng, n: rng.poisson(3, (n, 5)),
}


@pytest.mark.parametrize("protects", [False, True])
@pytest.mark.parametrize("name", STEADY)
def test_about_one_percent_of_a_steady_stream_is_flagged_and_that_does_not_creep(name, protects):
    flagged = flags(rarity(), STEADY[name](np.random.default_rng(0), 30_000), protects)
    early, late = flagged[1000:11_000].mean(), flagged[20_000:].mean()
    most = 0.035 if protects else 0.025  # The filter cuts off the tail that shows the threshold.
    assert 0.002 < early < most and 0.002 < late < most and late < early + 0.01


@pytest.mark.parametrize("start", [6000, 9000, 25_000])
@pytest.mark.parametrize("column", [0, 1])
def test_spikes_are_flagged_again_after_a_level_has_moved(start, column):
    points = np.random.default_rng(0).normal(size=(start + 4000, 2))
    points[3000:, 0] += 20
    points[start::200, column] += 8
    flagged = flags(rarity(), points)[start:]
    assert flagged[::200].mean() >= 0.85 and flagged.mean() < 0.03


@pytest.mark.parametrize("value", [1e-9, 0.05, 50])
@pytest.mark.parametrize("n_others", [0, 3])
def test_a_constant_that_changes_is_flagged_whatever_its_unit(value, n_others):
    points = np.random.default_rng(0).normal(size=(2001, 1 + n_others))
    points[:, 0], points[-1] = 0, [value] + [0] * n_others
    flagged = flags(rarity(), points)
    assert flagged[-1] and (n_others or not flagged[:-1].any())


def test_a_new_value_of_a_category_is_flagged_unless_new_ones_are_usual():
    rng = np.random.default_rng(0)
    stream = naive.as_dicts(rng.normal(size=(4000, 3)))
    for i, x in enumerate(stream):
        x |= {"plan": "abc"[i % 3] if i < 2000 or i % 100 else f"new {i}", "user": f"u{i % 900}"}
    flagged = flags(rarity(categories=("plan", "user")), stream)
    assert flagged[2000::100].all() and flagged[500:].mean() < 0.03


def test_a_flood_is_flagged_although_one_feature_has_a_heavy_tail():
    rng = np.random.default_rng(0)
    points = np.column_stack([rng.lognormal(6, 3, 3100), rng.normal(size=(3100, 4))])
    points[3000::2, 1:] += 4
    assert flags(rarity(), points)[3000::2].mean() > 0.9


@given(seed=naive.seeds)
def test_the_kernels_give_the_formulas(seed):
    rng = np.random.default_rng(seed)
    points, centers, shares = (
        rng.normal(size=(6, 9)) * 10.0 ** rng.integers(30),
        rng.normal(size=(4, 9)),
        rng.dirichlet(np.ones(4)),
    )
    units = rng.uniform(0.5, 2, 9)
    expected = np.sqrt(np.log1p(((points[:, None] - centers) / units) ** 2).sum(axis=2))
    found = remoteness.robust_distances(points / units, centers / units, np.full(9, 1e300))
    np.testing.assert_allclose(found, expected)
    means = [naive.fractional_cost(row, 4 * shares) for row in expected]
    np.testing.assert_allclose(remoteness.distances_to_the_measure(expected.copy(), shares), means)


def test_rivers_own_tools_take_it(monkeypatch):
    stream = datasets.Shuttle().take(5000)
    assert evaluate.progressive_val_score(stream, rarity(), metrics.ROCAUC()).get() > 0.9
    monkeypatch.setattr(datasets, "CreditCard", datasets.Shuttle)  # The first needs a download.
    checks.check_estimator(rarity())
    with pytest.raises(ValueError, match="output must be one of"):
        LearnMedianDetector(output="rank")


@pytest.mark.parametrize(("output", "threshold"), [("distance", 3), ("rarity", 0.99)])
def test_a_filter_does_not_lock_it_up(output, threshold):
    stream = [x for x, _ in datasets.Shuttle().take(3000)]
    flagged = flags(LearnMedianDetector(output=output, seed=0), stream, True, threshold)
    assert not flagged[:50].any() and flagged.mean() < 0.3


@pytest.mark.parametrize("output", ["distance", "rarity"])
def test_none_of_twelve_equal_clusters_is_anomalous(output):
    rng, spots = np.random.default_rng(0), 20.0 * np.array(list(np.ndindex(4, 3)))
    detector = LearnMedianDetector(12, output=output, seed=0)
    flags(detector, rng.choice(spots, 6000) + rng.normal(size=(6000, 2)))
    *usual, odd = map(detector.score_one, naive.as_dicts(np.vstack([spots, [10, 10]])))
    assert max(usual) < odd / 1.1


@pytest.mark.parametrize(
    "options", [{}, {"missing": "fill"}, {"metric": "cosine", "scale": False}], ids=str
)
@pytest.mark.parametrize("output", ["distance", "rarity"])
@pytest.mark.parametrize("n", [70, 1030])
def test_frames_files_and_the_command_give_the_same_scores(output, options, n, tmp_path):
    frame = pd.DataFrame(np.random.default_rng(0).lognormal(0, 2, (n, 2)), columns=["a", "b"])
    if "missing" in options:
        frame.loc[::9, "a"] = np.nan
    detector = LearnMedianDetector(output=output, seed=0, **options)
    flags(detector, stream := frame.to_dict("records"))
    scores = list(map(detector.score_one, stream))
    detector.save(model := tmp_path / "model")
    for same in detector, LearnMedianDetector.load(model), pickle.loads(pickle.dumps(detector)):
        assert same.output == output and same.score_many(frame).tolist() == pytest.approx(scores)
    frame.to_csv(rows := tmp_path / "rows.csv", index=False)
    assert not main(["predict", str(model), str(rows), "-o", str(out := tmp_path / "out.csv")])
    with out.open() as file:
        assert [float(row["score"]) for row in csv.DictReader(file)] == pytest.approx(scores)


def test_a_listed_value_that_has_come_is_not_novel_when_the_sample_has_lost_it():
    rng = np.random.default_rng(0)
    rare = [f"rare{i}" for i in range(10)]
    listed = {"plan": ["basic", "pro", "never", *rare]}
    detector = LearnMedianDetector(output="rarity", categories=listed, seed=0)
    plans = [*rare, *rng.choice(["basic", "pro"], 20_000)]
    for plan in plans:
        detector.learn_one({"plan": plan, "x": rng.normal(), "y": rng.normal()})
    detector = pickle.loads(pickle.dumps(detector))
    scores = {plan: detector.score_one({"plan": plan, "x": 0, "y": 0}) for plan in listed["plan"]}
    assert [plan for plan in scores if scores[plan] > 0.99] == ["never"]


@pytest.mark.parametrize("n", [60, 150, 330])
@pytest.mark.parametrize("scale", [True, False])
@pytest.mark.parametrize("output", ["distance", "rarity"])
def test_a_feature_counts_for_nothing_until_a_value_of_it_is_learned(output, scale, n):
    detector = LearnMedianDetector(output=output, scale=scale, missing="fill", seed=0)
    for value in np.random.default_rng(0).normal(size=n):
        detector.learn_one({"early": value, "late": None})
    for value in 0.1, 1000:
        with_late = {"early": value, "late": 50}
        assert detector.score_one(with_late) == detector.score_one({"early": value})
        assert [reason.feature for reason in detector.explain_one(with_late)] in (["early"], [])
    assert detector.score_one({"early": 1000, "late": 50}) > 0.99


def test_a_feature_that_joins_in_mid_window_is_not_novel():
    rng = np.random.default_rng(0)
    detector = rarity(missing="fill")
    for i in range(350):
        late = {"late": 1000 + rng.normal()} if i >= 300 else {}
        detector.learn_one({"early": rng.normal(), **late})
    assert detector.score_one({"early": 0, "late": 1000}) < 0.9


def test_a_feature_that_only_the_known_centers_have_spoils_no_score():
    detector = rarity(n_clusters=2, init=[{"a": 0, "b": 0}, {"a": 5, "b": 5}], missing="fill")
    for i, noise in enumerate(np.random.default_rng(0).normal(size=60)):
        detector.learn_one({"a": 5 * (i % 2) + noise, "b": None})
    assert detector.score_one({"a": 5, "b": 5}) < 0.9
    assert detector.score_one({"a": 500, "b": 5}) > 0.999


@pytest.mark.parametrize("window_size", [3, 20, 100])
@pytest.mark.parametrize("output", ["distance", "rarity"])
def test_known_centers_do_not_count_as_learned_points(output, window_size):
    init = [{"a": 10.0 * i} for i in range(6)]
    detector = LearnMedianDetector(6, window_size, init=init, output=output, seed=0)
    rng = np.random.default_rng(0)
    for i in range(50):
        assert detector.score_one({"a": 500}) == 0
        detector.learn_one({"a": 10 * (i % 6) + rng.normal()})
    assert detector.score_one({"a": 500}) > 0.99
