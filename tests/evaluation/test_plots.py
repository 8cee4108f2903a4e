import numpy as np
from river import cluster, preprocessing

from river_lmedian import LearnMedianClusterer
from river_lmedian.evaluation import compare
from river_lmedian.evaluation.comparison import figure_of
from tests import naive

POINTS = naive.blobs(np.random.default_rng(0), 400)


def panels(models, points=POINTS):
    return figure_of(compare(({"x": x, "y": y} for x, y in points), models, n_clusters=4)).axes


def contestants(our_k):
    return {
        "STREAMKMeans": cluster.STREAMKMeans(n_clusters=4, seed=0),
        "mine": cluster.KMeans(4, seed=0),
        "ours": LearnMedianClusterer(our_k, seed=0),
    }


def test_a_model_keeps_its_colour_and_ours_is_drawn_even_when_it_comes_last():
    (first, *_), (last, paths, _) = panels(contestants(4)), panels(contestants(9))
    colors = [
        {line.get_label().split(":")[0]: line.get_color() for line in axes.lines}
        for axes in (first, last)
    ]
    assert list(colors[0])[0] == list(colors[1])[-1] == "ours"
    assert colors[0] == colors[1] and len(set(colors[0].values())) == 3
    assert paths.get_title().startswith("ours")


def test_a_scaler_in_a_pipeline_is_undone_and_another_transformer_is_named():
    far = POINTS * 50 + 1000
    _, paths = panels([preprocessing.StandardScaler() | LearnMedianClusterer(4)], far)
    assert np.allclose(paths.collections[0].get_offsets(), far)
    _, paths = panels([preprocessing.Normalizer() | LearnMedianClusterer(4)], far)
    assert paths.get_xlabel() == "x, transformed"
