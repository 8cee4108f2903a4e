"""A priority sample of the past (Duffield, Lund and Thorup, 2007), in which old points fade.

A point's *priority* is its faded weight, times its boost, over its random number. A sample keeps
the `capacity` points of highest priority, oldest first. The highest priority that it has dropped is
its *threshold*. A kept point that is lighter than that counts for the threshold, which makes up for
the dropped ones without bias.

New rows are *pending* until the sample is `merged`, so that it need not be copied in every round.
"""

import math
from typing import NamedTuple

import numpy as np

from ..base.arrays import FAR, Bools, Floats, Ints, Weighted, copy_row, take
from ..base.jit import kernel
from ..paper.summary import Summary
from ..records.state import Sample

# The columns of a *ledger*, which has a line for each row of a sample:
WEIGHT = 0  # What it counts for at the sample's time or, while it is pending, when it arrived.
BOOST = 1  # How many times likelier it is to be kept than its weight alone would make it.
UNIFORM = 2  # Its random number, in (0, 1].
TIME = 3  # When it arrived, in windows. The last point of update t has the time t.
N_COLUMNS = 4


class Retention(NamedTuple):
    """What a sample keeps."""

    half_life: float  # In windows. It is `FAR` if nothing fades.
    capacity: int


def ledger_of(
    summary: Summary, sizes: Floats, weight: float, k: int, now: int, rng: np.random.Generator
) -> Floats:
    """Return the ledger for the summary's rows in update `now`, which weigh `weight` in all.

    `sizes` are the shares of the stream that the summary's clusters have.
    """
    uniforms = rng.random(len(summary.rows))
    return new_ledger(summary.shares, summary.labels, sizes, uniforms, weight, k, now)


@kernel
def new_ledger(
    shares: Floats, labels: Ints, sizes: Floats, uniforms: Floats, weight: float, k: int, now: int
) -> Floats:
    """Return the ledger for a window of this `weight`, whose rows have these shares of it.

    `sizes` are its clusters' shares. The rows of a cluster with less than 1 / 4k are boosted as if
    it had that much, so that a rare cluster is not lost from the sample.
    """
    ledger = np.empty((len(shares), N_COLUMNS))
    share_after = 0.0  # Of the rows that came later than this one.
    for p in range(len(shares) - 1, -1, -1):
        ledger[p, WEIGHT] = weight * shares[p]
        ledger[p, BOOST] = max(1.0, 1 / (4 * k * max(sizes[labels[p]], 1e-12)))
        # Use the low digits of each draw. Test data is often made with the model's own seed, and
        # the high digits would then correlate with the points.
        shifted = 1024 * uniforms[p]
        ledger[p, UNIFORM] = math.floor(shifted) + 1 - shifted
        ledger[p, TIME] = now - share_after
        share_after += shares[p]
    return ledger


def add_rows(
    sample: Sample, retention: Retention, rows: Floats, ledger: Floats, now: int
) -> Sample:
    """Return the sample with the rows of update `now`, which the caller must not change later.

    They are pending, unless so many are that it is time to merge.
    """
    fades = retention.half_life < FAR
    if sample.threshold and not fades:  # The threshold can only rise, so most rows have no chance.
        rows, ledger = _rows_above(rows, ledger, sample.threshold)
    if len(rows):
        sample = with_pending(sample, rows, ledger)
    most_pending = retention.capacity if fades else retention.capacity // 4
    if sample.n_pending > most_pending:
        return merged(sample, retention, now)
    return sample


def with_pending(sample: Sample, rows: Floats, ledger: Floats) -> Sample:
    """Return the sample with more pending rows."""
    # It is built in full, which takes half as long as `_replace`, since every round comes here.
    return Sample(
        rows=sample.rows,
        ledger=sample.ledger,
        pending=[*sample.pending, rows],
        pending_ledger=[*sample.pending_ledger, ledger],
        threshold=sample.threshold,
        time=sample.time,
        is_exact=sample.is_exact,
    )


def merged(sample: Sample, retention: Retention, now: int) -> Sample:
    """Return the sample faded to update `now`, after the pending rows have competed for places."""
    if now == sample.time and not sample.n_pending:
        return sample
    old_rows = sample.rows
    new_rows = _pending_rows(sample)
    ledger = np.concatenate([sample.ledger, *sample.pending_ledger])

    is_exact = sample.is_exact
    has_dropped_nothing = retention.half_life == FAR and not sample.threshold
    if has_dropped_nothing and len(ledger) > retention.capacity:
        old_rows, new_rows, ledger = _without_copies(old_rows, new_rows, ledger)
        is_exact = len(ledger) <= retention.capacity

    fading = 0.5 ** ((now - sample.time) / retention.half_life)
    priorities = _fade(ledger, len(old_rows), fading, now, retention.half_life)
    threshold = sample.threshold * fading
    n_too_many = len(priorities) - retention.capacity
    if n_too_many > 0:
        highest_dropped = np.partition(priorities, n_too_many - 1).item(n_too_many - 1)
        threshold = max(threshold, highest_dropped)
    rows, ledger = _keep_above(old_rows, new_rows, ledger, priorities, threshold)
    return Sample(
        rows=rows,
        ledger=ledger,
        pending=[rows[:0]],
        pending_ledger=[ledger[:0]],
        threshold=threshold,
        time=now,
        is_exact=is_exact,
    )


def weighted_rows(sample: Sample, until: float = FAR) -> Weighted:
    """Return the rows that are not pending, with their weights. Those after `until` weigh 0."""
    return Weighted(sample.rows, weights_of(sample.ledger, sample.threshold, float(until)))


def keep_only(sample: Sample, is_kept: Bools) -> Sample:
    """Return a merged sample without its other rows. Their weight is gone, and not made up for."""
    return sample._replace(rows=sample.rows[is_kept], ledger=sample.ledger[is_kept])


@kernel
def weights_of(ledger: Floats, threshold: float, until: float) -> Floats:
    """Return weights that make up for the dropped rows, and 0 for rows later than `until`."""
    weights = np.empty(len(ledger))
    for p in range(len(ledger)):
        weight = max(ledger[p, WEIGHT], threshold / ledger[p, BOOST])
        weights[p] = weight if ledger[p, TIME] <= until else 0.0
    return weights


def _pending_rows(sample: Sample) -> Floats:
    """Return the pending rows as one array, which is a copy only if they are in several."""
    parts = [rows for rows in sample.pending if len(rows)]
    if not parts:
        return sample.rows[:0]
    return parts[0] if len(parts) == 1 else np.concatenate(parts)


def _without_copies(
    old_rows: Floats, new_rows: Floats, ledger: Floats
) -> tuple[Floats, Floats, Floats]:
    """Keep only the last copy of each point, with the weight of all its copies.

    A stream with few distinct points, such as the nodes of a graph, is then remembered exactly.
    """
    n_old = len(old_rows)
    # Copies have the same sum, so only the rows that share theirs need to be compared.
    sums = np.concatenate([old_rows.sum(axis=1), new_rows.sum(axis=1)])
    _, groups, counts = np.unique(np.nan_to_num(sums), return_inverse=True, return_counts=True)
    last_copies = np.arange(len(sums))
    last_by_bytes: dict[bytes, int] = {}
    for i in reversed(np.flatnonzero(counts[groups] > 1).tolist()):
        row = old_rows[i] if i < n_old else new_rows[i - n_old]
        last_copies[i] = last_by_bytes.setdefault(row.tobytes(), i)
    is_last = last_copies == np.arange(len(sums))
    if is_last.all():
        return old_rows, new_rows, ledger
    ledger[:, WEIGHT] = np.bincount(last_copies, ledger[:, WEIGHT])
    return old_rows[is_last[:n_old]], new_rows[is_last[n_old:]], ledger[is_last]


@kernel
def _fade(ledger: Floats, n_old: int, fading: float, now: int, half_life: float) -> Floats:
    """Bring the weights to update `now`, in place, and return the priorities.

    The first `n_old` rows all fade by the factor `fading`. The rest fade from their own arrival.
    """
    priorities = np.empty(len(ledger))
    for p in range(len(ledger)):
        if p < n_old or half_life == FAR:
            ledger[p, WEIGHT] *= fading
        else:
            ledger[p, WEIGHT] *= math.exp((ledger[p, TIME] - now) * (math.log(2) / half_life))
        priorities[p] = ledger[p, WEIGHT] * ledger[p, BOOST] / ledger[p, UNIFORM]
    return priorities


@kernel
def _rows_above(rows: Floats, ledger: Floats, threshold: float) -> tuple[Floats, Floats]:
    """Return the rows whose priority is above the threshold, and their ledger."""
    kept = np.empty(len(rows), np.int64)
    n_kept = 0
    for p in range(len(rows)):
        if ledger[p, WEIGHT] * ledger[p, BOOST] > threshold * ledger[p, UNIFORM]:
            kept[n_kept] = p
            n_kept += 1
    return take(rows, kept[:n_kept]), take(ledger, kept[:n_kept])


@kernel
def _keep_above(
    old_rows: Floats, new_rows: Floats, ledger: Floats, priorities: Floats, threshold: float
) -> tuple[Floats, Floats]:
    """Return those of the old and new rows whose priority is above the threshold, and a ledger."""
    kept = np.empty(len(priorities), np.int64)
    n_kept = 0
    for p in range(len(priorities)):
        # Every row is written, and overwritten unless it counts. That is faster than a branch.
        kept[n_kept] = p
        n_kept += 1 if priorities[p] > threshold else 0
    rows = np.empty((n_kept, new_rows.shape[1]))
    for i in range(n_kept):
        if kept[i] < len(old_rows):
            copy_row(old_rows, kept[i], rows, i)
        else:
            copy_row(new_rows, kept[i] - len(old_rows), rows, i)
    return rows, take(ledger, kept[:n_kept])
