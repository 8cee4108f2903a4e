"""Stories and log templates, which must be those of the model in Python."""

import apache_beam as beam
import pytest
from apache_beam.ml.inference.base import RunInference

from beam_pipeline import AssignClusters, ClusterModelHandler, LearnMedianCenters
from river_lmedian import LearnMedianTextClusterer
from tests.beam import harness
from tests.beam.harness import PRISM, SECONDS, batch, run, stream
from tests.texts.test_strings import stream as made_up_texts

SIZE = 40  # The texts in a window.
N_WINDOWS = 4


def timed(kind):
    texts = made_up_texts(kind, SIZE * N_WINDOWS)
    return [((i + 0.5) * SECONDS / SIZE, {"i": i, "title": text}) for i, text in enumerate(texts)]


def by_python(kind, using="own"):
    """Return each text's label, and the names after each window."""
    model = LearnMedianTextClusterer(kind=kind, window_size=None)
    texts = [row["title"] for _, row in timed(kind)]
    labels, names = [], []
    for start in range(0, len(texts), SIZE):
        window = texts[start : start + SIZE]
        before = model.predict_many(window) if start else [None] * SIZE
        model.learn_many(window)
        model.flush()
        labels += model.predict_many(window) if using == "own" else before
        names.append({label: cluster.name for label, cluster in model.describe().items()})
    return labels, names


def learner(kind="stories", transform=LearnMedianCenters, **options):
    return transform(text=kind, features=["title"], **options)


def in_order(labelled):
    return [label for _, label in sorted(labelled, key=lambda pair: pair[0]["i"])]


@pytest.mark.parametrize(
    ("kind", "using", "is_stream"),
    [("stories", "own", False), ("logs", "previous", False), ("stories", "previous", True)]
    + [("logs", "own", True)],
)
def test_labels_and_names_are_those_of_python(kind, using, is_stream):
    def steps(points):
        rows = points | learner(kind, output="rows")
        return rows, points | AssignClusters(rows, using=using)

    rows = timed(kind)
    source = stream(rows[:70], SECONDS, rows[70:]) if is_stream else batch(rows[::-1])
    centers, labelled, _ = run(source, steps, runner=PRISM)
    labels, names = by_python(kind, using)
    assert in_order(labelled) == labels
    found = [{row.label: row.name for row in centers if row.round == i} for i in range(N_WINDOWS)]
    assert found == names


@pytest.mark.parametrize("is_stream", [False, True])
def test_each_key_saves_and_resumes(is_stream, tmp_path):
    def steps(pairs, **options):
        centers = pairs | learner(transform=LearnMedianCenters.PerKey, **options)
        return pairs | AssignClusters.PerKey(centers, using="previous")

    source = stream if is_stream else batch
    pairs = [(time, (key, row)) for time, row in timed("stories") for key in "ab"]
    path = f"{tmp_path}/{{key}}"
    run(source(pairs[: 4 * SIZE]), lambda p: steps(p, save_model=path), runner=PRISM)
    labelled, _ = run(
        source(pairs[4 * SIZE :]), lambda p: steps(p, initial_model=path), runner=PRISM
    )
    labels, names = by_python("stories", "previous")
    assert in_order(pair for key, pair in labelled if key == "b") == labels[2 * SIZE :]
    opened = LearnMedianTextClusterer.load(tmp_path / "a")
    assert {label: cluster.name for label, cluster in opened.describe().items()} == names[1]
    assert opened.window_size == 50


def test_a_model_from_python_goes_on_and_labels_plain_strings(tmp_path):
    model = LearnMedianTextClusterer(tokenizer=str.split)
    model.learn_many(["a-b c", "x y"])
    texts = [(1, "x z"), (2, "new")]
    [record], _ = run(batch(texts), LearnMedianCenters(initial_model=model))
    assert (record.names, record.sizes) == (["a-b c", "x z y", "new"], [0, 1, 1])
    model.save(tmp_path / "m")
    handler = ClusterModelHandler(tmp_path / "m", tokenizer=str.split)
    results, _ = run(batch(texts), RunInference(handler))
    assert {result.example: result.inference for result in results} == {"x z": 1, "new": -1}


def test_bad_and_late_texts_are_set_aside():
    rows = [(1, {"title": "Storm"}), (2, {"title": None}), (3, {"name": "x"}), (70, {"title": ""})]
    source = stream(rows, 200, [(5, {"title": "Late storm"})])
    centers, rejected, _ = run(source, learner().with_exception_handling(), runner=PRISM)
    assert [record.names for record in centers] == [["storm"]]
    reasons = {str(row.element): row.reason for row in rejected}
    assert "must be a string" in reasons["{'title': None}"]
    assert "no field 'title'" in reasons["{'name': 'x'}"]
    assert reasons["{'title': 'Late storm'}"].startswith("late")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"text": "news"}, "text must be"),
        ({"text": "logs", "n_clusters": 3}, "n_clusters is not for texts"),
        ({"text": "logs", "scale": True}, "scale is not for texts"),
        ({"text": "logs", "rarity": True}, "rarity is not for texts"),
        ({"text": "logs", "features": ["a", "b"]}, "the one field"),
        ({"n_clusters": 2, "stop_words": ["a"]}, "stop_words needs text="),
    ],
)
def test_options_that_do_not_go_with_texts_are_refused(options, cause):
    with pytest.raises(ValueError, match=cause):
        LearnMedianCenters(**options)


def test_a_model_of_the_other_kind_is_refused():
    model = LearnMedianTextClusterer(kind="logs")
    model.learn_one("disk full")
    with pytest.raises(ValueError, match="the saved model has 'logs'"):
        LearnMedianCenters(text="stories", initial_model=model)


def test_texts_are_labelled_only_by_the_learners_own_output():
    points = beam.Pipeline() | batch([(1, "a")]) | beam.WindowInto(harness.FixedWindows(SECONDS))
    rows = points | LearnMedianCenters(text="stories", output="rows") | beam.Filter(bool)
    with pytest.raises(ValueError, match="pass that as it is"):
        AssignClusters(rows)
