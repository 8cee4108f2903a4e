"""A priority sample of the past (Duffield, Lund and Thorup, 2007), in which old points fade.

A point's priority is its faded weight, times its boost, over its random number. A sample keeps the
`capacity` points of highest priority, oldest first. New points wait until it is `merged`, so that a
large sample need not be copied in every round.
"""

import math
from typing import NamedTuple

import numpy as np

from ..arrays import FAR, Floats, Ints, Weighted, stack
from ..jit import kernel
from ..paper.summary import Summary
from ..state import Sample

MAX_WAITING_VALUES = 2**16

# The columns of a ledger, which has a row for each point:
WEIGHT = 0  # What the point counted for when it arrived.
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
    """Let the rows of update `now` wait for a place, unless too many are waiting."""
    kept, kept_ledger, waiting, waiting_ledger, threshold, time, is_exact = sample
    fades = retention.half_life < FAR  # If not, most can be turned away at once.
    waiting, ledger = _queued(waiting, waiting_ledger, rows, ledger, -1.0 if fades else threshold)
    sample = Sample(kept, kept_ledger, waiting, ledger, threshold, time, is_exact)
    most = retention.capacity if fades else retention.capacity // 4
    is_full = len(waiting) > most or waiting.size > MAX_WAITING_VALUES
    return merged(sample, retention, now) if is_full else sample


def merged(sample: Sample, retention: Retention, now: int) -> Sample:
    """Fade the sample to update `now`, and give the waiting rows their places."""
    if now == sample.time and not len(sample.waiting):
        return sample
    half_life, capacity = retention
    is_complete = half_life == FAR and not sample.threshold
    if is_complete and len(sample.rows) + len(sample.waiting) > capacity:
        sample = _without_copies(sample, capacity)
    priorities = _priorities(sample.ledger, sample.waiting_ledger, now, half_life)
    threshold = sample.threshold * 0.5 ** ((now - sample.time) / half_life)
    if (excess := len(priorities) - capacity) > 0:
        threshold = max(threshold, float(np.partition(priorities, excess - 1)[excess - 1]))
    rows, ledger = _above(*sample[:4], priorities, threshold)
    return Sample(rows, ledger, rows[:0], ledger[:0], threshold, now, sample.is_exact)


def weighted(sample: Sample, retention: Retention) -> Weighted:
    """Return the merged rows, with weights that make up without bias for those dropped."""
    weights = _weights(sample.ledger, sample.threshold, sample.time, retention.half_life)
    return Weighted(sample.rows, weights)


def until(sample: Sample, retention: Retention, last: int) -> Weighted:
    """Do as `weighted`, with no weight for the rows that came after this update."""
    rows, weights = weighted(sample, retention)
    return Weighted(rows, weights * (sample.ledger[:, TIME] <= last))


def only(sample: Sample, mask: np.ndarray) -> Sample:
    """Drop the other rows, with nothing to make up for them."""
    return sample._replace(rows=sample.rows[mask], ledger=sample.ledger[mask])


def _without_copies(sample: Sample, capacity: int) -> Sample:
    """Give the last copy of each point the weight of all.

    A stream with few distinct points, such as the nodes of a graph, is then remembered exactly.
    """
    rows, ledger = stack(sample.rows, sample.waiting), stack(sample.ledger, sample.waiting_ledger)
    keys = [row.tobytes() for row in rows]
    last_rows = dict(zip(keys, range(len(keys)), strict=True))
    if len(last_rows) < len(keys):
        ledger[:, WEIGHT] = np.bincount([last_rows[key] for key in keys], ledger[:, WEIGHT])
        last = np.sort(list(last_rows.values()))
        rows, ledger = rows[last], ledger[last]
    return Sample(rows, ledger, rows[:0], ledger[:0], 0.0, sample.time, len(rows) <= capacity)


@kernel
def _ledger(
    shares: Floats, labels: Ints, sizes: Floats, uniforms: Floats, weight: float, k: int, now: int
) -> Floats:
    """Boost the points of a very small cluster as if it held a 4k-th of the window."""
    ledger, later = np.empty((len(shares), 4)), 0.0
    for p in range(len(shares) - 1, -1, -1):
        ledger[p, WEIGHT] = weight * shares[p]
        ledger[p, BOOST] = max(1.0, 1 / (4 * k * max(sizes[labels[p]], 1e-12)))
        ledger[p, UNIFORM] = 1 - uniforms[p]
        ledger[p, TIME] = now - later
        later += shares[p]
    return ledger


@kernel
def _priorities(old: Floats, new: Floats, now: int, half_life: float) -> Floats:
    ledger, priorities = stack(old, new), np.empty(len(old) + len(new))
    for p in range(len(ledger)):
        priorities[p] = ledger[p, WEIGHT] * ledger[p, BOOST] / ledger[p, UNIFORM]
    for p in range(len(ledger) if half_life < FAR else 0):
        priorities[p] *= math.exp((ledger[p, TIME] - now) * (math.log(2) / half_life))
    return priorities


@kernel
def _weights(ledger: Floats, threshold: float, now: int, half_life: float) -> Floats:
    weights = np.empty(len(ledger))
    for p in range(len(ledger)):
        weight = ledger[p, WEIGHT]
        if half_life < FAR:
            weight *= math.exp((ledger[p, TIME] - now) * (math.log(2) / half_life))
        weights[p] = max(weight, threshold / ledger[p, BOOST])
    return weights


@kernel
def _queued(
    waiting: Floats, waiting_ledger: Floats, rows: Floats, ledger: Floats, threshold: float
) -> tuple[Floats, Floats]:
    priorities = _priorities(waiting_ledger, ledger, len(ledger), FAR)
    return _above(waiting, waiting_ledger, rows, ledger, priorities, threshold)


@kernel
def _above(
    old: Floats,
    old_ledger: Floats,
    new: Floats,
    new_ledger: Floats,
    priorities: Floats,
    threshold: float,
) -> tuple[Floats, Floats]:
    """Return those of the old and the new rows whose priority is above the threshold."""
    kept, count = np.empty(len(priorities), np.int64), 0
    for p in range(len(priorities)):
        kept[count] = p
        count += priorities[p] > threshold
    return _gathered(old, new, kept[:count]), _gathered(old_ledger, new_ledger, kept[:count])


@kernel
def _gathered(old: Floats, new: Floats, kept: Ints) -> Floats:
    """Return these rows of `old` followed by `new`, without joining the two first."""
    rows = np.empty((len(kept), new.shape[1]))
    for i in range(len(kept)):
        if kept[i] < len(old):
            for f in range(rows.shape[1]):
                rows[i, f] = old[np.uint64(kept[i]), f]
        else:
            for f in range(rows.shape[1]):
                rows[i, f] = new[np.uint64(kept[i] - len(old)), f]
    return rows
