"""The search for medoids that the summary and the memories share."""

from typing import NamedTuple

from ..base.arrays import Floats, Ints, Weighted, take
from ..base.jit import stage
from ..metric.distances import pairwise
from ..metric.record import Metric
from .greedy import farthest_first
from .swaps import improve


class Found(NamedTuple):
    """Medoids, and for each row its nearest, its distance from it, and that distance before."""

    centers: Floats
    labels: Ints
    distances: Floats
    before: Floats


def by_swaps(
    metric: Metric, sample: Weighted, tried: Ints, first: Ints, limits: tuple[int, float, int]
) -> Found:
    """Search among the `tried` rows, from the `first` of those. A -1 there leaves the choice open.

    The `limits` are the last three arguments of `swaps.improve`.
    """
    return Found(*_by_swaps(metric, sample.points, sample.weights, tried, first, limits))


@stage
def _by_swaps(
    metric: Metric,
    rows: Floats,
    weights: Floats,
    tried: Ints,
    first: Ints,
    limits: tuple[int, float, int],
) -> tuple[Floats, Ints, Floats, Floats]:
    candidates = take(rows, tried)
    matrix = pairwise(metric, rows, candidates)
    chosen = farthest_first(matrix, tried, weights, first, len(first))
    labels, distances, before, _ = improve(matrix, weights, chosen, limits[0], limits[1], limits[2])
    return take(candidates, chosen), labels, distances, before
