"""Giving labels to the centers that a round has chosen. No other step knows of labels."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from .arrays import Floats, Ints, are_same
from .geometry.base import Metric
from .jit import filling_kernel
from .paper.summary import Summary
from .refinement.base import Evidence, Proposal
from .saving.state import Stateful


class Changes(NamedTuple):
    """What a round did to the labels, as in `Round`."""

    replaced: tuple[int, ...] = ()
    born: tuple[int, ...] = ()
    retired: tuple[int, ...] = ()


class Labels(Stateful):
    """The label of each of the last `homes`. A label means "the points nearest to this home".

    A cluster may drift far from its home. Its `whereabouts` are the last center that served it.
    """

    SAVED = {
        "homes": "centers features",
        "whereabouts": "centers features",
        "of_homes": "centers",
        "retired": "retired",
    }

    def __init__(self) -> None:
        self.homes, self.of_homes = np.empty((0, 0)), np.empty(0, np.int64)
        self.whereabouts = self.homes  # In the order of the labels.
        self.retired = np.empty(0, np.int64)  # The longest retired first.

    @property
    def in_use(self) -> Ints:
        """The labels in rising order, which is that of the emitted centers."""
        return self.of_homes.take(self.of_homes.argsort())

    def sizes(self, rows: Ints, weights: Floats) -> Floats:
        """Return the weight of each label, given the points' rows among the emitted centers."""
        sizes = np.zeros(max(self.of_homes.tolist()) + 1)
        _add_up(rows, weights, self.in_use, sizes)
        return sizes

    def start_from(self, centers: Floats) -> None:
        """Give first centers the labels 0, 1, 2 and so on."""
        self.homes, self.whereabouts, self.of_homes = centers, centers, np.arange(len(centers))

    def confirm(self, held: Floats) -> None:
        """Note that the emitted centers have suited a window."""
        self.whereabouts = held

    def settle(
        self, proposal: Proposal, held: Floats, summary: Summary, window: Floats, limit: int
    ) -> tuple[Floats, Changes]:
        """Return the proposed centers in the order of their labels, and what became of those.

        `held` are the centers that were emitted last. New labels are below `limit`.
        """
        changes = Changes()
        if not are_same(proposal.homes, self.homes):
            changes = self._relabel(proposal, held, summary, window, limit)
        centers = proposal.centers.take(self.of_homes.argsort(), axis=0)
        if any(changes):
            self.whereabouts = centers
        return centers, changes

    def _relabel(
        self, proposal: Proposal, held: Floats, summary: Summary, window: Floats, limit: int
    ) -> Changes:
        metric, homes = summary.metric.whole, proposal.homes
        order = self.of_homes.argsort()
        old_labels, old_homes = self.of_homes[order], self.homes[order]
        labels, replaced = np.full(len(homes), -1), np.zeros(len(held), bool)
        if len(held):
            # A label goes with its home and with its cluster, which may have drifted away from it.
            moves = _moves(old_homes, homes, metric)
            moves += _moves(self.whereabouts, proposal.centers, metric)
            old, new = linear_sum_assignment(moves)
            labels[new] = old_labels[old]
            rows = np.full(len(held), -1)  # Of each old label's new home.
            rows[old] = new
            replaced = _replaced(old_homes, held, rows, proposal, summary) & (rows >= 0)
        retired = sorted({*old_labels.tolist()} - {*labels.tolist()})
        self.retired = np.append(self.retired, np.array(retired, np.int64))
        born = []
        if n_born := np.count_nonzero(labels < 0):
            born = self._free(labels, limit)[:n_born]
            rows = order_of_first_members(proposal.centers, window, metric)
            labels[rows[labels[rows] < 0]] = born
            self.retired = self.retired[~np.isin(self.retired, born)]
        self.homes, self.of_homes = homes, labels
        return Changes(tuple(old_labels[replaced].tolist()), tuple(sorted(born)), tuple(retired))

    def _free(self, taken: Ints, limit: int) -> list[int]:
        """Return the labels that were never used, and then the retired ones."""
        known = {*taken.tolist(), *self.retired.tolist()}
        unused = [label for label in range(limit) if label not in known]
        return unused + self.retired[self.retired < limit].tolist()


def _moves(old: Floats, new: Floats, metric: Metric) -> Floats:
    """Return the price of each old center's (rows) becoming each new one: the root of the distance.

    With plain distances, centers at 10, 20 and 30 that become 20, 30 and 40 could as well all move
    by 10 as one by 30.
    """
    return np.sqrt(metric.whole.distances(old, new))


def matching(old: Floats, new: Floats, metric: Metric) -> tuple[Ints, Ints]:
    """Return the rows of old centers, in order, and those of the new ones that succeed them."""
    return linear_sum_assignment(_moves(old, new, metric))


def matched(centers: Floats, old: Floats, metric: Metric) -> Floats:
    """Return the centers in the order of the old ones that they succeed. Extra ones go last."""
    _, order = matching(old, centers, metric)
    return centers[list(dict.fromkeys([*order.tolist(), *range(len(centers))]))]


def order_of_first_members(centers: Floats, points: Floats, metric: Metric) -> Ints:
    """Order new centers by their earliest points, which seldom change as a window fills."""
    earliest = np.full(len(centers), len(points))
    np.minimum.at(earliest, metric.nearest(centers, points).labels, np.arange(len(points)))
    return earliest.argsort(kind="stable")


def _replaced(
    old_homes: Floats, held: Floats, rows: Ints, proposal: Proposal, summary: Summary
) -> np.ndarray:
    """Return which old labels now mean another cluster. `rows` are those of their new homes."""
    metric, evidence = summary.metric.whole, proposal.evidence()
    replaced = mostly_differ(old_homes, proposal.homes, rows, evidence, metric)
    if replaced.any() and evidence.recent:
        # A label that is in use and keeps its recent points goes on, wherever its home went.
        is_in_use = np.isin(rows, metric.nearest(proposal.centers, summary.points).labels)
        replaced &= (
            mostly_differ(held, proposal.centers, rows, evidence.recent, metric) | ~is_in_use
        )
    return replaced


def mostly_differ(
    old: Floats, new: Floats, rows: Ints, evidence: Evidence, metric: Metric
) -> np.ndarray:
    """Return which old centers share under half of their points, or of their successors'."""

    def labelled(points: Floats) -> tuple[Ints, Ints]:
        inner, prepared = metric.prepared(points)
        before, after = (inner.nearest(metric.prepared(own)[1], prepared) for own in (old, new))
        return before.labels, after.labels

    before, after = labelled(evidence.before.points)
    signs = np.where(rows[before] == after, 1, -1)
    differ = np.bincount(before, signs * evidence.before.weights, len(old)) < 0
    if evidence.after.points is not evidence.before.points:
        before, after = labelled(evidence.after.points)
        signs = np.where(rows[before] == after, 1, -1)
    return differ | (np.bincount(after, signs * evidence.after.weights, len(new))[rows] < 0)


@filling_kernel
def _add_up(rows: Ints, weights: Floats, labels: Ints, sizes: Floats) -> None:
    """Unlike `np.bincount`, this takes one pass."""
    for p in range(len(rows)):
        sizes[np.uint64(labels[np.uint64(rows[p])])] += weights[p]
