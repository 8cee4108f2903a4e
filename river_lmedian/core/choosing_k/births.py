"""Births: points that no center explains wait, and those that lie together open a cluster.

The new cluster gets a new label, and no other center or label changes. Its share of the long memory
then counts from its birth, so it is found and kept however old the model is.
"""

from typing import NamedTuple

import numpy as np

from ..base.arrays import TINY_WEIGHT, Assignment, Bools, Floats, Weighted
from ..labels import notes
from ..labels.registry import UNCHANGED, UNLABELLED, Changes, settle_labels
from ..memories import sample as samples
from ..memories.waiting import add_waiting, remove_waiting
from ..metric.distances import assign, pairwise
from ..paper.mirror_descent import with_total_mass
from ..records.state import Clusters, Labels, Sample, State, Vote, Waiting
from .newcomers import Newcomer, find_newcomer
from .past import Past
from .rebalancing import rebalance
from .vote import SOON

MAX_WAITING = 128  # Points. A search among them takes a time that goes with the square of this.
REPEATS = 12  # Up to so many copies in a row are taken for one reading that was sent again.
# Up to this share of a window, waiting points stay out of the memories, where they could take the
# center of another cluster. More are a change that the centers must follow.
MAX_WITHHELD = 0.2


class Births(NamedTuple):
    """A model with any new clusters, and the window under its centers."""

    state: State
    nearest: Assignment
    changes: Changes = UNCHANGED
    withheld: Bools | None = None  # The window's rows that must stay out of the memories, if any.


def open_new_clusters(state: State, past: Past, window: Weighted, nearest: Assignment) -> Births:
    """Let the window's unexplained points wait, and open clusters for those that lie together."""
    is_unexplained = _are_beyond_reach(state, nearest)
    if not is_unexplained.any():
        return Births(state, nearest)
    window_weight = float(window.weights.sum())
    shares = window.weights / window_weight
    arrivals = _without_repeats(Weighted(window.points, shares), is_unexplained)
    waiting = add_waiting(state.waiting, arrivals, state.updates, MAX_WAITING)
    state = state._replace(waiting=waiting)

    changes = UNCHANGED
    max_clusters = past.options.max_clusters
    while _is_search_due(state.waiting) and len(state.centers) < max_clusters:
        newcomer = find_newcomer(state, past)
        if newcomer is None:
            state = state._replace(waiting=state.waiting._replace(n_new=0))
            break
        state, birth = _open_cluster(state, past, newcomer, window_weight)
        changes = changes.followed_by(birth)
        nearest = assign(state.metric, state.centers, window.points)
        is_unexplained = _are_beyond_reach(state, nearest)

    has_room = len(state.centers) < max_clusters  # Otherwise they would be withheld for good.
    if has_room and 0 < shares[is_unexplained].sum() <= MAX_WITHHELD:
        return Births(state, nearest, changes, withheld=is_unexplained)
    return Births(state, nearest, changes)


def are_unexplained(state: State, rows: Floats) -> Bools:
    """Return which of the rows no center explains."""
    return _are_beyond_reach(state, assign(state.metric, state.centers, rows))


def _are_beyond_reach(state: State, nearest: Assignment) -> Bools:
    """Return which points lie beyond their nearest center's reach, or at the metric's cap."""
    reaches = notes.reaches(state.clusters, state.labels.in_order())
    reaches = np.minimum(reaches, state.metric.cap * (1 - 1e-9))
    return nearest.distances > reaches.take(nearest.labels)


def _without_repeats(window: Weighted, is_chosen: Bools) -> Weighted:
    """Return the chosen rows, with a run of up to `REPEATS` copies as one row of their weight.

    For example, 30 copies of weight 1 become three rows, with the weights 12, 12 and 6.
    """
    chosen = np.flatnonzero(is_chosen)
    follows_a_chosen = np.diff(chosen, prepend=-2) == 1
    equals_the_last = (window.points[chosen] == window.points[chosen - 1]).all(axis=1)
    is_repeat = follows_a_chosen & equals_the_last
    run_starts = np.maximum.accumulate(np.where(is_repeat, 0, chosen))
    firsts = np.flatnonzero((chosen - run_starts) % REPEATS == 0)
    return Weighted(window.points[chosen[firsts]], np.add.reduceat(window.weights[chosen], firsts))


def _is_search_due(waiting: Waiting) -> bool:
    """A search takes some time, so it is made only when over a fifth of the points are new."""
    return waiting.n_new > len(waiting.rows) / 5


def _open_cluster(
    state: State, past: Past, newcomer: Newcomer, window_weight: float
) -> tuple[State, Changes]:
    """Give a newcomer a label, a center and anchors, and move its points into the long memory."""
    old = state.labels
    center = state.waiting.rows[[newcomer.medoid]]
    settled = settle_labels(old, np.append(old.of_anchors, UNLABELLED), past.options.label_limit)
    [label] = settled.changes.born
    # Centers go by the order of their labels.
    position = int(np.count_nonzero(old.of_anchors < label))
    labels = Labels(
        anchors=np.concatenate([old.anchors, center]),
        of_anchors=settled.labels,
        last_centers=np.insert(old.last_centers, position, center, axis=0),
        retired=settled.retired,
    )

    tracking = past.with_anchor(state.tracking, center)
    long_sample = _with_members(tracking.long.sample, state.waiting, newcomer)
    state = state._replace(
        centers=np.insert(state.centers, position, center, axis=0),
        descent=with_total_mass(state.descent, len(state.centers) + 1),
        tracking=tracking._replace(long=tracking.long._replace(sample=long_sample)),
        labels=labels,
        clusters=_first_notes(state, settled.changes, newcomer, window_weight),
        vote=Vote(last=state.updates, period=SOON),
    )

    # Its members wait no longer, and nor do any other points that the new center explains.
    is_done = ~are_unexplained(state, state.waiting.rows)
    is_done[newcomer.members] = True
    state = state._replace(waiting=remove_waiting(state.waiting, is_done))
    return rebalance(state, past), settled.changes


def _first_notes(
    state: State, birth: Changes, newcomer: Newcomer, window_weight: float
) -> Clusters:
    """Return the notes with a line for the newcomer, as if it had been there for one window."""
    [label] = birth.born
    clusters = notes.start_afresh(state.clusters, birth, state.rounds)
    clusters.table[label, notes.WEIGHT] = newcomer.share * window_weight
    clusters.table[label, notes.TOTAL] = window_weight
    clusters.table[label, notes.IS_NEWCOMER] = 1.0
    rows = state.waiting.rows
    mean_distance = pairwise(state.metric, rows[[newcomer.medoid]], rows[newcomer.members]).mean()
    clusters.spreads[label, notes.MEAN] = mean_distance
    clusters.spreads[label, notes.DEVIATION] = mean_distance / 2
    return clusters


def _with_members(sample: Sample, waiting: Waiting, newcomer: Newcomer) -> Sample:
    """Return the long memory's sample with the newcomer's points pending."""
    n_members = len(newcomer.members)
    heaviest = sample.ledger[:, samples.WEIGHT].max(initial=0.0)
    ledger = np.empty((n_members, samples.N_COLUMNS))
    # Any weight that secures their places will do, since the memory is rebalanced next.
    ledger[:, samples.WEIGHT] = max(sample.threshold, heaviest, TINY_WEIGHT)
    ledger[:, samples.BOOST] = 1.0
    ledger[:, samples.UNIFORM] = (np.arange(n_members) + 0.5) / n_members
    ledger[:, samples.TIME] = waiting.times[newcomer.members] - 0.5  # The middle of their windows.
    return samples.with_pending(sample, waiting.rows[newcomer.members], ledger)
