"""Births: points that no center explains wait, and those that lie together open a cluster.

The new cluster gets a new label, and no other center or label changes. Its share of the long memory
then counts from its birth, so it is found and kept however old the model is.
"""

import math
from typing import NamedTuple

import numpy as np

from ..base.arrays import Assignment, Bools, Floats, Ints, Weighted
from ..labels import notes
from ..labels.matching import new_labels
from ..memories import sample as samples
from ..memories.waiting import joined, without
from ..metric.distances import assign, pairwise
from ..paper.mirror_descent import with_total_mass as resized
from ..records.options import Options
from ..records.state import N_SPEEDS, Clusters, Labels, Memory, State, Vote, with_fields
from ..strategies.strategy import present, strategy_for
from .dips import DEEP, significance, weights_along
from .observations import observations
from .path import LEAST_SHARE

MAX_WAITING = 128  # Points.
PATIENCE = 30  # The most windows that a point waits.
LEAST_POINTS = 8  # Of a new cluster.
REPEATS = 12  # Up to so many copies in a row are one reading.
TOGETHER = 0.5  # They lie within this share of their distance from the nearest center.
# If each lies within this share of their usual distance from the last, they are the trail of a
# reading that wanders, which a center should follow.
TRAIL = 0.5
SURE = 2.5  # In standard errors: of the dip, and of a share above the least.
# Up to this share of a window, waiting points stay out of the memories, where they could take the
# center of another cluster. More are a change that the centers must follow.
MAX_WITHHELD = 0.2
SOON = 4  # The updates until the next choice of k, after a change, a vote for one, or a high drift.


class Births(NamedTuple):
    """A model with any new clusters, and a window under its centers."""

    state: State
    held: Assignment
    born: tuple[int, ...]
    withheld: Bools | None  # The rows that must stay out of the memories.


def with_births(state: State, options: Options, window: Weighted, held: Assignment) -> Births:
    """Let the window's unexplained points wait, and open clusters for those that lie together."""
    are_far, born = _are_far(state, held), tuple[int, ...]()
    if not are_far.any():
        return Births(state, held, born, None)
    shares = window.weights / window.weights.sum()
    far = np.flatnonzero(are_far)
    is_repeat = (np.diff(far, prepend=-2) == 1) & (
        window.points[far] == window.points[far - 1]
    ).all(axis=1)
    run_starts = np.maximum.accumulate(np.where(is_repeat, 0, far))
    readings = np.flatnonzero((far - run_starts) % REPEATS == 0)
    new = Weighted(window.points[far[readings]], np.add.reduceat(shares[far], readings))
    state = state._replace(waiting=joined(state.waiting, new, state.updates, MAX_WAITING, PATIENCE))
    # A search takes some time, so it waits until the points have grown by a part.
    while (
        state.waiting.n_new > len(state.waiting.rows) / 5
        and len(state.centers) < options.max_clusters
    ):
        if not (found := _newcomer(state, options)):
            state = state._replace(waiting=state.waiting._replace(n_new=0))
            break
        state, label = _opened(state, options, *found, float(window.weights.sum()))
        held, born = Assignment(*assign(state.metric, state.centers, window.points)), (*born, label)
        are_far = _are_far(state, held)
    has_room = len(state.centers) < options.max_clusters
    return Births(
        state,
        held,
        born,
        are_far if has_room and 0 < shares[are_far].sum() <= MAX_WITHHELD else None,
    )


def rebalanced(state: State, options: Options) -> State:
    """Give each newcomer the share of the long memory that it has had since its birth."""
    table = state.clusters.table[labels := np.sort(state.labels.of_anchors)]
    newcomers = np.flatnonzero(table[:, notes.IS_NEWCOMER] * table[:, notes.TOTAL])
    if not len(newcomers):
        return state
    retention = (
        strategy_for(options).rules(options, len(labels), state.metric.n_features)[0].retention
    )
    sample = samples.merged(state.tracking.long.sample, retention, state.updates - 1)
    rows, weights = samples.weighted(sample)
    nearest = assign(state.metric, state.centers, rows)[0]
    old = np.bincount(nearest, weights, len(labels))
    shares = table[newcomers, notes.WEIGHT] / table[newcomers, notes.TOTAL]
    others, factors = old.sum() - old[newcomers].sum(), np.ones(len(labels))
    if others <= 1e-9 * old.sum():
        return state
    # The old clusters keep a part, however long they have been absent.
    wanted = others * shares / max(1 - shares.sum(), 0.5)
    factors[newcomers] = wanted / np.where(old[newcomers], old[newcomers], 1.0)
    ledger = sample.ledger.copy()
    ledger[:, samples.WEIGHT] *= factors[nearest]
    return with_fields(
        state,
        {"tracking.long": state.tracking.long._replace(sample=sample._replace(ledger=ledger))},
    )


def is_far(state: State, rows: Floats) -> Bools:
    """Return which of the rows no center explains."""
    return _are_far(state, Assignment(*assign(state.metric, state.centers, rows)))


def _are_far(state: State, held: Assignment) -> Bools:
    reaches = notes.reaches(state.clusters, np.sort(state.labels.of_anchors))
    return held.distances > np.minimum(reaches, state.metric.cap * (1 - 1e-9)).take(held.labels)


def _newcomer(state: State, options: Options) -> tuple[int, Ints, float] | None:
    """Return the waiting points that lie best together: their medoid, all, and their share.

    They must have more than the least share of a cluster, and a dip between them and the nearest.
    """
    metric, (rows, weights, times, _) = state.metric.uncapped, state.waiting
    if len(rows) < LEAST_POINTS:
        return None
    nearest, away = assign(metric, state.centers, rows)
    among = pairwise(metric, rows, rows)
    ratios = np.partition(among, LEAST_POINTS - 1)[:, LEAST_POINTS - 1] / (away + 1e-300)
    if ratios[seed := int(ratios.argmin())] > TOGETHER or not away[seed]:
        return None
    members = np.flatnonzero(among[seed] <= TOGETHER * away[seed])
    among = among[np.ix_(members, members)]
    if np.median(among.diagonal(1)) < TRAIL * np.median(among):
        return None
    medoid = int(members[(weights[members] @ among).argmin()])
    n_windows = state.updates + 1 - times[members[0]]
    share = weights[members].sum() / n_windows
    if share * (1 - SURE / math.sqrt(len(members))) < LEAST_SHARE:
        return None
    is_since, past = times >= times[members[0]], present(state, options)
    recent = Weighted(rows[is_since], weights[is_since] / n_windows)
    _, sample = observations(
        metric, past._replace(weights=past.weights / past.weights.sum()).joined(recent)
    )
    centers = np.concatenate([state.centers, rows[[medoid]]])
    distances, pair = (
        pairwise(metric, sample.points, centers),
        np.array([[nearest[medoid], len(centers) - 1]]),
    )
    labels = distances.argmin(axis=1)
    if not np.isin(pair, labels).all():
        return None
    [totals] = weights_along(distances, sample.weights, labels, pair, away[[medoid]])
    # The old cluster is known to be one, however little of it a short memory holds.
    return (
        (medoid, members, share)
        if significance(totals[1], totals[2:], DEEP).max() >= SURE
        else None
    )


def _opened(
    state: State, options: Options, medoid: int, members: Ints, share: float, window_weight: float
) -> tuple[State, int]:
    """Add a center, its anchors and its label, and let the long memory hold its points."""
    waiting, tracking, old, now = state.waiting, state.tracking, state.labels, state.updates
    center, rows = waiting.rows[[medoid]], waiting.rows[members]
    [label], retired = new_labels(old.of_anchors, old.retired.tolist(), 1, options.label_limit)
    row = int(np.count_nonzero(old.of_anchors < label))  # Among the centers, which go by label.

    table, spreads = notes.begun(state.clusters, (label,), (), state.rounds)
    table[label, notes.WEIGHT :] = share * window_weight, window_weight, 1.0
    mean = pairwise(state.metric, center, rows).mean()
    spreads[label] = mean, mean / 2

    # Any weight that secures their places will do, since the memory is rebalanced next.
    sample, n = tracking.long.sample, len(members)
    weight = max(sample.threshold, sample.ledger[:, samples.WEIGHT].max(initial=0.0), 1e-100)
    uniforms = (np.arange(n) + 0.5) / n
    ledger = np.column_stack(
        [np.full(n, weight), np.ones(n), uniforms, waiting.times[members] - 0.5]
    )
    sample = sample._replace(
        waiting=[*sample.waiting, rows], waiting_ledger=[*sample.waiting_ledger, ledger]
    )

    def with_center(anchors: Floats) -> Floats:
        return np.concatenate([anchors, center])

    tracking = tracking._replace(
        long=Memory(sample, with_center(tracking.long.anchors), tracking.long.searches)
    )
    if options.memory == "auto":
        tracking = tracking._replace(
            medium=tracking.medium._replace(anchors=with_center(tracking.medium.anchors)),
            proposed=np.concatenate(
                [tracking.proposed, np.tile(center, (2, N_SPEEDS, 1, 1))], axis=2
            ),
        )
    last_centers = np.insert(old.last_centers, row, center, axis=0)
    state = state._replace(
        centers=np.insert(state.centers, row, center, axis=0),
        descent=resized(state.descent, len(state.centers) + 1),
        tracking=tracking,
        labels=Labels(
            with_center(old.anchors), np.append(old.of_anchors, label), last_centers, retired
        ),
        clusters=Clusters(table, spreads),
        vote=Vote(now, SOON),
    )
    is_gone = np.isin(np.arange(len(waiting.rows)), members) | ~is_far(state, waiting.rows)
    return rebalanced(state._replace(waiting=without(waiting, is_gone)), options), label
