"""The clusterer among river's own checks, evaluators and transformers."""

import itertools

import numpy as np
import pandas as pd
import pytest
from river import checks, datasets, evaluate, feature_extraction, metrics, preprocessing
from river.checks import common

from river_lmedian import LearnMedianClusterer
from tests import naive

TEXTS = ["red apple pie", "", "green apple pie", "fast blue car", "slow blue car"] * 20


def model(**options):
    return LearnMedianClusterer(**{"n_clusters": 3, "window_size": 20, "seed": 0, **options})


def test_it_passes_the_estimator_checks():
    checks.check_estimator(LearnMedianClusterer())
    checks.check_estimator(model(features=("a", "b")))


@pytest.mark.parametrize(
    "check",
    [
        common.check_learn_one,
        common.check_shuffle_features_no_impact,
        common.check_predict_one_pure,
        common.check_emerging_features,
        common.check_disappearing_features,
        common.check_radically_disappearing_features,
        common.check_pickling,
        common.check_clone_is_independent,
        common.check_predict_one_before_any_learn,
        common.check_no_state_aliasing_with_input,
        common.check_predict_many_matches_predict_one,
        common.check_learn_many_matches_learn_one,
        common.check_seeding_is_idempotent,
    ],
)
def test_it_passes_the_data_checks(check):
    check(model(), list(datasets.Phishing().take(120)))


def test_its_memory_is_bounded_once_its_samples_are_full():
    stream = [(x, None) for x in naive.as_dicts(np.random.default_rng(0).random((10_000, 2)))]
    common.check_bounded_memory_growth(model(), stream)


@pytest.mark.parametrize(
    ("metric", "low", "high"), [(metrics.AdjustedRand, 0.9, 1), (metrics.Silhouette, 0, 0.3)]
)
def test_progressive_validation_scores_it_well(metric, low, high):
    points = naive.blobs(np.random.default_rng(0), 1000, k=3, d=1)
    stream = [(x, round(x["a"] / 10)) for x in naive.as_dicts(points)]
    score = evaluate.progressive_val_score(
        stream, preprocessing.StandardScaler() | model(), metric()
    )
    assert low < score.get() <= high


def test_a_clone_starts_afresh_unless_told_otherwise():
    original = model()
    for x, _ in datasets.Phishing().take(50):
        original.learn_one(x)
    assert original.clone().centers == {0: {}}
    assert original.clone({"n_clusters": 2}).n_clusters == 2
    assert original.clone(include_attributes=True).centers == original.centers


@pytest.mark.parametrize(
    ("step", "inputs"),
    [
        (feature_extraction.TFIDF(), TEXTS),
        (feature_extraction.BagOfWords(ngram_range=(1, 2)), TEXTS),
        (feature_extraction.BagOfWords() | preprocessing.FeatureHasher(seed=0), TEXTS),
        (preprocessing.OneHotEncoder(), [dict(enumerate(text.split())) for text in TEXTS]),
    ],
)
def test_it_groups_texts_behind_sparse_transformers(step, inputs):
    pipeline = step | model(metric="cosine")
    for x in inputs:
        pipeline.predict_one(x)
        pipeline.learn_one(x)
    labels = [pipeline.predict_one(x) for x in inputs[:5]]
    assert [len(list(run)) for _, run in itertools.groupby(labels[2:])] == [1, 2]
    assert labels[0] == labels[2] != labels[1]


def test_a_pipeline_passes_it_mini_batches():
    frame = pd.DataFrame(naive.blobs(np.random.default_rng(0), 100, k=3, d=1), columns=["a"])
    pipeline = preprocessing.StandardScaler() | model()
    pipeline.learn_many(frame)
    assert pipeline.predict_many(frame).groupby(frame["a"].round(-1)).nunique().eq(1).all()
    assert pipeline.predict_many(frame).nunique() == 3
