"""`LearnMedianTextClusterer` on strings, of both kinds."""

import copy
import itertools
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from hypothesis import given, settings
from river import compose
from sklearn.metrics import adjusted_rand_score

from river_lmedian import (
    LearnMedian,
    LearnMedianClusterer,
    LearnMedianDetector,
    LearnMedianTextClusterer,
)
from river_lmedian.core.saving.checkpoint import Checkpoint
from river_lmedian.texts import model as text_model
from river_lmedian.texts.stories import centers as story_centers
from tests import naive
from tests.core.engine.test_rollback import is_interrupted_at_line
from tests.test_text import news

KINDS = "stories", "logs"
pytestmark = pytest.mark.filterwarnings("ignore:there are max_clusters")


def spelled(number):
    """Return a word without digits for each number."""
    return "".join(chr(ord("b") + int(digit)) for digit in f"{number:06}"[::-1])


def stream(kind, n, seed=0):
    """Return texts whose clusters come and go, with lone ones and ones that must merge."""
    rng = np.random.default_rng(seed)
    texts = []
    for i in range(n):
        topic = i // 25 + rng.integers(4)
        if rng.random() < 0.1:
            texts.append(f"{spelled(90_000 + i)} {spelled(80_000 + i)}")
        elif kind == "logs":
            texts.append(f"{spelled(rng.integers(9))} ran {spelled(topic)} in {i} ms")
        else:
            texts.append(" ".join(spelled(10 * topic + j) for j in rng.choice(7, 2, False)))
    return texts


def fed(texts, **parameters):
    model = LearnMedianTextClusterer(**parameters)
    model.learn_many(texts)
    return model


def test_it_finds_the_stories_in_raw_strings():
    texts, stories = news(1000)
    model = LearnMedianTextClusterer()
    labels = []
    for text in texts:
        labels.append(model.predict_one(text))
        model.learn_one(text)
    assert adjusted_rand_score(stories[100:], labels[100:]) > 0.98
    label = model.predict_one("s3w0 s3w1")
    assert all(word.startswith("s3w") for word in model.describe()[label].name.split())
    shares = model.predict_proba_one("s3w0 s3w1 s4w0")
    assert max(shares, key=shares.get) == label and sum(shares.values()) == pytest.approx(1)
    assert model.score_one("s3w0 s3w1") < model.score_one("s3w0") < model.score_one("x1") == 2**0.5


def test_a_name_has_whole_words_and_examples_are_as_typed():
    typed = ["<b>Presidential</b> elections!", "Presidential election " + "x" * 400]
    [story] = fed([typed[0], *typed, typed[0]]).describe().values()
    assert story.name.startswith("presidential elections") and story.name in repr(story)
    assert sorted(story.examples) == [typed[0], typed[1][:300]]


def test_other_clusters_have_names_too():
    numbers = LearnMedianClusterer(2, categories=["plan"], seed=0)
    numbers.learn_many(pd.DataFrame({"age": [20.5, 60], "plan": ["basic", "pro"]}))
    assert numbers.describe()[0].name == "age=20.5, plan=basic"
    terms = LearnMedianTextClusterer()
    terms.learn_one({"storm": 3, ("red", "alert"): 2})
    assert terms.describe()[0].name == "storm red_alert"


@pytest.mark.parametrize("kind", KINDS)
@settings(max_examples=10)
@given(seed=naive.seeds)
def test_each_text_has_a_label_at_once_and_the_rounds_tell_every_change(kind, seed):
    rng = np.random.default_rng(seed)
    limit = int(rng.choice([3, 12, 1000]))
    model = LearnMedianTextClusterer(kind=kind, window_size=None, memory=2, max_clusters=limit)
    in_use = set()
    for window in np.split(np.array(stream(kind, 400, seed)), 20):
        births = {label: cluster.born for label, cluster in model.describe().items()}
        for text in window.tolist():
            model.learn_one(text)
            assert 0 <= model.predict_one(text) < limit
        before_end = set(model.centers)
        model.flush()
        report = model.last_round
        clusters = model.describe()
        assert model.predict_one(text) in clusters
        in_use = (in_use - set(report.retired)) | set(report.born)
        assert in_use == set(clusters)
        renewed = {label for label in in_use & set(births) if clusters[label].born > births[label]}
        assert renewed <= set(report.replaced) <= in_use
        for absorbed, heir in report.merged:
            assert absorbed in before_end - in_use and heir in in_use
        assert report.n_points == 20 and (limit < 1000 or sum(report.sizes) == 20)


def test_stories_that_meet_merge_into_the_larger():
    model = fed(["storm coast", "flood river", "flood river"], window_size=None)
    model.flush()
    model.learn_many(["storm coast storm flood", "flood river coast", "river flood storm"] * 3)
    model.flush()
    assert model.last_round.merged == ((0, 1),) and model.predict_one("storm coast") == 1


def test_a_radius_names_the_heir_of_a_merged_cluster_of_numbers_too():
    model = LearnMedian("auto", radius=6, memory=1, center_type="median", seed=0)
    reports = [model.update([[0.0]] * 30 + [[max(30.0 - t, 0)]] * 10) for t in range(60)]
    assert [report.merged for report in reports if report.merged] == [((1, 0),)]


def test_a_story_retires_when_it_has_faded_and_not_while_it_comes():
    model = fed(["storm coast"], window_size=1, memory=3)
    model.learn_many(["cup final"] * 3, w=0.01)
    assert list(model.centers) == [0, 1]
    model.learn_many(["cup final"] * 2, w=0.01)
    assert list(model.centers) == [1] and model.predict_one("storm coast") == -1


def test_a_number_as_radius_is_the_least_cosine():
    for radius, label in (0.9, -1), (1.1, 0):  # The cosine is 0.5, and so the distance 1.
        assert fed(["storm coast"], radius=radius).predict_one("storm river") == label


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("stop", [0, 7, 50, 333])
def test_it_resumes_exactly(kind, stop, tmp_path, monkeypatch):
    monkeypatch.setattr(story_centers, "N_SPARE_SLOTS", 5)
    texts = stream(kind, 600)
    model = fed(texts[:stop], kind=kind, memory=2, max_clusters=20)
    model.save(tmp_path / "model")
    twins = [
        LearnMedianTextClusterer.load(tmp_path / "model"),
        pickle.loads(pickle.dumps(model)),
        model.clone(include_attributes=True),
    ]
    results = []
    for twin in *twins, model:
        answers = [(twin.score_one(text), twin.learn_one(text)) for text in texts[stop:]]
        twin.save(tmp_path / "model")
        results.append((answers, twin.describe(), (tmp_path / "model").read_bytes()))
    assert all(result == results[0] for result in results)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("n_learned", [13, 19])
def test_an_interrupt_at_any_line_leaves_a_whole_model(kind, n_learned, monkeypatch):
    monkeypatch.setattr(text_model, "STEPS_BETWEEN_COPIES", 20)
    texts = stream(kind, 20)[:n_learned]
    start = fed(texts, kind=kind, window_size=10)
    after = fed([*texts, "a wholly new text"], kind=kind, window_size=10)
    wholes = [model._texts.checkpoint().to_bytes() for model in (start, after)]
    for count in itertools.count(step=2):
        model = fed(texts, kind=kind, window_size=10)
        if not is_interrupted_at_line(count, lambda m=model: m.learn_one("a wholly new text")):
            break
        assert model._texts.checkpoint().to_bytes() in wholes
    assert count > 50


@pytest.mark.parametrize("kind", KINDS)
def test_other_threads_may_read_while_it_learns(kind):
    texts = stream(kind, 1500)
    model = LearnMedianTextClusterer(kind=kind, memory=2)
    with ThreadPoolExecutor() as pool:
        learning = pool.submit(lambda: list(map(model.learn_one, texts)))
        while not learning.done():
            model.predict_many(texts[::100])
            copy.deepcopy(model)
        learning.result()
    assert model.describe() == fed(texts, kind=kind, memory=2).describe()


@pytest.mark.parametrize("kind", KINDS)
def test_its_memory_stays_flat_as_new_words_come(kind):
    model = LearnMedianTextClusterer(kind=kind, max_clusters=30)
    sizes = []
    for i in range(24_000):
        model.learn_one(f"{spelled(i // 20)} {spelled(10**5 + i)} {spelled(2 * 10**5 + i)}")
        if i % 499 == 0:
            sizes.append(model._raw_memory_usage)
    assert max(sizes[32:]) < 1.25 * max(sizes[:16])


@pytest.mark.parametrize("container", [list, tuple, iter, np.array, pd.Series, pl.Series])
def test_many_texts_may_come_in_any_container(container):
    texts = ["storm hits", "cup final", "storm ends"]
    model = fed(container(texts))
    assert list(model.predict_many(container(texts))) == [0, 1, 0]
    assert list(model.score_many(container(texts))) == list(map(model.score_one, texts))


def test_a_series_gets_a_series_with_its_index():
    model = fed(pa.chunked_array([["storm hits"]]))
    assert model.predict_many(pd.Series(["storm", "opera"], ["a", "b"])).to_dict() == {
        "a": 0,
        "b": -1,
    }


@pytest.mark.parametrize(
    ("bad", "remedy"),
    [(None, "skip it"), (np.nan, "fillna"), (b"storm", "decode"), (7, r"str\(\)")],
)
@pytest.mark.parametrize("kind", KINDS)
def test_what_is_no_string_is_refused_and_changes_nothing(kind, bad, remedy):
    model = fed(["storm hits"], kind=kind)
    before = pickle.dumps(model)
    for call in model.learn_one, model.predict_one, lambda x: model.learn_many(["cup final", x]):
        with pytest.raises(TypeError, match=remedy):
            call(bad)
    with pytest.raises(ValueError, match="put a single text in a list"):
        model.learn_many("cup final")
    assert pickle.dumps(model) == before


@pytest.mark.parametrize(
    ("kind", "text"), [("stories", "it is the"), ("stories", ""), ("logs", " ")]
)
def test_a_text_without_terms_is_not_learned(kind, text):
    model = fed(["storm hits"], kind=kind)
    before = pickle.dumps(model)
    model.learn_one(text)
    model.learn_one("cup final", w=0)
    assert model.predict_one(text) == -1 and pickle.dumps(model) == before


def test_only_the_start_of_a_huge_text_is_read():
    model = fed(["storm " + " " * 10**7 + "opera"])
    assert model.centers == {0: {"storm": 1.0}} and len(pickle.dumps(model)) < 10**5


def test_one_model_takes_one_form_and_says_so(tmp_path):
    for model in fed(["storm hits"]), LearnMedianTextClusterer(kind="logs"):
        with pytest.raises(ValueError, match="takes strings"):
            model.learn_one({"storm": 1.0})
        with pytest.raises(ValueError, match="takes strings"):
            model.predict_many(pd.DataFrame({"storm": [1.0]}))
    of_terms = LearnMedianTextClusterer()
    of_terms.learn_one({"storm": 1.0})
    with pytest.raises(ValueError, match="has learned from dicts"):
        of_terms.predict_one("storm")
    fed(["storm hits"]).save(tmp_path / "m")
    assert LearnMedianClusterer.load(tmp_path / "m").predict_one("storm") == 0
    for other in LearnMedian, LearnMedianDetector:
        with pytest.raises(ValueError, match="open it with LearnMedianTextClusterer.load"):
            other.load(tmp_path / "m")


def test_a_tokenizer_must_be_passed_again(tmp_path):
    model = fed(["C++ C#"], tokenizer=str.split)
    model.save(tmp_path / "m")
    with pytest.raises(ValueError, match="pass that again as tokenizer="):
        LearnMedianTextClusterer.load(tmp_path / "m")
    loaded = LearnMedianTextClusterer.load(tmp_path / "m", tokenizer=str.split)
    assert loaded.predict_one("C#") == pickle.loads(pickle.dumps(model)).predict_one("C#") == 0
    with pytest.raises(TypeError, match="the tokenizer must give a list of strings"):
        fed(["storm"], tokenizer=str.lower)


@pytest.mark.parametrize("key", ["stories.terms", "stories.counts", "ledger.sizes"])
def test_a_damaged_model_is_refused(key, tmp_path):
    fed(["storm hits"]).save(tmp_path / "m")
    checkpoint = Checkpoint.load(tmp_path / "m")
    checkpoint.arrays[key].flat[0] = -5
    checkpoint.save(tmp_path / "m")
    with pytest.raises(ValueError, match="truncated or damaged"):
        LearnMedianTextClusterer.load(tmp_path / "m")


def test_parameters_change_until_it_learns_and_its_limits_after_that():
    model = LearnMedianTextClusterer()
    model.kind = "logs"
    model.mutate({"stop_words": ["ann"], "window_size": 9})
    model.learn_many(["ann came", "disk full"])
    assert model.describe()[0].name == "<*> came" and model.clone().kind == "logs"
    model.window_size = 3
    model.learn_one("disk full")
    assert model.last_round.sizes == (1, 2)
    for name, value in ("kind", "stories"), ("memory", 3), ("max_clusters", 1):
        with pytest.raises(ValueError, match=f"{name} (cannot change|must be above)"):
            setattr(model, name, value)
    for bad in {"kind": "log"}, {"stop_words": "english"}, {"kind": "logs", "radius": 1.0}:
        with pytest.raises(ValueError, match=list(bad)[-1]):
            LearnMedianTextClusterer(**bad)


@pytest.mark.filterwarnings("error")
def test_at_the_limit_the_lightest_makes_room_with_one_warning():
    model = fed(["storm hits", "storm ends", "cup final", "new opera"], max_clusters=2)
    assert model.predict_many(["storm", "final", "opera"]) == [0, -1, 1]
    model.learn_many(["opera house", "opera star"])
    with pytest.warns(UserWarning, match="max_clusters=2") as caught:
        model.learn_many(["bank rates", "bank loans", "mars rover"])
    assert len(caught) == 1 and caught[0].filename == __file__


def test_new_stories_get_the_places_of_stopped_ones_even_if_nothing_fades():
    model = fed(["bank rates", "mars rover"] * 4, max_clusters=2, memory="all", window_size=1)
    model.learn_many(["storm hits", "cup final"] * 100)
    assert set(model.predict_many(["storm", "final"])) == {0, 1}


def test_it_ends_a_pipeline():
    model = compose.FuncTransformer(lambda x: x["title"]) | LearnMedianTextClusterer()
    model.learn_one({"title": "storm hits"})
    assert model.predict_one({"title": "storm ends"}) == 0
