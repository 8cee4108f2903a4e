"""Swap search for k-median on a matrix of distances from points (rows) to candidates (columns).

The method is FasterPAM's (Schubert and Rousseeuw, 2021): given each point's two nearest centers,
one pass over the points prices a candidate against all k centers at once, and a good swap is made
without waiting for the best. Here one pass prices all the candidates, so that it vectorises, and a
swap corrects those prices for the few points that it touches.

A center is known by its *position* in `center_columns`, which holds its column.
"""

from typing import NamedTuple

import numpy as np

from ..base.arrays import BELOW_ROUNDING, FAR, Floats, Ints
from ..base.jit import filling_kernel, inlined_kernel, kernel

BLOCK = 64  # The best swap among this many candidates is made, before the next are looked at.
# A correction subtracts terms from the prices, and leaves their rounding errors behind. While the
# terms add up to less than this many times the cost, those errors are too small to break a tie.
MAX_SUBTRACTED = 1e4


class _TwoNearest(NamedTuple):
    """For each point, the positions of its nearest center and of the next, and their distances."""

    first: Ints
    second: Ints
    to_first: Floats
    to_second: Floats


class _Prices(NamedTuple):
    """Swapping candidate j for center c changes the cost by `adding[j] + removing[c, j]`."""

    adding: Floats
    removing: Floats


@kernel
def improve(
    matrix: Floats,
    weights: Floats,
    center_columns: Ints,
    max_swaps: int,
    least_gain: float,
    n_fixed: int,
) -> tuple[Ints, Floats, Floats, Floats]:
    """Swap candidates for centers while that lowers the cost. This overwrites `center_columns`.

    `center_columns` has the columns to start from and, afterwards, those of the better centers.
    There are at most `max_swaps` swaps. Each must gain `least_gain` times an average cluster's
    cost, and the first `n_fixed` centers stay. Return for each point its nearest center, the
    distance to it, that distance before the swaps, and the distance to the next center.
    """
    n_points, n_candidates = matrix.shape
    k = len(center_columns)
    nearest = _TwoNearest(
        np.empty(n_points, np.int64),
        np.empty(n_points, np.int64),
        np.empty(n_points),
        np.empty(n_points),
    )
    distances_before = np.empty(n_points)
    cost = _assign_all(matrix, weights, center_columns, nearest, distances_before)

    prices = _Prices(np.empty(n_candidates), np.empty((k, n_candidates)))
    are_prices_stale = True
    subtracted = 0.0  # The size of the corrections since the prices were fresh.
    room_for_touched = np.empty(n_points, np.int64)
    # For a literal 0, numba would compile `_best_swap` a second time.
    start: int = np.int64(0)  # type: ignore[assignment]
    n_unchanged = 0  # The candidates that have been looked at since the last swap.
    n_swaps = 0
    while n_unchanged < n_candidates and n_swaps < max_swaps:
        if are_prices_stale or subtracted > MAX_SUBTRACTED * cost:
            _price_afresh(matrix, weights, nearest, prices)
            are_prices_stale = False
            subtracted = 0.0
        stop = min(start + BLOCK, n_candidates)
        position, column = _best_swap(prices, start, stop, cost, least_gain / k, n_fixed)
        n_unchanged += stop - start
        start = stop % n_candidates
        if position < 0:
            continue

        center_columns[position] = column
        n_unchanged = 0
        n_swaps += 1
        n_touched = _list_touched(matrix, position, column, nearest, room_for_touched)
        touched = room_for_touched[:n_touched]
        if 3 * n_touched < n_points:  # For more points, fresh prices are faster.
            for p in touched:
                subtracted += weights[p] * nearest.to_second[p]
                _update_with_prices(
                    matrix, weights[p], center_columns, position, p, nearest, prices
                )
        else:
            for p in touched:
                _update_two_nearest(matrix, center_columns, position, p, nearest)
            are_prices_stale = True
        cost = _total_cost(weights, nearest)
    return nearest.first, nearest.to_first, distances_before, nearest.to_second


@inlined_kernel
def _assign_all(
    matrix: Floats, weights: Floats, center_columns: Ints, nearest: _TwoNearest, distances: Floats
) -> float:
    """Fill `nearest`, copy its `to_first` to `distances`, and return the cost."""
    cost = 0.0
    for p in range(len(matrix)):
        _find_two_nearest(matrix, center_columns, p, nearest)
        distances[p] = nearest.to_first[p]
        cost += weights[p] * nearest.to_first[p]
    return cost


@inlined_kernel
def _total_cost(weights: Floats, nearest: _TwoNearest) -> float:
    """Return the weighted sum of the points' distances from their nearest centers."""
    cost = 0.0
    for p in range(len(weights)):
        cost += weights[p] * nearest.to_first[p]
    return cost


@inlined_kernel
def _find_two_nearest(matrix: Floats, center_columns: Ints, p: int, nearest: _TwoNearest) -> None:
    """Find point p's two nearest centers, the first among equals."""
    first = second = 0
    to_first = to_second = FAR
    for c in range(len(center_columns)):
        distance = matrix[p, np.uint64(center_columns[c])]
        # These are selections and not branches, which the processor could not predict.
        second = c if distance < to_second else second
        second = first if distance < to_first else second
        first = c if distance < to_first else first
        to_second = min(to_second, max(to_first, distance))
        to_first = min(to_first, distance)
    nearest.first[p] = first
    nearest.second[p] = second
    nearest.to_first[p] = to_first
    nearest.to_second[p] = to_second


@inlined_kernel
def _list_touched(
    matrix: Floats, position: int, column: int, nearest: _TwoNearest, touched: Ints
) -> int:
    """Fill `touched` with the points whose two nearest centers a swap changes, and count them."""
    n_touched = 0
    for p in range(len(matrix)):
        loses_one = (nearest.first[p] == position) | (nearest.second[p] == position)
        gains_one = matrix[p, np.uint64(column)] <= nearest.to_second[p]
        # Every point is written, and overwritten unless it counts. That is faster than a branch.
        touched[n_touched] = p
        n_touched += 1 if loses_one | gains_one else 0
    return n_touched


@inlined_kernel
def _update_two_nearest(
    matrix: Floats, center_columns: Ints, position: int, p: int, nearest: _TwoNearest
) -> None:
    """Bring a touched point up to date after the center at `position` has been swapped."""
    distance = matrix[p, np.uint64(center_columns[position])]
    was_first = nearest.first[p] == position
    if was_first and distance < nearest.to_second[p]:
        nearest.to_first[p] = distance
    elif was_first or distance == nearest.to_first[p] or distance > nearest.to_second[p]:
        # A third center may have moved up, or there is a tie to break.
        _find_two_nearest(matrix, center_columns, p, nearest)
    elif distance < nearest.to_first[p]:
        nearest.second[p] = nearest.first[p]
        nearest.to_second[p] = nearest.to_first[p]
        nearest.first[p] = position
        nearest.to_first[p] = distance
    else:
        nearest.second[p] = position
        nearest.to_second[p] = distance


@inlined_kernel
def _update_with_prices(
    matrix: Floats,
    weight: float,
    center_columns: Ints,
    position: int,
    p: int,
    nearest: _TwoNearest,
    prices: _Prices,
) -> None:
    """Bring a touched point up to date after a swap, and correct its part in the prices."""
    _add_to_prices(matrix, p, -weight, nearest, prices)
    _update_two_nearest(matrix, center_columns, position, p, nearest)
    _add_to_prices(matrix, p, weight, nearest, prices)


@inlined_kernel
def _add_to_prices(
    matrix: Floats, p: int, weight: float, nearest: _TwoNearest, prices: _Prices
) -> None:
    """Add point p's part to the price of every swap. A negative weight takes it out."""
    center = np.uint64(nearest.first[p])
    to_first = nearest.to_first[p]
    to_second = nearest.to_second[p]
    for j in range(len(prices.adding)):
        with_both = min(matrix[p, j], to_first)
        without_its_center = min(matrix[p, j], to_second)
        prices.adding[j] += weight * (with_both - to_first)
        prices.removing[center, j] += weight * (without_its_center - with_both)


@filling_kernel
def _price_afresh(matrix: Floats, weights: Floats, nearest: _TwoNearest, prices: _Prices) -> None:
    """Compute the price of every swap from all the points."""
    for j in range(len(prices.adding)):
        prices.adding[j] = 0.0
    for c in range(len(prices.removing)):
        for j in range(len(prices.adding)):
            prices.removing[c, j] = 0.0
    for p in range(len(weights)):
        _add_to_prices(matrix, p, weights[p], nearest, prices)


@filling_kernel
def _best_swap(
    prices: _Prices, start: int, stop: int, cost: float, least_share: float, n_fixed: int
) -> tuple[int, int]:
    """Return the position and the column of the best swap with the columns from start to stop.

    Both are -1 if no swap gains the share `least_share` of the cost.
    """
    position = column = -1
    tie = (1 - BELOW_ROUNDING) * cost
    price_to_beat = -least_share * cost - tie
    for c in range(n_fixed, len(prices.removing)):
        # Most centers have no better swap, and this loop, which vectorises, shows that quickly.
        least = FAR
        for offset in range(stop - start):
            index = np.uint64(start + offset)
            least = min(least, prices.adding[index] + prices.removing[c, index])
        if least < price_to_beat:
            for j in range(start, stop):
                price = prices.adding[j] + prices.removing[c, j]
                if price < price_to_beat:
                    position = c
                    column = j
                    price_to_beat = price - tie
    return position, column
