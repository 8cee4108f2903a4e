"""Getting the kernels ready before the work that should not wait for them."""

from dataclasses import replace
from typing import Any

import numpy as np

from ..engine import Engine
from ..inputs.validation import checked_matrix
from ..metric.names import METRICS
from ..metric.sparse import from_matrix
from ..metric.wide import LEAST_ROWS, WIDE
from ..records.options import CENTER_TYPES, Options
from ..search.nearby import MANY_CENTERS as MANY
from .anomaly import Rarity


def warm_up(options: Options, n_features: int = 2, k: int = 2) -> None:
    """Compile, or load from the cache, what a model with these options needs."""
    metric = options.metric if options.metric in METRICS else "euclidean"
    scale = options.scale if isinstance(options.scale, bool | str) else (1.0,) * n_features
    start: dict[str, Any] = {"max_clusters": k + 1, "max_candidates": k + 1, "init": None}
    start |= {"n_clusters": "auto" if options.is_auto else k, "n_fixed": 0}
    start |= {
        "categories": (0,) * bool(options.categories),
        "missing": "fill" if options.fills else "error",
    }
    model = Engine(replace(options, metric=metric, scale=scale, **start))
    rng = np.random.default_rng(0)
    for n_points in 5 * k, 5 * k, *[100 * k] * 12:
        points = rng.random((n_points, n_features))
        if options.sparse:
            points = from_matrix(checked_matrix(points))
        if options.fills:
            points[0, 0] = np.nan
        model.learn(points, np.ones(n_points))
    model.learn(np.repeat(points + 9 * (not options.sparse), 2, axis=0), np.ones(2 * n_points))
    model.rounded_centers()
    model.clustering().find(points[1].tobytes())
    model.clustering().assign(points)
    if options.detector == "rarity":
        Rarity(model.clustering(), model.present()).of_one(points[1].tobytes())


def warm_up_all() -> None:
    """Do so for every kernel."""
    for metric in METRICS:
        for center_type in CENTER_TYPES:
            warm_up(Options(metric=metric, center_type=center_type))
    warm_up(Options("auto", scale=True, missing="fill", rounding="randomized"))
    warm_up(Options("auto", "cosine", center_type="median", radius="auto", sparse=True))
    warm_up(Options(categories=(0,), scale=True, detector="rarity"))
    for n_features, k in (2, MANY), (WIDE, MANY), (WIDE, LEAST_ROWS // 2):
        warm_up(Options(), n_features, k)
