"""Values such as -9999, which loggers write where they have no reading."""

import re

import numpy as np

from ..core.base.arrays import Floats, Ints
from ..core.base.digits import plain

# The values at either end of a column that may be sentinels. Loggers seldom have more than two.
N_PEELED = 2
LEAST_OTHERS = 5  # Distinct values. With fewer, the column may well hold codes or settings.
LEAST_REPEATS = 3  # A far value that occurs only once or twice may be a true reading.
# A sentinel's distance from the nearest other value, in standard deviations of those values.
# True readings seldom leave so wide a gap.
FAR = 3.0
FAR_BELOW_ZERO = 0.5  # A smaller gap will do for a negative value, where no other is negative.
_NINES = re.compile(r"-?9{2,}(\.9+)?")


def sentinels_among(values: Floats) -> list[float]:
    """Return the values that lie far outside the rest of a column, and repeat or are all nines."""
    distinct, counts = np.unique(values[~np.isnan(values)], return_counts=True)
    if len(distinct) and 0 <= distinct[0] <= distinct[-1] <= 1:  # They are rates, and 1 is one too.
        return []
    is_suspect = list(map(_is_suspect, distinct.tolist(), counts.tolist()))
    for n_lowest, n_highest in _ways_to_peel():
        start = n_lowest
        stop = len(distinct) - n_highest
        if stop - start < LEAST_OTHERS:
            continue
        are_suspects = all(is_suspect[:start]) and all(is_suspect[stop:])
        if are_suspects and _ends_lie_far_out(distinct, counts, start, stop):
            return [*distinct[:start].tolist(), *distinct[stop:].tolist()]
    return []


def _is_suspect(value: float, count: int) -> bool:
    """Whether a value could be a sentinel, wherever it lies."""
    if value == 0:  # That is too often a true reading, as of a machine that is off.
        return False
    return count >= LEAST_REPEATS or bool(_NINES.fullmatch(plain(value)))


def _ways_to_peel() -> list[tuple[int, int]]:
    """Return how many of the lowest and of the highest values to try as sentinels.

    The most come first, since a sentinel that is left among the rest would hide the others.
    """
    numbers = range(N_PEELED + 1)
    ways = [(low, high) for low in numbers for high in numbers if low or high]
    return sorted(ways, key=sum, reverse=True)


def _ends_lie_far_out(distinct: Floats, counts: Ints, start: int, stop: int) -> bool:
    """Whether the sorted values before `start` and from `stop` on are far from those between."""
    rest = distinct[start:stop]
    weights = counts[start:stop]
    mean = np.average(rest, weights=weights)
    deviation = np.sqrt(np.average((rest - mean) ** 2, weights=weights))

    is_far_below = True
    if start > 0:
        next_below = distinct[start - 1]
        least_gap = FAR_BELOW_ZERO if next_below < 0 <= rest[0] else FAR
        is_far_below = rest[0] - next_below > least_gap * deviation
    is_far_above = True
    if stop < len(distinct):
        is_far_above = distinct[stop] - rest[-1] > FAR * deviation
    return is_far_below and is_far_above
