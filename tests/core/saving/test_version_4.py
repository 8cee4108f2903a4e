"""Models that had learned for long when they were saved in format version 4."""

import json
import os
import pickle
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from river_lmedian import LearnMedianClusterer, LearnMedianDetector, LearnMedianTextClusterer
from river_lmedian.cli import main
from river_lmedian.core.saving.checkpoint import Checkpoint
from tests.core.saving.old_models import N_LEARNED, stream_of_version_4, texts

FIXTURES = Path(__file__).parents[2] / "fixtures"
EXPECTED = json.loads((FIXTURES / "version4.json").read_text())
ESTIMATORS = {
    "radius": LearnMedianClusterer,
    "sparse": LearnMedianTextClusterer,
    "learn": LearnMedianClusterer,
    "rarity": LearnMedianDetector,
}


def opened(name):
    return ESTIMATORS[name].load(FIXTURES / f"version4-{name}.lmedian")


@pytest.mark.parametrize("name", ESTIMATORS)
def test_an_old_model_answers_as_it_did(name):
    model, expected = opened(name), EXPECTED[name]
    assert model.centers == dict(expected["centers"])
    assert model.units == pytest.approx(expected["units"])
    scores = [model.score_one(x) for x in stream_of_version_4(name, 10)]
    if name == "rarity":  # It counts more ways of being odd than that version did.
        assert np.corrcoef(scores, expected["scores"])[0, 1] > 0.5
    else:
        assert scores == pytest.approx(expected["scores"])
    shares = [cluster.share for cluster in model.describe().values()]
    assert shares == pytest.approx(expected["shares"])


@pytest.mark.parametrize("name", ESTIMATORS)
def test_an_old_model_loses_nothing_when_it_is_saved_again(name, tmp_path):
    opened(name).save(tmp_path / "again")
    old = Checkpoint.load(FIXTURES / f"version4-{name}.lmedian")
    np.testing.assert_equal(Checkpoint.load(tmp_path / "again").arrays, old.arrays)


@pytest.mark.parametrize("name", ESTIMATORS)
def test_an_old_model_fills_its_window_and_its_labels_go_on(name):
    model, expected = opened(name), EXPECTED[name]
    points = stream_of_version_4(name, N_LEARNED + 3000)
    for x in points[N_LEARNED : N_LEARNED + 63]:
        model.learn_one(x)
    assert model.last_round.index == expected["rounds"]
    assert model.last_round.cost == pytest.approx(expected["cost"])
    for x in points[N_LEARNED + 63 :]:
        model.learn_one(x)
    assert list(model.centers) == [0, 1, 2]
    if name != "rarity":
        assert [model.predict_one(x) for x in points[:30]] == expected["labels"]


def test_the_commands_text_model_labels_as_it_did_and_goes_on(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    model, expected = str(FIXTURES / "version4-command-text.lmedian"), EXPECTED["command"]
    pd.DataFrame({"title": texts(30)}).to_csv("texts.csv", index_label="id")
    assert main(["predict", model, "texts.csv", "-o", "labelled.csv"]) == 0
    labelled = pd.read_csv("labelled.csv")
    assert labelled.label.tolist() == expected["labels"]
    assert labelled.distance.tolist() == pytest.approx(expected["distances"])
    assert main(["cluster", "texts.csv", "--resume", model, "--labels", "resumed.csv"]) == 0
    assert pd.read_csv("resumed.csv").label.tolist() == expected["labels"]


def test_old_pickles_answer_as_they_did_and_go_on():
    old, expected = pickle.loads((FIXTURES / "version4.pickle").read_bytes()), EXPECTED["pickle"]
    mixed, plain, words = (stream_of_version_4(name, 100) for name in ("learn", "radius", "sparse"))
    assert old["arrays"].predict(pd.DataFrame(mixed[:30])).tolist() == expected["arrays"]
    assert old["sklearn"].predict(pd.DataFrame(plain[:30])).tolist() == expected["sklearn"]
    rarities = [old["detector"].score_one(x) for x in mixed[:10]]
    assert np.corrcoef(rarities, expected["detector"])[0, 1] > 0.5
    assert [old["text"].predict_one(x) for x in words[:30]] == expected["text"]
    described = old["arrays"].describe()
    assert list(described) == list(old["clusters"])
    for then, now in zip(old["clusters"].values(), described.values(), strict=True):
        # The last digit of a sum depends on the processor and the compiler.
        assert (now.share, now.spread) == pytest.approx((then.share, then.spread), rel=1e-12)
        assert replace(now, share=then.share, spread=then.spread) == then
    assert old["arrays"].update(pd.DataFrame(mixed)).index == old["round"].index + 1
    assert old["sklearn"].partial_fit(pd.DataFrame(plain)).last_round_.index == 30
    for comparison in old["comparisons"]:
        assert "ours" in repr(comparison)
        comparison.plot(os.devnull)


def test_a_category_from_bare_arrays_keeps_its_numbers():
    model = LearnMedianClusterer.load(FIXTURES / "version4-bare-categories.lmedian")
    assert [model.predict_one({0: number}) for number in (0, 7)] == [1, 0]


def test_a_sparse_model_that_took_frames_by_position_goes_on_so():
    model = pickle.loads((FIXTURES / "version4-sparse-positions.pickle").read_bytes())
    assert model.centers.shape == (2, 5)
    with pytest.warns(UserWarning, match="by position"):
        labels = model.predict(pd.DataFrame(np.eye(2, 5), columns=list("abcde")))
    assert labels.tolist() == [0, 1]


@pytest.mark.filterwarnings("ignore:there are max_clusters")
def test_an_old_model_keeps_stray_points_in_reserve():
    model = opened("radius")
    model.max_clusters, centers = 3, model.centers
    for _ in range(2):
        model.learn_one(dict.fromkeys(centers[0], 1e4))
    model.flush()
    assert not model.last_round.born and list(model.centers) == list(centers)
