"""Free centers: the points, of the stream or not, with the least total distance to a cluster."""

import math

import numpy as np

from ..arrays import Floats, Ints
from ..jit import kernel

FLAT, CHORD, ARC = range(3)  # Euclidean space; the unit sphere, measured through it or along it.
MAX_STEPS = 50
TOLERANCE = 5e-3  # A median has settled when the pulls on it cancel to this share of their sum.


def coordinate_medians(centers: Floats, points: Floats, weights: Floats, labels: Ints) -> Floats:
    """Return each cluster's weighted median in every feature, which is best for Manhattan."""
    moved = centers.copy()
    columns = np.arange(points.shape[1])
    for label in np.unique(labels[weights > 0]):
        members = labels == label
        cluster = points[members]
        order = cluster.argsort(axis=0)
        below = weights[members][order].cumsum(axis=0)
        middle = (below >= below[-1] * (0.5 - 1e-12)).argmax(axis=0)
        moved[label] = cluster[order[middle, columns], columns]
    return moved


@kernel
def geometric_medians(
    centers: Floats, points: Floats, weights: Floats, labels: Ints, geometry: int
) -> Floats:
    """Move the centers by Weiszfeld's steps, in Vardi and Zhang's form, which can leave a point."""
    moved, pull = centers.copy(), np.empty(centers.shape[1])
    firsts, nexts = _chains(labels, weights, len(moved))
    for label in range(len(moved)):
        center = moved[label]
        for _ in range(MAX_STEPS):
            for f in range(len(center)):
                pull[f] = 0.0
            total, stiffness, resting = 0.0, 0.0, 0.0
            following = firsts[label]
            while following >= 0:
                p, following = np.uint64(following), nexts[following]
                squared = 0.0
                for f in range(len(center)):
                    squared += (points[p, f] - center[f]) * (points[p, f] - center[f])
                total += weights[p]
                if squared <= (0.0 if geometry == FLAT else 1e-24):
                    resting += weights[p]
                    continue
                if geometry == ARC:  # The arc's slope: the sine of the angle replaces the chord.
                    squared *= max(1 - squared / 4, 1e-12)
                spring = weights[p] / math.sqrt(squared)
                stiffness += spring
                for f in range(len(center)):
                    pull[f] += spring * (points[p, f] - center[f])

            outward, force = 0.0, 0.0
            if geometry != FLAT:  # Only the pull along the sphere counts.
                for f in range(len(center)):
                    outward += pull[f] * center[f]
            for f in range(len(center)):
                pull[f] -= outward * center[f]
                force += pull[f] * pull[f]
            force = math.sqrt(force)
            if force <= resting + TOLERANCE * total:
                break
            length = 0.0
            for f in range(len(center)):
                center[f] += (1 - resting / force) * pull[f] / stiffness
                length += center[f] * center[f]
            if geometry != FLAT:
                for f in range(len(center)):
                    center[f] /= math.sqrt(length)
    return moved


@kernel
def _chains(labels: Ints, weights: Floats, k: int) -> tuple[Ints, Ints]:
    """Return each label's first point with weight, and each point's next. -1 ends a chain."""
    firsts, nexts = np.empty(k, np.int64), np.empty(len(labels), np.int64)
    for label in range(k):
        firsts[label] = -1
    for p in range(len(labels) - 1, -1, -1):
        if weights[p] > 0:
            nexts[p], firsts[labels[p]] = firsts[labels[p]], p
    return firsts, nexts
