"""`init` and `n_fixed`, and windows of k points or fewer."""

import numpy as np
import pandas as pd
import pytest

from river_lmedian import LearnMedian, LearnMedianClusterer
from river_lmedian.sklearn import OnlineKMedians
from tests import naive
from tests.test_clusterer import fed
from tests.test_counting import SPOTS, around

POINTS = around(np.random.default_rng(0), SPOTS[:5], 1000)
KNOWN = [[21.0, 19.0], [2.0, 1.0], [41.0, 2.0]]
FORMS = [KNOWN, np.array(KNOWN), naive.as_dicts(np.array(KNOWN))]
FORMS += [pd.DataFrame(KNOWN, columns=["a", "b"])[["b", "a"]], dict(enumerate(FORMS[2]))]


@pytest.mark.parametrize("init", FORMS, ids=lambda init: type(init).__name__)
def test_known_centers_label_from_the_start_and_keep_their_labels(init, tmp_path):
    LearnMedianClusterer(5, init=init, seed=0).clone().save(tmp_path / "m")
    model = LearnMedianClusterer.load(tmp_path / "m")
    for x in naive.as_dicts(POINTS):
        assert [model.predict_one(known) for known in FORMS[2]] == [0, 1, 2]
        model.learn_one(x)
    assert len(model.centers) == 5 and model.centers[1] != FORMS[2][1]


@pytest.mark.parametrize("k", [5, "auto"])
@pytest.mark.parametrize(
    "options", [{}, {"memory": 3}, {"center_type": "median"}, {"scale": True}], ids=str
)
def test_fixed_centers_never_move_and_the_others_go_where_they_are_needed(k, options):
    options = {"init": KNOWN, "n_fixed": 2, **options}
    model, offline = LearnMedian(k, seed=0, **options), OnlineKMedians(k, **options).fit(POINTS)
    for window in np.split(POINTS, 10):
        model.update(window)
    for centers in model.centers, offline.cluster_centers_:
        assert centers[:2].tolist() == KNOWN[:2] and len(centers) == 5
        assert centers[2] == pytest.approx([40, 0], abs=1)
        assert naive.cost(centers, SPOTS[[1, 2, 4]]) < 2
    for window in np.split(POINTS + 500, 10):
        assert not {0, 1} & set(model.update(window).retired)
    assert model.centers[:2].tolist() == KNOWN[:2] and model.centers.max() > 400


@pytest.mark.parametrize("is_fitted", [False, True])
def test_centers_that_are_assigned_work_as_init(is_fitted):
    model = OnlineKMedians(5).fit(POINTS) if is_fitted else OnlineKMedians(5)
    model.cluster_centers_ = SPOTS[4::-1] + 1.0
    assert model.predict(SPOTS[:5]).tolist() == [4, 3, 2, 1, 0]
    for window in np.split(POINTS[:200], 2):
        assert model.partial_fit(window).predict(SPOTS[:5]).tolist() == [4, 3, 2, 1, 0]
    assert naive.as_set(model.cluster_centers_) < naive.as_set(POINTS)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"init": [1, 2]}, "init must hold centers.*2-D"),
        ({"init": [[1, 2], [3]]}, "init must hold centers.*different lengths"),
        ({"init": [[1, np.nan]]}, "init must hold centers.*nan"),
        ({"init": [[1, 2], [1, 2]]}, "each once"),
        ({"init": SPOTS}, "8 centers, more than n_clusters=5"),
        ({"init": [[1, 2, 3]]}, "have 2 features, but init's centers have 3"),
        ({"n_fixed": 1}, "n_fixed=1 needs as many centers in init"),
        ({"init": KNOWN, "n_fixed": 1, "refine": False}, "n_fixed=1 needs refine=True"),
    ],
)
def test_what_does_not_fit_is_refused(options, message):
    for use in (
        lambda: LearnMedian(5, **options).predict(POINTS),
        lambda: fed(naive.as_dicts(POINTS[:1]), n_clusters=5, **options),
        lambda: OnlineKMedians(5, **options).fit(POINTS),
    ):
        with pytest.raises(ValueError, match=message):
            use()


@pytest.mark.parametrize("memory", ["auto", "all", 5])
@pytest.mark.parametrize("sizes", [[1], [1, 2, 3], [1, 1, 1, 4, 6, 200], [4, 5]], ids=str)
@pytest.mark.parametrize("start", ["fresh", "fit", "init"])
def test_tiny_windows_keep_labels_as_large_ones_do(start, sizes, memory):
    rng, spots = np.random.default_rng(0), SPOTS[:3] / 2
    model = OnlineKMedians(
        3, memory=memory, random_state=0, init=spots if start == "init" else None
    )
    if start == "fit":
        model.fit(around(rng, spots, 600))
    labels = {tuple(model.predict(spots))} if start == "fit" else set()
    for t in range(400):
        model.partial_fit(around(rng, spots, rng.choice(sizes)))
        if start != "fresh" or t > 40:
            labels.add(tuple(model.predict(spots)))
    assert [sorted(own) for own in labels] == [[0, 1, 2]]


def test_a_center_of_init_that_fit_found_needless_does_not_come_back():
    blob = np.random.default_rng(0).normal(size=(600, 2))
    model = OnlineKMedians("auto", init=[[0, 0], [1, 0]], random_state=0).fit(blob[:500])
    assert len(model.cluster_centers_) == 1
    assert model.partial_fit(blob[500:]).last_round_.born == ()
