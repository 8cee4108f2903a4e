"""Swap search for k-median on a matrix of distances from points (rows) to candidates (columns).

The method is FasterPAM's (Schubert and Rousseeuw, 2021): given each point's two nearest centers,
one pass over the points prices a candidate against all k centers at once, and a good swap is made
without waiting for the best. Here a pass prices a block of candidates, so that it vectorises.
"""

import numpy as np

from ..arrays import Floats, Ints
from ..jit import FAR, kernel

BLOCK = 64
# A cost counts as lower only below this share of another, so that rounding errors break no ties.
CLEARLY = 1 - 1e-10


@kernel
def spread(distances: Floats, weights: Floats, labels: Ints, rough_gaps: Floats, k: int) -> Ints:
    """Choose k points of a square matrix to start from, or every distinct one if they are fewer.

    First come those nearest to the rough centers, which `labels` and `rough_gaps` describe, and
    then the worst served.
    """
    n = len(weights)
    chosen, inmost, gaps = np.empty(k, np.int64), np.empty(k, np.int64), np.empty(n)
    for c in range(k):
        inmost[c] = -1
    for p in range(n):
        gaps[p] = FAR
        if inmost[labels[p]] < 0 or rough_gaps[p] < rough_gaps[inmost[labels[p]]] * CLEARLY:
            inmost[labels[p]] = p
    count = 0
    for step in range(2 * k):
        pick, most = inmost[step] if step < k else -1, -1.0
        if step >= k:
            for p in range(n):
                if gaps[p] > 0 and weights[p] * gaps[p] * CLEARLY > most:
                    pick, most = p, weights[p] * gaps[p]
        if pick >= 0 and gaps[pick] > 0:
            chosen[count] = pick
            count += 1
            if count == k:
                break
            for p in range(n):
                gaps[p] = min(gaps[p], distances[pick, p])
    return chosen[:count]


@kernel
def improve(
    distances: Floats, weights: Floats, chosen: Ints, max_swaps: int, n_old: int
) -> tuple[Ints, Floats]:
    """Swap other columns into `chosen` while that lowers the cost, at most `max_swaps` times.

    Return each point's nearest center, as a position in `chosen`, and the distance to it. The
    first `n_old` columns need not be tried.
    """
    n, m = distances.shape
    k = len(chosen)
    labels, first, second = np.empty(n, np.int64), np.empty(n), np.empty(n)
    table = np.empty((k + 1, BLOCK))
    skipped = n_old // BLOCK
    n_blocks = (m + BLOCK - 1) // BLOCK - skipped
    block, settled, swaps = 0, 0, 0
    left, entered = -1, -1

    while True:
        if settled == 0:
            for p in range(n):
                if swaps and min(distances[p, left], distances[p, entered]) > second[p]:
                    continue
                label, near, next_near = 0, FAR, FAR
                for c in range(k):
                    distance = distances[p, np.uint64(chosen[c])]
                    label = c if distance < near else label
                    next_near = min(next_near, max(near, distance))
                    near = min(near, distance)
                labels[p], first[p], second[p] = label, near, next_near
        if settled == n_blocks or swaps == max_swaps:
            return labels, first

        # table[k, j] is the cost with candidate j added; removing center c then adds table[c, j].
        start = (skipped + block) * BLOCK
        width = min(BLOCK, m - start)
        for c in range(k + 1):
            for j in range(BLOCK):
                table[c, j] = 0.0
        cost = 0.0
        for p in range(n):
            own, weight, near, next_near = np.uint64(labels[p]), weights[p], first[p], second[p]
            cost += weight * near
            for j in range(width):
                distance = distances[p, np.uint64(start + j)]
                served = min(distance, near)
                table[k, j] += weight * served
                table[own, j] += weight * (min(distance, next_near) - served)

        position = -1
        for c in range(k):
            for j in range(width):
                if table[k, j] + table[c, j] < cost * CLEARLY:
                    cost, position, entered = table[k, j] + table[c, j], c, start + j
        if position < 0:
            settled += 1
        else:
            left, chosen[position] = chosen[position], entered
            settled, swaps = 0, swaps + 1
        block = (block + 1) % n_blocks
