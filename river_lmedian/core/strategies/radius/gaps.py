"""A radius from a gap between the distances within clusters and those between them.

The distances are counted in *bands*, each of which reaches from some distance to a fixed multiple
of it. A *gap* is a run of bands that hold far fewer than a band below them and a band above.
"""

import math
from itertools import zip_longest
from typing import NamedTuple

import numpy as np

from ...base.arrays import FAR, Floats

# The ratio of a band's ends. In 64 features, that holds about half of the distances within clusters
# and still fits into the gap of clusters whose noise is half their spread.
BAND = 1.15
STEPS_PER_BAND = 4  # The bands overlap, so that one of them fits a narrow gap.
DEPTH = 4  # A band of a gap holds this many times fewer distances than the peaks on both sides.
# The standard deviations by which it must lie below them. At 2.5, an empty band needs a peak of 7.
# A first window of 100 points from 400 clusters has about a dozen pairs that share a cluster.
SIGNIFICANCE = 2.5
GAP_END = 0.5  # A gap ends at this share of the peaks, which a chance excess does not reach.
# Gaps are sought below this quantile of the distances. Those above it only set outliers apart.
TOP_QUANTILE = 0.9
# Where in a gap the radius lies, on a log scale. It is above the middle, since the parts of one
# cluster merge only if they are well within the radius.
PLACE_IN_GAP = 0.6
# The least share of all pairs below a gap, which is that of 1,500 equal clusters. The few nearest
# pairs of any data have gaps between them by chance.
LEAST_PAIR_SHARE = 1 / 1500
# The least share of the points that the pairs below a gap must be spread over, relative to equal
# clusters. Otherwise they are a clump of near copies, which says nothing of the other points.
LEAST_COVER = 0.6
# So many of the smallest distances are checked for repeats. On a grid, most of them are equal.
N_LEAST = 20


class Gap(NamedTuple):
    """The distances at which a gap starts and ends."""

    low: float
    high: float

    @property
    def radius(self) -> float:
        """The radius that it stands for."""
        return self.low * (self.high / self.low) ** PLACE_IN_GAP


def radius_in_gap(among: Floats) -> float | None:
    """Return the radius of the lowest gap that sets clusters apart, or None if there is none.

    `among` has the distances between all the points of a sample. Higher gaps lie between near
    clusters and far ones.
    """
    apart = _between_distinct_points(among)
    distances = np.sort(apart[np.triu(apart < FAR)])
    if not len(distances):
        return None
    step = _grid_step(distances)
    lowest = distances[int(LEAST_PAIR_SHARE * len(distances))]
    gaps = [gap for gap in _gaps(distances) if gap.high - gap.low > step and gap.high > lowest]
    radii = [gap.radius for gap in gaps]
    for radius, next_radius in zip_longest(radii, radii[1:]):
        if next_radius and _adds_looser_clusters(apart, radius, next_radius):
            continue
        if _covers_the_points(apart, radius):
            return radius
    return None


def _between_distinct_points(among: Floats) -> Floats:
    """Return the matrix without the copies of a point, and with `FAR` in place of 0."""
    is_first = ~np.tril(among <= 0, -1).any(axis=1)
    apart = among[np.ix_(is_first, is_first)]
    apart[apart <= 0] = FAR
    np.fill_diagonal(apart, FAR)
    return apart


def _grid_step(distances: Floats) -> float:
    """Return the step of the grid that the points lie on, or 0, from their sorted distances.

    Counts and rounded readings lie on one. No distance falls between its steps, and that is no gap
    between clusters. It shows in that the least distances come again and again.
    """
    least = distances[:N_LEAST]
    is_repeat = np.isclose(least[:-1], least[1:], rtol=1e-9, atol=0)
    if 2 * np.count_nonzero(is_repeat) <= len(is_repeat):
        return 0.0
    return least.item(is_repeat.argmax())


def _gaps(distances: Floats) -> list[Gap]:
    """Return the gaps among these sorted distances, the lowest first."""
    logs = np.log(distances)
    width = math.log(BAND)
    top = logs[int(TOP_QUANTILE * len(logs))]
    starts = np.arange(logs[0], top, width / STEPS_PER_BAND)
    counts = logs.searchsorted(starts + width) - logs.searchsorted(starts)
    peaks_above = np.maximum.accumulate(counts[::-1])[::-1]

    gaps: list[Gap] = []
    peak = 0  # The fullest band since the last gap.
    run: list[float] = []  # The starts of the bands of the present gap.
    for start, count, peak_above in zip(
        starts.tolist(), counts.tolist(), peaks_above.tolist(), strict=True
    ):
        lesser_peak = min(peak, peak_above)
        if _is_far_below(count, lesser_peak):
            run.append(start)
        elif not run:
            peak = max(peak, count)
        elif count > GAP_END * lesser_peak:
            gaps.append(Gap(low=math.exp(run[0]), high=math.exp(run[-1] + width)))
            peak = count
            run = []
    return gaps


def _is_far_below(count: int, peak: int) -> bool:
    is_significant = peak - count > SIGNIFICANCE * math.sqrt(peak + count)
    return is_significant and DEPTH * count < peak


def _adds_looser_clusters(apart: Floats, radius: float, next_radius: float) -> bool:
    """Whether most pairs between the two radii are of points with no neighbour at the first."""
    is_lone = apart.min(axis=1) > radius
    is_added = (apart > radius) & (apart <= next_radius)
    return bool(is_added[np.ix_(is_lone, is_lone)].sum() > is_added.sum() / 2)


def _covers_the_points(apart: Floats, radius: float) -> bool:
    """Whether about as many points have a neighbour as would in clusters of equal size."""
    n_neighbours = (apart <= radius).sum(axis=1)
    expected_share = 1 - math.exp(-n_neighbours.mean())  # By Poisson's law.
    return bool(np.mean(n_neighbours > 0) >= LEAST_COVER * expected_share)
