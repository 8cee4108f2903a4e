"""`ScoreAnomalies`, whose rarities must be those of river's detector."""

import apache_beam as beam
import numpy as np
import pytest

from beam_pipeline import AssignClusters, LearnMedianCenters, ScoreAnomalies
from river_lmedian import LearnMedianDetector
from tests.beam import harness
from tests.beam.harness import PRISM, SECONDS, batch, run, stream

SIZE = 100  # The points in a window.
OPTIONS = {"features": ["load", "bytes", "plan"], "categories": {"plan": ["a", "b", "c"]}}


def timed():
    rng = np.random.default_rng(0)
    rows = [
        {"i": i, "load": rng.normal(), "bytes": rng.lognormal(0, 2), "plan": "ab"[i % 2]}
        for i in range(5 * SIZE)
    ]
    rows[420]["load"] = 40.0
    rows[430]["plan"] = "c"
    return [((i + 0.5) * SECONDS / SIZE, row) for i, row in enumerate(rows)]


def by_river():
    """Return the rarities. In the first window, Beam has nothing to go by."""
    detector = LearnMedianDetector(output="rarity", seed=0, window_size=SIZE, **OPTIONS)
    rarities = []
    for _, row in timed():
        rarities.append(detector.score_one(row) if row["i"] >= SIZE else 0.0)
        detector.learn_one(row)
    return rarities


def in_order(scored):
    return sorted(scored, key=lambda answer: answer[0]["i"])


@pytest.mark.parametrize("is_stream", [False, True])
def test_rarities_and_reasons_are_those_of_river(is_stream):
    def steps(points):
        centers = points | LearnMedianCenters(rarity=True, **OPTIONS)
        return points | ScoreAnomalies(centers, with_reasons=0.99), points | AssignClusters(centers)

    rows = timed()
    source = stream(rows[:250], 2 * SECONDS, rows[250:]) if is_stream else batch(rows[::-1])
    scored, labelled, _ = run(source, steps, runner=PRISM)
    _, rarities, reasons = zip(*in_order(scored), strict=True)
    assert rarities == pytest.approx(by_river())
    assert (reasons[420][0].feature, reasons[420][0].value) == ("load", 40)
    assert (reasons[430][0].feature, reasons[430][0].value) == ("plan", "c")
    assert [bool(some) for some in reasons] == [rarity >= 0.99 for rarity in rarities]
    assert {label for _, label in labelled} == set(range(5))


def test_a_feature_that_starts_late_is_not_novel():
    def steps(points):
        centers = points | LearnMedianCenters(
            rarity=True, features=["load", "late"], missing="fill"
        )
        return points | ScoreAnomalies(centers)

    rows = timed()[: 3 * SIZE]
    for _, row in rows[2 * SIZE :]:
        row["late"] = 1000.0
    scored, _ = run(batch(rows), steps, runner=PRISM)
    rarities = [rarity for _, rarity in in_order(scored)]
    assert 0.2 < np.median(rarities[2 * SIZE :]) < 0.8


@pytest.mark.parametrize("is_stream", [False, True])
def test_each_key_saves_and_resumes(is_stream, tmp_path):
    def steps(pairs, **paths):
        centers = pairs | LearnMedianCenters.PerKey(rarity=True, **OPTIONS, **paths)
        return pairs | ScoreAnomalies.PerKey(centers)

    source = stream if is_stream else batch
    pairs = [(time, (key, row)) for time, row in timed() for key in "ab"]
    path = f"{tmp_path}/{{key}}"
    run(source(pairs[: 6 * SIZE]), lambda p: steps(p, save_model=path), runner=PRISM)
    scored, _ = run(source(pairs[6 * SIZE :]), lambda p: steps(p, initial_model=path), runner=PRISM)
    rarities = [rarity for _, rarity in in_order(pair for key, pair in scored if key == "b")]
    assert rarities == pytest.approx(by_river()[3 * SIZE :])
    opened = LearnMedianDetector.load(tmp_path / "a")
    assert opened.score_one(timed()[300][1]) == pytest.approx(rarities[0])


def test_a_rerun_is_scored_by_the_model_that_has_passed_its_windows(tmp_path):
    def steps(points):
        learner = LearnMedianCenters(rarity=True, initial_model=tmp_path / "m", **OPTIONS)
        return points | ScoreAnomalies(points | learner)

    run(batch(timed()), LearnMedianCenters(rarity=True, save_model=tmp_path / "m", **OPTIONS))
    scored, _ = run(batch(timed()), steps)
    assert max(scored, key=lambda pair: pair[1])[0]["i"] == 420


def test_a_block_gets_an_array_with_nan_for_a_bad_row():
    def steps(blocks):
        centers, _ = blocks | LearnMedianCenters(rarity=True).with_exception_handling()
        return blocks | ScoreAnomalies(centers, with_reasons=True).with_exception_handling()

    usual = np.random.default_rng(0).normal(size=(500, 2))
    scored, rejected, _ = run(
        batch([(1, usual), (61, np.array([[0, 0], [0, 99], [np.nan, 0]]))]), steps
    )
    [(_, rarities, reasons)] = [answer for answer in scored if len(answer[0]) == 3]
    assert rarities[0] < 0.5 and rarities[1] > 0.9999 and np.isnan(rarities[2])
    assert reasons[1][0].feature == 1 and len(rejected) == 1


def test_centers_without_rarity_are_refused():
    points = beam.Pipeline() | batch([(1, [0])]) | beam.WindowInto(harness.FixedWindows(SECONDS))
    with pytest.raises(ValueError, match="rarity=True"):
        ScoreAnomalies(points | LearnMedianCenters(2))
    detector = LearnMedianDetector()
    detector.learn_one({"a": 1})
    with pytest.raises(ValueError, match="gives no rarities"):
        LearnMedianCenters(rarity=True, initial_model=detector)
