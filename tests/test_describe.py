"""`describe()` and `predict_proba`."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import cdist

from river_lmedian import LearnMedian, LearnMedianClusterer, LearnMedianDetector
from river_lmedian.cli import main
from river_lmedian.sklearn import OnlineKMedians
from tests import naive
from tests.test_births import BLOBS, blobs
from tests.test_clusterer import fed


def table(n=3000):
    """Clusters of 60%, 30% and 10%. The second differs in `f17`, and the third in `f25`."""
    rng = np.random.default_rng(0)
    truth, points = rng.choice(3, n, p=[0.6, 0.3, 0.1]), rng.normal(size=(n, 30))
    points[truth == 1, 17] += 30
    points[truth == 2, 25] -= 30
    return pd.DataFrame(points).add_prefix("f")


def learned(kind, frame):
    model = kind(3, random_state=0) if kind is OnlineKMedians else kind(3, seed=0, scale=False)
    for start in range(0, len(frame), 100):
        [name] = {"update", "partial_fit", "learn_many"} & {*dir(model)}
        getattr(model, name)(frame[start : start + 100])
    return model


@pytest.mark.parametrize(
    "kind", [LearnMedian, LearnMedianClusterer, LearnMedianDetector, OnlineKMedians]
)
def test_every_estimator_says_what_its_clusters_are_and_changes_nothing(kind):
    model = learned(kind, frame := table())
    before, clusters = pickle.dumps(model), model.describe()
    assert pickle.dumps(model) == before and pickle.loads(before).describe() == clusters
    _, second, third = by_share = sorted(clusters.values(), key=lambda cluster: -cluster.share)
    assert [cluster.share for cluster in by_share] == pytest.approx([0.6, 0.3, 0.1], abs=0.05)
    assert second.distinctive[0] == ("f17", pytest.approx(30, abs=3))
    assert third.distinctive[0][0] == "f25" and "f25=-" in repr(third)
    for cluster in by_share:
        center, *examples = pd.DataFrame(
            [cluster.center, *cluster.examples], columns=frame.columns
        ).to_numpy()
        assert len(examples) == 3 and naive.as_set(examples) <= naive.as_set(frame)
        own = (distances := cdist([center], frame)[0])[distances < 20]
        assert cluster.spread == pytest.approx(own.mean(), rel=0.05)
        assert (cdist([center], examples) < 20).all()
        assert (cluster.born, cluster.last_seen, len(cluster.distinctive)) == (0, 29, 5)


def test_a_cluster_knows_when_it_came_and_went():
    rng, model = np.random.default_rng(0), LearnMedian("auto", seed=0)
    for t in range(60):
        model.update(blobs(rng, 0.3 * (30 <= t < 45), BLOBS * 3))
    newcomer = model.describe()[2]
    assert (newcomer.born, newcomer.last_seen) == (30, 44)


@pytest.mark.parametrize("options", [{}, {"refine": False}, {"missing": "fill"}], ids=str)
@pytest.mark.parametrize("n", [0, 7, 50])
def test_young_models_and_categories_are_described(n, options):
    stream = [{"x": i % 2 * 0.1, "plan": "ab"[i % 2]} for i in range(n)]
    clusters = fed(stream, n_clusters=2, categories=("plan",), **options).describe()
    assert [c.distinctive[0] for c in clusters.values()] == [("plan", "a"), ("plan", "b")][:n]
    assert all(c.examples == (c.center,) for c in clusters.values())


def test_shares_fall_with_the_distance_and_sum_to_1():
    core = LearnMedian(3, init=BLOBS, n_fixed=3)
    core.update(BLOBS)
    points = np.vstack([[0, 0], [5, -90], blobs(np.random.default_rng(0))])
    shares = core.predict_proba(points)
    assert shares[0].tolist() == [1, 0, 0] and shares[1, 0] == shares[1, 1]
    np.testing.assert_allclose(shares.sum(axis=1), 1)
    assert (np.argsort(-shares[2:]) == np.argsort(cdist(points[2:], BLOBS))).all()
    arrays = OnlineKMedians(3, init=BLOBS, n_fixed=3).fit(BLOBS)
    np.testing.assert_allclose(arrays.predict_proba(points), shares)
    model = LearnMedianClusterer(3, init=naive.as_dicts(BLOBS))
    x = naive.as_dicts(points)[2]
    assert model.predict_proba_one(x) == pytest.approx(dict(enumerate(shares[2])))
    assert LearnMedianClusterer().predict_proba_one(x) == {0: 1}


def test_the_commands_show_the_columns_that_tell_clusters_apart(tmp_path, capsys):
    frame = table()
    frame["rate"] = np.where(np.arange(3000) % 100, np.arange(3000) % 7 / 1000, 1)
    frame.to_csv(path := tmp_path / "wide.csv", index=False)
    model = str(tmp_path / "model")
    assert not main(["cluster", str(path), "-k", "3", "--save", model])
    printed = capsys.readouterr()
    assert {"f17", "f25"} <= set(printed.out.splitlines()[0].split())
    assert "--missing-values" not in printed.err
    assert not main(["describe", model])
    assert " f25=-" in capsys.readouterr().out
    assert not main(["describe", model, "--json"])
    clusters = json.loads(capsys.readouterr().out).values()
    assert {"f17", "f25"} <= {cluster["distinctive"][0][0] for cluster in clusters}
