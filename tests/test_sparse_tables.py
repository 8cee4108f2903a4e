"""Frames and matrices with a column for each word, in every front end."""

import pickle
import tracemalloc

import numpy as np
import pandas as pd
import polars as pl
import pytest
from river.feature_extraction import TFIDF, BagOfWords
from scipy import sparse

from river_lmedian import (
    LearnMedian,
    LearnMedianClusterer,
    LearnMedianDetector,
    LearnMedianTextClusterer,
)
from river_lmedian.cli import main
from river_lmedian.sklearn import OnlineKMedians
from tests.test_text import news

SPARSE = {"sparse": True, "metric": "cosine"}
TEXTS = ["red apple pie", "fast blue car"]


def bags(texts, library=pd, ngram_range=(1, 1)):
    return BagOfWords(ngram_range=ngram_range).transform_many(library.Series(texts))


def learned(how, table):
    model = LearnMedian(2, **SPARSE) if how == "update" else OnlineKMedians(2, **SPARSE)
    getattr(model, how)(table)
    return model


@pytest.mark.parametrize("how", ["update", "fit", "partial_fit"])
@pytest.mark.parametrize("ngram_range", [(1, 1), (1, 2), (2, 2)])
def test_a_frame_goes_by_its_words(how, ngram_range, tmp_path):
    model = learned(how, bags(TEXTS, pd, ngram_range))
    model.save(tmp_path / "m")
    for twin in model, pickle.loads(pickle.dumps(model)), type(model).load(tmp_path / "m"):
        for library in pd, pl:
            later = bags(["fast blue car", "new opera", "red apple"], library, ngram_range)
            assert twin.predict(later).tolist() == [1, -1, 0]
    dicts = map(BagOfWords(ngram_range=ngram_range).transform_one, TEXTS)
    assert list(map(LearnMedianClusterer.load(tmp_path / "m").predict_one, dicts)) == [0, 1]


def test_the_centers_columns_are_the_words():
    frame = bags(TEXTS)
    model = learned("update", frame)
    assert model.words == tuple(frame.columns)
    assert (model.centers.toarray() > 0).tolist() == (frame.to_numpy() > 0).tolist()
    assert model.predict(frame.to_numpy()).tolist() == [0, 1]

    model.update(bags(["blue car wash", "apple tart"]))
    assert model.predict(model.centers).tolist() == [0, 1]
    center = dict(zip(model.words, model.centers.toarray()[0], strict=True))
    assert model.describe()[0].center == {word: value for word, value in center.items() if value}
    with pytest.raises(ValueError, match="has learned words by name, which a matrix lacks"):
        model.predict(np.ones((1, 99)))


def test_a_model_that_knows_only_positions_says_so():
    frame = bags(TEXTS)
    model = learned("update", frame.to_numpy())
    with pytest.warns(UserWarning, match="has learned its columns by position"):
        assert model.predict(frame).tolist() == [0, 1]


@pytest.mark.parametrize("other", [LearnMedian, OnlineKMedians, LearnMedianClusterer])
def test_no_front_end_loses_the_words_or_their_weights(other, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    pd.DataFrame({"title": news(200, 4)[0]}).to_csv("a.csv", index=False)
    assert not main(["cluster", "a.csv", "--text", "title", "-k", "4", "--save", "first"])
    other.load("first").save("second")
    capsys.readouterr()
    answers = []
    for path in "first", "second":
        assert not main(["predict", path, "a.csv"])
        answers.append((capsys.readouterr().out, LearnMedianTextClusterer.load(path).centers))
    assert answers[0] == answers[1]


def test_river_keeps_what_only_arrays_need(tmp_path):
    wide = learned("update", sparse.eye(2, 500))
    flipped = LearnMedian(1, metric="haversine")
    flipped.update(pd.DataFrame({"lon": [10.0], "lat": [60.0]}))
    for model in wide, flipped:
        model.save(tmp_path / "m")
        LearnMedianClusterer.load(tmp_path / "m").save(tmp_path / "m")
        assert not (LearnMedian.load(tmp_path / "m").centers != model.centers).sum()


@pytest.mark.parametrize("library", [pd, pl])
def test_n_grams_from_a_frame_are_those_of_dicts(library):
    texts = news(120, 4)[0]
    single = LearnMedianTextClusterer(seed=0)
    for text in texts:
        single.learn_one(BagOfWords(ngram_range=(1, 2)).transform_one(text))
    batched = LearnMedianTextClusterer(seed=0)
    batched.learn_many(bags(texts, library, (1, 2)))
    assert batched.centers == single.centers


def test_a_sparse_frame_is_not_made_dense():
    frame = TFIDF().transform_many(pd.Series(news(3000)[0]))
    river = LearnMedianTextClusterer(seed=0)
    river.learn_many(frame[:100])
    core = learned("update", frame[:100])
    for predict in river.predict_many, core.predict:
        predict(frame[:5])
        tracemalloc.start()
        predict(frame)
        _, peak = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        assert peak < 0.3 * 8 * frame.size


def test_a_bad_cell_of_a_sparse_frame_is_named():
    frame = pd.DataFrame({"a": pd.arrays.SparseArray([0, 0, 1, np.inf], fill_value=0)})
    with pytest.raises(ValueError, match="feature 'a' is inf in row 3"):
        LearnMedianTextClusterer().learn_many(frame)


def test_the_words_of_frames_are_forgotten_too():
    model = LearnMedian(2, memory=2, seed=0, **SPARSE)
    for start in range(0, 40_000, 500):
        model.update(pd.DataFrame(np.ones((1, 500)), columns=map(str, range(start, start + 500))))
    assert len(model._vocabulary.words._word_of) < 21_000
    assert all(isinstance(word, str) for word in model.words)


@pytest.mark.parametrize(
    "model",
    [
        LearnMedianTextClusterer(),
        LearnMedianClusterer(),
        LearnMedianClusterer(features=["a"], categories=["a"], scale=True),
        LearnMedianDetector(),
        LearnMedianDetector(scale=False, **SPARSE),
        LearnMedian(2),
        LearnMedian(2, **SPARSE),
        OnlineKMedians(),
    ],
)
def test_without_points_there_is_nothing_to_describe(model):
    assert model.describe() == {}


@pytest.mark.parametrize("options", [{}, {"n_clusters": "auto", "radius": "auto"}])
@pytest.mark.filterwarnings("ignore:there are max_clusters")
def test_a_text_like_no_other_is_rare(options):
    detector = LearnMedianDetector(output="rarity", scale=False, seed=0, **SPARSE, **options)
    usual = []
    for x in map(BagOfWords().transform_one, news(1200)[0]):
        usual.append(detector.score_one(x))
        detector.learn_one(x)
    assert np.mean(np.array(usual[300:]) > 0.99) < 0.025
    assert 0.2 < np.median(usual[300:]) < 0.6
    assert detector.score_one({"kernel": 1, "panic": 1}) > 0.99
    assert detector.score_one({"kernel": 1, "panic": 1, "at": 1, "other7": 1}) > 0.99


@pytest.mark.parametrize("how", ["update", "fit", "partial_fit"])
def test_whole_numbers_are_words_too_if_a_frame_has_them_as_names(how):
    frame = pd.DataFrame([[1, 1, 0], [0, 0, 1]], columns=[10, 20, 30])
    model = learned(how, frame)
    assert model.predict(frame[[30, 10, 20]]).tolist() == [0, 1]
    assert model.predict(frame.to_numpy()).tolist() == [0, 1]


def test_a_gap_among_words_is_told_to_be_0():
    with pytest.raises(ValueError, match=r"'a' has no value in row 1: .* fillna\(0\)"):
        LearnMedianTextClusterer().learn_many(pd.DataFrame([{"a": 1}, {"b": 1}]))
