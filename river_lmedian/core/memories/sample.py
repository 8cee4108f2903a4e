"""A priority sample of the past (Duffield, Lund and Thorup, 2007), in which old points fade.

A point's priority is its faded weight, times its boost, over its random number. A sample keeps the
`capacity` points of highest priority, oldest first. New points wait until it is `merged`, so that a
large sample need not be copied in every round.
"""

import math
from typing import NamedTuple

import numpy as np

from ..base.arrays import FAR, Floats, Ints, Weighted, copy_row, take
from ..base.jit import kernel
from ..paper.summary import Summary
from ..records.state import Sample

# The columns of a ledger, which has a row for each point:
WEIGHT = 0  # What the point counts for at the sample's time or, if it waits, when it arrived.
BOOST = 1  # How many times likelier it is to be kept than its weight alone would make it.
UNIFORM = 2  # Its random number, in (0, 1].
TIME = 3  # When it arrived, in windows. The last point of update t has the time t.


class Retention(NamedTuple):
    """What a sample keeps."""

    half_life: float  # In windows. It is `FAR` if nothing fades.
    capacity: int


def ledger_of(
    summary: Summary, weight: float, k: int, now: int, rng: np.random.Generator
) -> Floats:
    """Return the ledger for the summary's rows in update `now`, which weigh `weight` in all."""
    uniforms = rng.random(len(summary.rows))
    return _ledger(summary.shares, summary.labels, summary.sizes, uniforms, weight, k, now)


def added(sample: Sample, retention: Retention, rows: Floats, ledger: Floats, now: int) -> Sample:
    """Let the rows of update `now` wait for a place, unless too many are waiting. They are kept."""
    fades = retention.half_life < FAR
    if sample.threshold and not fades:  # Most can be turned away at once.
        rows, ledger = _above(rows, ledger, sample.threshold)
    if len(rows):
        waiting, ledgers = [*sample.waiting, rows], [*sample.waiting_ledger, ledger]
        sample = Sample(sample.rows, sample.ledger, waiting, ledgers, *sample[4:])
    is_full = sum(map(len, sample.waiting)) > retention.capacity // (1 if fades else 4)
    return merged(sample, retention, now) if is_full else sample


def merged(sample: Sample, retention: Retention, now: int) -> Sample:
    """Fade the sample to update `now`, and give the waiting rows their places."""
    old, is_exact, n_waiting = sample.rows, sample.is_exact, sum(map(len, sample.waiting))
    if now == sample.time and not n_waiting:
        return sample
    (half_life, capacity), parts = retention, [rows for rows in sample.waiting if len(rows)]
    new = np.concatenate(parts) if len(parts) > 1 else parts[0] if parts else old[:0]
    ledger = np.concatenate([sample.ledger, *sample.waiting_ledger])
    if half_life == FAR and not sample.threshold and len(ledger) > capacity:
        old, new, ledger = _without_copies(old, new, ledger)
        is_exact = len(ledger) <= capacity
    fading = 0.5 ** ((now - sample.time) / half_life)
    priorities, threshold = (
        _fade(ledger, len(old), fading, now, half_life),
        sample.threshold * fading,
    )
    if (excess := len(priorities) - capacity) > 0:
        threshold = max(threshold, np.partition(priorities, excess - 1).item(excess - 1))
    rows, ledger = _kept(old, new, ledger, priorities, threshold)
    return Sample(rows, ledger, [rows[:0]], [ledger[:0]], threshold, now, is_exact)


def weighted(sample: Sample) -> Weighted:
    """Return the merged rows and their weights."""
    return Weighted(sample.rows, weights_of(sample.ledger, sample.threshold, FAR))


def until(sample: Sample, last: int) -> Weighted:
    """Do as `weighted`, with no weight for the rows that came after this update."""
    return Weighted(sample.rows, weights_of(sample.ledger, sample.threshold, float(last)))


def only(sample: Sample, mask: np.ndarray) -> Sample:
    """Drop the other rows, with nothing to make up for them."""
    return sample._replace(rows=sample.rows[mask], ledger=sample.ledger[mask])


def _without_copies(old: Floats, new: Floats, ledger: Floats) -> tuple[Floats, Floats, Floats]:
    """Give the last copy of each point the weight of all.

    A stream with few distinct points, such as the nodes of a graph, is then remembered exactly.
    """
    sums = np.concatenate([old.sum(axis=1), new.sum(axis=1)])  # Copies agree in those too.
    _, groups, counts = np.unique(np.nan_to_num(sums), return_inverse=True, return_counts=True)
    heirs, last_rows = np.arange(len(sums)), dict[bytes, int]()
    for i in np.flatnonzero(counts[groups] > 1)[::-1].tolist():
        heirs[i] = last_rows.setdefault(
            (old[i] if i < len(old) else new[i - len(old)]).tobytes(), i
        )
    ledger[:, WEIGHT] = np.bincount(heirs, ledger[:, WEIGHT])
    is_kept = heirs == np.arange(len(heirs))
    if is_kept.all():
        return old, new, ledger
    return old[is_kept[: len(old)]], new[is_kept[len(old) :]], ledger[is_kept]


@kernel
def _ledger(
    shares: Floats, labels: Ints, sizes: Floats, uniforms: Floats, weight: float, k: int, now: int
) -> Floats:
    """Boost the points of a very small cluster as if it held a 4k-th of the window."""
    ledger, later = np.empty((len(shares), 4)), 0.0
    for p in range(len(shares) - 1, -1, -1):
        ledger[p, WEIGHT] = weight * shares[p]
        ledger[p, BOOST] = max(1.0, 1 / (4 * k * max(sizes[labels[p]], 1e-12)))
        # The later digits, since made-up data may have come from the same seed and the first ones.
        ledger[p, UNIFORM] = math.floor(1024 * uniforms[p]) + 1 - 1024 * uniforms[p]
        ledger[p, TIME] = now - later
        later += shares[p]
    return ledger


@kernel
def weights_of(ledger: Floats, threshold: float, last: float) -> Floats:
    """Return weights that make up without bias for the dropped rows, or 0 after `last`."""
    weights = np.empty(len(ledger))
    for p in range(len(ledger)):
        weights[p] = max(ledger[p, WEIGHT], threshold / ledger[p, BOOST]) * (
            ledger[p, TIME] <= last
        )
    return weights


@kernel
def _fade(ledger: Floats, n_old: int, fading: float, now: int, half_life: float) -> Floats:
    """Bring the weights to update `now`, in place. Return the priorities."""
    priorities = np.empty(len(ledger))
    for p in range(len(ledger)):
        if p < n_old or half_life == FAR:
            ledger[p, WEIGHT] *= fading
        else:
            ledger[p, WEIGHT] *= math.exp((ledger[p, TIME] - now) * (math.log(2) / half_life))
        priorities[p] = ledger[p, WEIGHT] * ledger[p, BOOST] / ledger[p, UNIFORM]
    return priorities


@kernel
def _above(rows: Floats, ledger: Floats, threshold: float) -> tuple[Floats, Floats]:
    kept, count = np.empty(len(rows), np.int64), 0
    for p in range(len(rows)):
        kept[count] = p
        count += ledger[p, WEIGHT] * ledger[p, BOOST] > threshold * ledger[p, UNIFORM]
    return take(rows, kept[:count]), take(ledger, kept[:count])


@kernel
def _kept(
    old: Floats, new: Floats, ledger: Floats, priorities: Floats, threshold: float
) -> tuple[Floats, Floats]:
    """Return those of the old and the new rows whose priority is above the threshold."""
    kept, count = np.empty(len(priorities), np.int64), 0
    for p in range(len(priorities)):
        kept[count] = p
        count += priorities[p] > threshold
    rows = np.empty((count, new.shape[1]))
    for i in range(count):
        if kept[i] < len(old):
            copy_row(old, kept[i], rows, i)
        else:
            copy_row(new, kept[i] - len(old), rows, i)
    return rows, take(ledger, kept[:count])
