"""The three ways in which the core measures. They take *rows*, as `Metric.rows` makes them.

Each picks the code that suits the metric. Inside a compiled stage there is only one choice, and the
call goes straight to the kernel of the same name.
"""

from typing import TYPE_CHECKING

import numpy as np

from ..base.arrays import Assignment, Floats, Ints, chunks
from ..base.jit import compiled_as
from . import kernels, sparse, wide
from .custom import checked_distances
from .names import SPARSE

if TYPE_CHECKING:
    from .record import Metric


@compiled_as(kernels.pairwise)
def pairwise(metric: "Metric", a: Floats, b: Floats) -> Floats:
    """Return the matrix of distances from the rows of `a` to those of `b`."""
    if metric.function:
        return np.minimum(checked_distances(metric.function, a, b), metric.cap)
    if metric.kind == SPARSE:
        return np.minimum(sparse.distances(a, b), metric.cap)
    formula = metric.formula
    if _has_partial_differences(metric, a, b):
        b_by_feature = b[:, : metric.width(b)].T.copy()
        sums = kernels.partial_sums(a, b_by_feature, metric.limits, formula.sums_absolutes)
    elif metric.is_wide:
        sums = wide.squares(a, b, metric.width(a))
    else:
        return kernels.pairwise(formula, a, b)
    kernels.finish(formula.finishing, formula.cap, sums.reshape(-1))
    return sums


@compiled_as(kernels.assign)
def assign(metric: "Metric", centers: Floats, rows: Floats) -> Assignment:
    """Return each row's nearest center, and its distance from that center.

    The cap limits the distances, but plays no part in which center is the nearest. A stage must
    unpack the result, since the kernel returns a plain tuple.
    """
    if metric.compiled:
        labels, distances = kernels.assign(metric.compiled, centers, rows)
    elif not metric.has_coordinates or _has_partial_differences(metric, centers, rows):
        labels, distances = _assign_by_matrix(metric, centers, rows)
    elif metric.is_wide:
        labels, distances = wide.nearest(centers, rows, metric.width(rows))
        kernels.finish(metric.formula.finishing, metric.formula.cap, distances)
    else:
        labels, distances = kernels.assign(metric.formula, centers, rows)
    return Assignment(labels, distances)


@compiled_as(kernels.within)
def within(metric: "Metric", rows: Floats, labels: Ints, tried: Ints) -> Floats:
    """Return each row's distances to a few rows that its cluster tries as its center.

    `tried` has a line of row numbers for each cluster. In the result, [p, j] is the distance from
    row p to row `tried[labels[p], j]`.
    """
    if metric.has_coordinates and not len(metric.categories):
        return kernels.within(metric.formula, rows, labels, tried)
    matrix = np.empty((len(rows), tried.shape[1]))
    for label in np.unique(labels):
        is_member = labels == label
        matrix[is_member] = pairwise(metric, rows[is_member], rows[tried[label]])
    return matrix


def _assign_by_matrix(metric: "Metric", centers: Floats, rows: Floats) -> tuple[Ints, Floats]:
    """Find the nearest centers in the matrix of all distances, a part of it at a time."""
    labels = np.empty(len(rows), np.int64)
    distances = np.empty(len(rows))
    width = max(rows.shape[1], len(centers))
    for part in chunks(len(rows), width, n_values=2**19):
        matrix = pairwise(metric.uncapped, rows[part], centers)
        labels[part] = matrix.argmin(axis=1)
        distances[part] = matrix.min(axis=1)
    return labels, np.minimum(distances, metric.cap)


def _has_partial_differences(metric: "Metric", a: Floats, b: Floats) -> bool:
    """Whether some differences count only in part: those of categories, or of missing values."""
    if len(metric.categories):
        return True
    if not metric.skips_nan:
        return False
    return any(np.isnan(rows[:, : metric.width(rows)]).any() for rows in (a, b))
