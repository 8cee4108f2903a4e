"""`sparse=True`, `LearnMedianTextClusterer`, and the commands' `--text`."""

import csv
import json
import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from river import checks, datasets, feature_extraction
from river.checks import common
from scipy import sparse as scipy_sparse
from scipy.spatial.distance import cdist
from sklearn.feature_extraction.text import TfidfVectorizer
from sklearn.metrics import adjusted_rand_score

from river_lmedian import LearnMedian, LearnMedianClusterer, LearnMedianTextClusterer
from river_lmedian.cli import main
from river_lmedian.core.metric import sparse
from river_lmedian.sklearn import OnlineKMedians
from tests import naive


def news(n, n_stories=20):
    """Return texts with five of their story's eight words and two others, and their stories."""
    rng = np.random.default_rng(0)
    stories = rng.integers(n_stories, size=n)
    words = ([f"s{s}w{w}" for w in rng.permutation(8)[:5]] for s in stories)
    return [
        " ".join([*own, *(f"other{w}" for w in rng.integers(3000, size=2))]) for own in words
    ], stories


@given(seed=naive.seeds)
def test_sparse_rows_are_the_largest_terms_and_measure_as_dense_ones(seed):
    rng = np.random.default_rng(seed)
    dense = rng.normal(size=(12, 300)) * (
        rng.random((12, 300)) < rng.choice([0.03, 0.2, 0.9], (12, 1))
    )
    dense[:, 0] += 0.01
    rows = sparse.from_matrix(scipy_sparse.csr_matrix(dense))
    cut = np.where(abs(dense) >= np.sort(abs(dense))[:, [-64]], dense, 0)
    cut /= np.linalg.norm(cut, axis=1, keepdims=True)
    np.testing.assert_allclose(sparse.to_matrix(rows, 300).toarray(), cut)
    np.testing.assert_allclose(sparse.distances(rows[:5], rows), expected := cdist(cut[:5], cut))
    found = sparse.finder(rows[:5])(rows[7].tobytes())
    assert found == (expected[:, 7].argmin(), pytest.approx(expected[:, 7].min()))


@pytest.mark.parametrize("step", [feature_extraction.TFIDF, feature_extraction.BagOfWords])
def test_it_finds_the_stories_and_says_what_they_are(step):
    (texts, stories), model, labels = news(1500), step() | LearnMedianTextClusterer(seed=0), []
    assert model.predict_one("anything") == -1 and model[1].centers == {}
    for text in texts:
        labels.append(model.predict_one(text))
        model.learn_one(text), model.learn_one("")
    assert adjusted_rand_score(stories[300:], labels[300:]) > 0.95
    assert model.predict_one("never seen") == model.predict_one("") == -1
    story = model[1].describe()[label := model.predict_one("s3w0 s3w1")]
    assert all(word.startswith("s3w") for word, _ in story.distinctive) and story.examples
    assert story.center == model[1].centers[label] and len(story.center) <= 64


@pytest.mark.parametrize("stop", [0, 30, 520])
def test_it_resumes_exactly(stop, tmp_path):
    stream = list(
        map(feature_extraction.BagOfWords(ngram_range=(1, 2)).transform_one, news(900)[0])
    )
    model = LearnMedianTextClusterer(seed=0)
    for x in stream[:stop]:
        model.learn_one(x)
    model.save(tmp_path / "model")
    copies = (
        model,
        LearnMedianTextClusterer.load(tmp_path / "model"),
        pickle.loads(pickle.dumps(model)),
    )
    for copy in copies:
        for x in stream[stop:]:
            copy.learn_one(x)
    assert all((c.centers, c.last_round) == (model.centers, model.last_round) for c in copies)


@pytest.mark.filterwarnings("ignore:there are max_clusters")
def test_its_memory_stays_flat_as_new_words_come():
    model, sizes = LearnMedianTextClusterer(max_clusters=30, seed=0), []
    for i in range(24_000):
        model.learn_one({f"story{i // 20}": 2.0, **{f"word{i}.{j}": 0.3 for j in range(5)}})
        sizes += [model._raw_memory_usage] if i % 500 == 0 else []
    assert max(sizes[32:]) < 1.25 * max(sizes[:16])


def test_it_passes_rivers_checks():
    checks.check_estimator(LearnMedianTextClusterer())
    for name in [
        "learn_one",
        "shuffle_features_no_impact",
        "predict_one_pure",
        "emerging_features",
        "pickling",
    ]:
        model = LearnMedianTextClusterer(seed=0)
        getattr(common, f"check_{name}")(model, list(datasets.Phishing().take(120)))


def test_frames_are_taken_as_their_rows():
    stream = list(map(feature_extraction.BagOfWords().transform_one, news(120, 4)[0]))
    single, batched = LearnMedianTextClusterer(seed=0), LearnMedianTextClusterer(seed=0)
    for x in stream:
        single.learn_one(x)
    batched.learn_many(frame := pd.DataFrame(stream).fillna(0))
    assert batched.centers == single.centers
    assert batched.predict_many(frame).tolist() == list(map(single.predict_one, stream))


@pytest.mark.parametrize("center_type", ["medoid", "median"])
@pytest.mark.parametrize(
    "options", [{"n_clusters": 20}, {"n_clusters": "auto", "radius": 1.2, "max_clusters": 99}]
)
def test_matrices_of_any_width_are_taken(options, center_type, tmp_path):
    texts, stories = news(1200)
    X = TfidfVectorizer().fit_transform(texts)
    X.resize(1200, 10**6)
    options = options | {"sparse": True, "metric": "cosine", "center_type": center_type}
    fitted, streamed, core = (
        OnlineKMedians(**options, random_state=0).fit(X),
        OnlineKMedians(**options, random_state=0),
        LearnMedian(**options, seed=0),
    )
    for start in range(0, 1200, 300):
        streamed.partial_fit(X[start : start + 300]), core.update(X[start : start + 300])
    streamed.save(tmp_path / "model")
    for model in fitted, OnlineKMedians.load(tmp_path / "model"), core:
        # Short texts share few words with any one of them.
        least = 0.5 if "radius" in options and center_type == "medoid" else 0.9
        assert adjusted_rand_score(stories, model.predict(X)) > least
    assert fitted.cluster_centers_.shape[1] == core.centers.shape[1] == 10**6
    cluster = core.describe()[core.labels[0]]
    assert cluster.distinctive[0][0] == cluster.center.argmax() and len(pickle.dumps(core)) < 3e6


@pytest.mark.parametrize("x", [{"a": None}, {"a": float("inf")}, {"a": "text"}])
def test_a_bad_value_is_named(x):
    with pytest.raises(ValueError, match="feature 'a' is"):
        LearnMedianTextClusterer().learn_one(x)


def test_the_limit_on_features_names_it():
    with pytest.raises(ValueError, match="sparse=True"):
        LearnMedianClusterer().learn_one(dict.fromkeys(range(20_001), 1.0))


@pytest.fixture
def table(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    texts, stories = news(630, 6)
    frame = pd.DataFrame({"story": stories, "title": texts})
    frame.loc[7, "title"] = ""
    for name, rows in {"all": frame, "first": frame[:333], "second": frame[333:]}.items():
        rows.to_csv(f"{name}.csv", index=False)
    (tmp_path / "lines.txt").write_text("\n".join(frame.title.str.replace(" ", ", ")))
    return frame


def labels_in(path):
    with open(path) as file:
        return [int(row["label"]) for row in csv.DictReader(file)]


@pytest.mark.parametrize(
    "source", ["all.csv --text title", "lines.txt --text", "all.csv --text title -k 6"]
)
def test_the_command_prints_labels_and_predicts_stories(source, table, capsys):
    assert not main(f"cluster {source} --labels labels.csv --save model".split())
    _, largest, *_, total = capsys.readouterr().out.splitlines()
    assert f"s{table.story.mode()[0]}w" in largest.split()[2] and total.startswith("texts: 630;")
    assert not main(["predict", "model", source.split()[0], "-o", "predicted.csv"])
    for labels in labels_in("labels.csv"), labels_in("predicted.csv"):
        assert adjusted_rand_score(table.story, labels) > 0.9 and labels[7] == -1
    assert not main(["describe", "model"]) and "s0w" in capsys.readouterr().out


def test_two_runs_of_the_command_equal_one(table, tmp_path):
    assert not main(["cluster", "all.csv", "--text", "title", "--save", "whole"])
    assert not main(["cluster", "first.csv", "--text", "title", "--save", "half"])
    assert not main(["cluster", "second.csv", "--resume", "half", "--save", "both"])
    assert (tmp_path / "whole").read_bytes() == (tmp_path / "both").read_bytes()


def test_the_comparison_scores_both_on_the_same_texts(table, capsys):
    assert not main(["compare", "all.csv", "--text", "title", "--label", "story", "--json"])
    scores = json.loads(capsys.readouterr().out)
    assert scores["LearnMedian"]["mutual_information"] > 0.8
    assert scores["LearnMedian"]["n_points"] == scores["TextClust"]["n_points"] == 630
    assert main(["cluster", "all.csv", "--text", "title", "--scale"]) == 1
    assert "--scale is not for texts" in capsys.readouterr().err
