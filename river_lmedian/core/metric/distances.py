"""The three ways in which the core measures. They take *rows*, as `Metric.rows` makes them.

In a compiled stage, each stands for the kernel of the same name.
"""

from typing import TYPE_CHECKING

import numpy as np

from ..base.arrays import Floats, Ints, chunks
from ..base.jit import compiled_as
from . import kernels, sparse, wide
from .custom import checked_distances
from .names import MANHATTAN, SPARSE

if TYPE_CHECKING:
    from .record import Metric


@compiled_as(kernels.pairwise)
def pairwise(metric: "Metric", a: Floats, b: Floats) -> Floats:
    """Return the matrix of distances from the rows of `a` to those of `b`."""
    if metric.function:
        return np.minimum(checked_distances(metric.function, a, b), metric.cap)
    if metric.kind == SPARSE:
        return np.minimum(sparse.distances(a, b), metric.cap)
    if _is_partial(metric, a, b):
        by_feature = b[:, : metric.width(b)].T.copy()
        sums = kernels.partial_sums(a, by_feature, metric.limits, metric.kind == MANHATTAN)
    elif metric.is_wide:
        sums = wide.squares(a, b, metric.width(a))
    else:
        return kernels.pairwise(metric.for_kernels, a, b)
    kernels.finish(metric.for_kernels, sums.reshape(-1))
    return sums


@compiled_as(kernels.assign)
def assign(metric: "Metric", centers: Floats, rows: Floats) -> tuple[Ints, Floats]:
    """Return each row's nearest center, whatever the cap, and its distance from that center."""
    if not metric.has_coordinates or _is_partial(metric, centers, rows):
        labels, distances = np.empty(len(rows), np.int64), np.empty(len(rows))
        for part in chunks(len(rows), max(rows.shape[1], len(centers)), 2**19):
            matrix = pairwise(metric.uncapped, rows[part], centers)
            labels[part], distances[part] = matrix.argmin(axis=1), matrix.min(axis=1)
        return labels, np.minimum(distances, metric.cap)
    if not metric.is_wide:
        return kernels.assign(metric.for_kernels, centers, rows)
    labels, distances = wide.nearest(centers, rows, metric.width(rows))
    kernels.finish(metric.for_kernels, distances)
    return labels, distances


@compiled_as(kernels.within)
def within(metric: "Metric", rows: Floats, labels: Ints, tried: Ints) -> Floats:
    """Return each row's distances to the rows whose numbers are in `tried[label]`."""
    if metric.has_coordinates and not len(metric.categories):
        return kernels.within(metric.for_kernels, rows, labels, tried)
    matrix = np.empty((len(rows), tried.shape[1]))
    for label in np.unique(labels):
        members = labels == label
        matrix[members] = pairwise(metric, rows[members], rows[tried[label]])
    return matrix


def _is_partial(metric: "Metric", a: Floats, b: Floats) -> bool:
    """Whether some differences count only in part: those of categories, or of missing values."""
    has_nan = metric.skips_nan and (
        any(np.isnan(own[:, : metric.width(own)]).any() for own in (a, b))
    )
    return bool(has_nan or len(metric.categories))
