"""The rules for an episode's start and end, on scores that the test chooses."""

from functools import partial

import pytest

from river_lmedian import LearnMedianDetector
from river_lmedian.episodes.tracker import Row, Tracker
from river_lmedian.estimator import model_of
from tests.episodes.streams import steady

WILD, MILD, USUAL = 0.999999, 0.99, 0.6


@pytest.fixture(scope="module")
def model():
    detector = LearnMedianDetector(output="rarity", seed=0)
    for x in steady("normal", 300, seed=0):
        detector.learn_one(x)
    return model_of(detector)


def ended(model, scores, odd_feature=lambda i: "s1"):
    tracker = Tracker(model, 0.9999, baseline=0)
    news = []
    for i, score in enumerate([*scores, *[USUAL] * 50]):
        x = {"s0": 0.0, "s1": 0.0, "s2": 0.0, "s3": 0.0, odd_feature(i): 50.0}
        news.append(tracker.add(score, partial(Row, x, i)))
    return [episode for episode in news if episode and not episode.is_open]


@pytest.mark.parametrize(
    ("scores", "spans"),
    [
        ([WILD], [(0, 0)]),
        ([MILD] * 10, []),
        ([USUAL, *[0.9995] * 100], [(1, 100)]),
        ([MILD, WILD], [(1, 1)]),
        ([*[MILD] * 10, WILD], [(0, 10)]),
        ([WILD, *[USUAL] * 20, WILD], [(0, 21)]),
        ([WILD, *[USUAL] * 40, WILD], [(0, 0), (41, 41)]),
        ([WILD, *[0.94] * 100], [(0, 98)]),
        ([WILD, MILD], [(0, 0)]),
    ],
    ids=[
        "one row",
        "a few mild rows",
        "many mild rows",
        "one mild row before",
        "a run-up",
        "short gap",
        "long gap",
        "mild rows go on",
        "one mild row after",
    ],
)
def test_where_episodes_start_and_end(model, scores, spans):
    episodes = ended(model, scores)
    assert [(episode.start, episode.end) for episode in episodes] == spans
    assert [episode.n_rows for episode in episodes] == [end - start + 1 for start, end in spans]


def test_the_peak_is_the_highest_score(model):
    [episode] = ended(model, [0.99999, WILD, 0.99995])
    assert episode.peak == WILD


def test_late_rows_of_a_long_episode_count_in_full_although_few_are_explained(model):
    [episode] = ended(model, [WILD] * 1500, lambda i: "s0" if i < 500 else "s3")
    assert episode.features == ["s3", "s0"]
    assert episode.reasons[0].share == pytest.approx(2 * episode.reasons[1].share, rel=0.1)
