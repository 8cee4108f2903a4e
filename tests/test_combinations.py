"""Any options together either work, or are refused at once."""

import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from scipy.spatial.distance import cdist

from river_lmedian.core.records.options import Options
from river_lmedian.learner import model_for
from tests import naive


def nan_blind(a, b):
    return cdist(np.nan_to_num(a), np.nan_to_num(b))


CHOICES = {
    "n_clusters": [3, 1, "auto", "auto"],
    "metric": ["euclidean"] * 3
    + ["manhattan"] * 2
    + ["haversine", "cosine", "chebyshev", nan_blind],
    "rounding": ["deterministic", "randomized"],
    "refine": [True, True, True, False],
    "center_type": ["medoid", "median"],
    "max_candidates": ["auto", None],
    "memory": ["auto", "auto", "all", 3],
    "missing": ["error"] * 4 + ["fill", "fill", "pass"],
    "scale": [False, False, False, True, "learn", (2.0, 0.5)],
    "detector": [None, None, "rarity"],
    "max_distance": [None, None, 0.7],
    "init": [None, None, [[5.0, 3.0]]],
    "n_fixed": [0, 0, 0, 1],
    "categories": [None, None, None, (1,)],
    "radius": [None] * 5 + [2.0, "auto"],
    "sparse": [False] * 9 + [True],
}


def is_refused(options):
    metric, is_summing = options["metric"], options["metric"] in ("euclidean", "manhattan")
    return (
        (not options["refine"] and (options["memory"] != "auto" or options["n_fixed"]))
        or (not options["refine"] and options["n_clusters"] == "auto")
        or (options["n_fixed"] and not options["init"])
        or (options["radius"] and options["n_clusters"] != "auto")
        or (options["sparse"] and (metric != "cosine" or options["scale"] or options["init"]))
        or (options["sparse"] and options["n_clusters"] == "auto" and not options["radius"])
        or (options["missing"] == "fill" and not is_summing)
        or (options["center_type"] == "median" and (callable(metric) or metric == "chebyshev"))
        or (options["missing"] == "pass" and not callable(metric))
        or (options["categories"] and (options["init"] or not is_summing))
        or (options["scale"] in (True, "learn") and not is_summing)
        or (options["scale"] == "learn" and options["n_clusters"] == "auto")
        or (options["scale"] and not is_summing and metric != "cosine")
    )


@pytest.mark.filterwarnings("ignore:there are max_clusters")
@settings(max_examples=900)
@given(seed=naive.seeds)
def test_options_work_together_or_are_refused(seed):
    rng = np.random.default_rng(seed)
    options = {name: values[rng.integers(len(values))] for name, values in CHOICES.items()}
    if rng.random() < 0.05:  # Few draws would fit a sparse model.
        options |= {"sparse": True, "metric": "cosine", "scale": False, "init": None, "n_fixed": 0}
        options |= {"missing": "error", "categories": None}
    if is_refused(options):
        with pytest.raises(ValueError, match="needs"):
            Options(**options)
        return
    model, seen = model_for(Options(seed=0, **options), None), naive.as_set(options["init"] or [])
    in_use = {0} if options["init"] else set()
    for t in range(7):
        if t == 4 and not options["radius"] and not options["sparse"] and rng.random() < 0.5:
            can_choose = options["refine"] and options["scale"] != "learn"
            model.n_clusters = [1, 2, 5, "auto"][rng.integers(3 + can_choose)]
        window = naive.blobs(rng, rng.choice([1, 2, 30, 300])) + 4
        if options["categories"]:
            window[:, 1] = rng.integers(3, size=len(window))
        seen |= naive.as_set(window)
        if options["missing"] != "error":
            window[1::3, 1] = np.nan
        weights, twin = rng.uniform(0.1, 3, len(window)), pickle.loads(pickle.dumps(model))
        report = model.update(window, weights)
        assert twin.update(window, weights) == report
        assert pickle.dumps(twin) == pickle.dumps(model)
        centers = model.centers.toarray() if options["sparse"] else model.centers
        assert options["missing"] == "pass" or np.isfinite(centers).all()
        assert (model.units > 0).all()
        assert not options["categories"] or set(model.centers[:, 1]) <= {0, 1, 2}
        labels = model.predict(window)
        assert model.predict(model.centers).tolist() == model.labels.tolist()
        in_use = (in_use - set(report.retired)) | set(report.born)
        assert sorted(in_use) == model.labels.tolist()
        assert not options["n_fixed"] or model.centers[0].tolist() == options["init"][0]
        if options["missing"] == "error":
            sizes = np.bincount(labels + 1, weights, len(report.sizes) + 1)[1:]
            assert report.sizes == pytest.approx(sizes.tolist())
            is_free = (
                options["center_type"] == "median" or options["sparse"]
            )  # Those are unit vectors.
            assert is_free or naive.as_set(model.centers) <= seen
