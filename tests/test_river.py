"""The clusterer among river's own checks, evaluators and transformers."""

import copy
import pickle

import numpy as np
import pandas as pd
import pytest
from river import checks, datasets, evaluate, feature_extraction, metrics, preprocessing
from river.checks import common

from river_lmedian import LearnMedian, LearnMedianClusterer
from tests import naive

TEXTS = ["red apple pie", "", "green apple pie", "fast blue car", "slow blue car"] * 20


def model(**options):
    return LearnMedianClusterer(**{"n_clusters": 3, "window_size": 20, "seed": 0, **options})


def trained(n_points=50, **options):
    clusterer = model(**options)
    for x, _ in datasets.Phishing().take(n_points):
        clusterer.learn_one(x)
    return clusterer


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
        common.check_learn_many_matches_learn_one,
        common.check_seeding_is_idempotent,
    ],
)
def test_it_passes_the_data_checks(check):
    check(model(), list(datasets.Phishing().take(120)))


def test_predict_many_gives_the_labels_of_predict_one():
    stream, clusterer = [x for x, _ in datasets.Phishing().take(120)], trained()
    labels = [clusterer.predict_one(x) for x in stream]
    assert clusterer.predict_many(pd.DataFrame(stream)).tolist() == labels
    assert len(set(labels)) == 3


@pytest.mark.parametrize("memory", ["auto", "all", 4])
def test_its_memory_stops_growing_once_its_samples_are_full(memory):
    rng, clusterer, sizes = np.random.default_rng(0), model(window_size=100, memory=memory), []
    for _ in range(3):
        clusterer.learn_many(pd.DataFrame(rng.random((16_000, 10))))
        sizes.append(clusterer._raw_memory_usage)
    assert sizes[2] - sizes[0] < 0.05 * 32_000 * 10 * 8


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
    original = trained()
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
    pipeline = step | model(n_clusters=2, metric="cosine")  # The empty text gets no cluster.
    for x in inputs:
        pipeline.predict_one(x)
        pipeline.learn_one(x)
    labels = [pipeline.predict_one(x) for x in inputs[:5]]
    assert labels[0] == labels[2] != labels[3] == labels[4]


def test_a_pipeline_passes_it_mini_batches():
    frame = pd.DataFrame(naive.blobs(np.random.default_rng(0), 100, k=3, d=1), columns=["a"])
    pipeline = preprocessing.StandardScaler() | model()
    pipeline.learn_many(frame)
    assert pipeline.predict_many(frame).groupby(frame["a"].round(-1)).nunique().eq(1).all()
    assert pipeline.predict_many(frame).nunique() == 3


class Named(LearnMedianClusterer):
    def __init__(self, name="pumps", n_clusters=2):
        super().__init__(n_clusters)
        self.name, self.notes = name, []


class NamedCore(LearnMedian):
    pass


@pytest.mark.parametrize("duplicate", [copy.deepcopy, lambda m: pickle.loads(pickle.dumps(m))])
@pytest.mark.parametrize("original", [Named("fans"), NamedCore(2)], ids=["river", "core"])
def test_a_copy_keeps_a_subclasss_attributes(original, duplicate):
    original.notes = ["serviced"]
    twin = duplicate(original)
    assert (type(twin), twin.notes, repr(twin)) == (type(original), ["serviced"], repr(original))


CHANGES = [
    ("max_distance", 2.0),
    ("metric", "manhattan"),
    ("rounding", "randomized"),
    ("refine", False),
    ("center_type", "median"),
    ("max_candidates", 4),
    ("features", ("https", "is_popular")),
    ("seed", 5),
    ("memory", "all"),
]


@pytest.mark.parametrize(("name", "value"), [*CHANGES, ("n_clusters", 6)])
def test_a_parameter_that_is_changed_before_any_point_takes_effect(name, value):
    changed, cloned = model(), model().clone({name: value}, include_attributes=True)
    setattr(changed, name, value)
    for clusterer in changed, cloned:
        for x, _ in datasets.Phishing().take(50):
            clusterer.learn_one(x)
        assert pickle.dumps(clusterer) == pickle.dumps(trained(**{name: value}))
        assert getattr(clusterer, name) == value


@pytest.mark.parametrize("n_points", [1, 40])
@pytest.mark.parametrize(("name", "value"), CHANGES)
def test_a_change_that_would_not_fit_what_was_learned_is_refused(name, value, n_points):
    clusterer = trained(n_points)
    before = repr(clusterer), pickle.dumps(clusterer)
    with pytest.raises(ValueError, match=f"{name} cannot change .* starts afresh"):
        setattr(clusterer, name, value)
    with pytest.raises(ValueError, match=f"{name} cannot change"):
        clusterer.clone({name: value}, include_attributes=True)
    setattr(clusterer, name, getattr(clusterer, name))
    assert (repr(clusterer), pickle.dumps(clusterer)) == before


@pytest.mark.parametrize(("size", "n_points"), [(50, 50), (5, 11)])
def test_the_window_size_can_change_at_any_time(size, n_points):
    mutated, cloned = trained(), trained().clone({"window_size": size}, include_attributes=True)
    mutated.mutate({"window_size": size})
    for clusterer in mutated, pickle.loads(pickle.dumps(cloned)):
        for x, _ in datasets.Phishing().take(n_points - 10):
            clusterer.learn_one(x)
        assert (clusterer.last_round.index, clusterer.last_round.n_points) == (2, n_points)
    with pytest.raises(ValueError, match="window_size must be"):
        mutated.mutate({"window_size": 0})


def test_a_small_model_is_small_and_river_counts_it_truly():
    model = LearnMedianClusterer(3, seed=0)
    for x in naive.as_dicts(naive.blobs(np.random.default_rng(0), 20_000, 3, 3)):
        model.learn_one(x)
    before = model._raw_memory_usage
    model.predict_one(x)
    assert model._raw_memory_usage < before + 5000
    assert len(pickle.dumps(model)) < 50_000
