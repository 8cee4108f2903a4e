"""Getting the kernels ready before the work that should not wait for them.

A kernel is compiled at its first call. So warming up is running small models that make those calls.
"""

from dataclasses import replace

import numpy as np

from ..base.arrays import Floats
from ..engine import Engine
from ..inputs.validation import checked_matrix
from ..metric.names import MEDIAN_METRICS, METRICS
from ..metric.sparse import from_matrix
from ..metric.wide import LEAST_ROWS, WIDE
from ..records.options import Options
from ..search.nearby import MANY_CENTERS
from .rarity import Rarity
from .scorers import scoring_sample


def warm_up(options: Options, n_features: int = 2, k: int = 2) -> None:
    """Compile, or load from the cache, what a model with these options needs."""
    engine = Engine(_for_made_up_points(options, n_features, k))
    rng = np.random.default_rng(0)
    # Small windows are searched whole, and large ones on a sample. It takes a dozen of them to
    # fill the memories, and to outgrow the candidates.
    for n_points in [5 * k] * 2 + [100 * k] * 12:
        points = _made_up_points(options, n_points, n_features, rng)
        engine.learn(points, np.ones(n_points))
    # A jump, with copies in it, reaches the code for drift and for births.
    jumped = points if options.sparse else points + 9
    engine.learn(np.repeat(jumped, 2, axis=0), np.ones(2 * len(points)))

    engine.rounded_centers()
    clustering = engine.clustering()
    clustering.find(points[1].tobytes())
    clustering.assign(points)
    clustering.labels_of(points)
    if options.detector == "rarity":
        sample = scoring_sample(engine, points.shape[1])
        Rarity(clustering, sample, tuple(range(points.shape[1]))).of_one(points[1].tobytes())


def warm_up_all() -> None:
    """Compile, or load from the cache, every kernel."""
    for metric in METRICS:
        warm_up(Options(metric=metric))
    for metric in MEDIAN_METRICS:
        warm_up(Options(metric=metric, center_type="median"))
    warm_up(Options("auto", scale=True, missing="fill", rounding="randomized"))
    warm_up(Options("auto", "cosine", center_type="median", radius="auto", sparse=True))
    warm_up(Options(categories=(0,), scale=True, detector="rarity"))
    # Many centers have their own search, and wide rows their own kernels, for many rows or few.
    warm_up(Options(), n_features=2, k=MANY_CENTERS)
    warm_up(Options(), n_features=WIDE, k=MANY_CENTERS)
    warm_up(Options(metric="cosine"), n_features=WIDE, k=LEAST_ROWS // 2)


def _for_made_up_points(options: Options, n_features: int, k: int) -> Options:
    """Return options that need the same kernels, but none of the user's features or functions."""
    has_fixed_units = not isinstance(options.scale, bool | str)
    return replace(
        options,
        n_clusters="auto" if options.finds_k else k,
        max_clusters=k + 1,
        max_candidates=k + 1,
        metric=options.metric if options.metric in METRICS else "euclidean",
        scale=(1.0,) * n_features if has_fixed_units else options.scale,
        categories=(0,) if options.categories else None,
        missing="fill" if options.fills_missing else "error",
        init=None,
        n_fixed=0,
    )


def _made_up_points(
    options: Options, n_points: int, n_features: int, rng: np.random.Generator
) -> Floats:
    """Return random points, which are sparse or have a gap if the options are for such."""
    points = rng.random((n_points, n_features))
    if options.sparse:
        return from_matrix(checked_matrix(points))
    if options.fills_missing:
        points[0, 0] = np.nan
    return points
