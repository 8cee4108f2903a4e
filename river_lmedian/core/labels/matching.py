"""Giving labels to the centers that a round has chosen. No other step knows of labels."""

from itertools import chain, islice
from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from ..base.arrays import Bools, Floats, Ints, are_same
from ..base.jit import kernel
from ..metric.distances import assign, pairwise
from ..metric.record import Metric
from ..records.state import Labels
from ..strategies.update import Evidence, Proposal, Update

_Moves = tuple[Ints, Ints, Floats]  # Some points' old centers, new centers, and weights.


class Changes(NamedTuple):
    """What a round did to the labels, as in `Round`."""

    replaced: tuple[int, ...] = ()
    born: tuple[int, ...] = ()
    retired: tuple[int, ...] = ()


UNCHANGED = Changes()


def relabelled(
    update: Update, proposal: Proposal, window: Floats
) -> tuple[Labels, Floats, Changes]:
    """Return the labels, the proposed centers in their order, and what became of them."""
    labels, changes = update.old.labels, UNCHANGED
    if update.is_calm:  # The old centers have suited this window.
        labels = Labels(labels.anchors, labels.of_anchors, update.old.centers, labels.retired)
    if not are_same(proposal.anchors, labels.anchors):
        labels, changes = _matched(labels, update, proposal, window)
    centers = proposal.centers.take(labels.of_anchors.argsort(), axis=0)
    return labels._replace(last_centers=centers) if any(changes) else labels, centers, changes


def _matched(
    old: Labels, update: Update, proposal: Proposal, window: Floats
) -> tuple[Labels, Changes]:
    metric, held, anchors = update.old.metric.uncapped, update.old.centers, proposal.anchors
    order = old.of_anchors.argsort()
    old_labels, old_anchors = old.of_anchors.take(order), old.anchors.take(order, axis=0)
    labels, replaced = np.full(len(anchors), -1), ()
    if len(held):
        # A label goes with its anchor and with its cluster, which may have drifted away from it.
        moves = _moves(metric, old_anchors, anchors) + _moves(
            metric, old.last_centers, proposal.centers
        )
        before, after = linear_sum_assignment(moves)
        labels[after] = old_labels[before]
        heirs = np.full(len(held), -1)  # The row of each old label's new anchor.
        heirs[before] = after
        replaced = tuple(old_labels[_replaced(old_anchors, heirs, update, proposal)].tolist())
    if len(anchors) == len(held):
        return Labels(anchors, labels, *old[2:]), Changes(replaced)
    gone = sorted({*old_labels.tolist()} - {*labels.tolist()})
    retired = [*old.retired.tolist(), *gone]
    born, still = new_labels(labels, retired, int((labels < 0).sum()), update.options.label_limit)
    if born:
        rows = order_of_first_members(metric, proposal.centers, window)
        labels[rows[labels[rows] < 0]] = born
    changes = Changes(replaced, tuple(sorted(born)), tuple(gone))
    return Labels(anchors, labels, old.last_centers, still), changes


def new_labels(in_use: Ints, retired: list[int], count: int, limit: int) -> tuple[list[int], Ints]:
    """Return labels below the limit, first those never used, and the labels that stay retired."""
    known = {*in_use.tolist(), *retired}
    unused = (label for label in range(limit) if label not in known)
    free = list(islice(chain(unused, (label for label in retired if label < limit)), count))
    return free, np.array([label for label in retired if label not in free], np.int64)


def _moves(metric: Metric, old: Floats, new: Floats) -> Floats:
    """Return the price of each old center's (rows) becoming each new one: the root of the distance.

    With plain distances, centers at 10, 20 and 30 that become 20, 30 and 40 could as well all move
    by 10 as one by 30.
    """
    return np.sqrt(pairwise(metric, old, new))


def successors(metric: Metric, old: Floats, new: Floats) -> list[int]:
    """Return the rows of the new centers that succeed the old ones, in the order of those."""
    return linear_sum_assignment(_moves(metric.uncapped, old, new))[1].tolist() if len(old) else []


def in_order_of(metric: Metric, old: Floats, centers: Floats) -> Floats:
    """Return the centers in the order of the old ones that they succeed. Extra ones go last."""
    return centers[list(dict.fromkeys([*successors(metric, old, centers), *range(len(centers))]))]


def order_of_first_members(metric: Metric, centers: Floats, rows: Floats) -> Ints:
    """Order new centers by their earliest points, which seldom change as a window fills."""
    earliest = np.full(len(centers), len(rows))
    np.minimum.at(earliest, assign(metric, centers, rows)[0], np.arange(len(rows)))
    return earliest.argsort(kind="stable")


def _replaced(old_anchors: Floats, heirs: Ints, update: Update, proposal: Proposal) -> np.ndarray:
    """Return which old labels now mean another cluster."""
    metric, evidence = update.old.metric, proposal.evidence()
    replaced = mostly_differ(metric, old_anchors, proposal.anchors, heirs, evidence)
    if evidence.recent and True in replaced.tolist():
        # A label that is in use and keeps its recent points goes on, wherever its anchor went.
        labels = assign(metric, proposal.centers, update.summary.rows)[0]
        is_idle = np.bincount(labels, minlength=len(proposal.centers))[heirs] == 0
        both = update.old.centers, proposal.centers
        replaced &= is_idle | mostly_differ(metric, *both, heirs, evidence.recent)
    return replaced


def mostly_differ(
    metric: Metric, old: Floats, new: Floats, heirs: Ints, evidence: Evidence
) -> np.ndarray:
    """Return which old centers share under half of their points, or of their successors'."""
    (rows, weights), (later_rows, later_weights) = evidence[:2]
    labels = later = assign(metric, old, rows)[0], assign(metric, new, rows)[0]
    if later_rows is not rows:
        later = assign(metric, old, later_rows)[0], assign(metric, new, later_rows)[0]
    return _are_outweighed(heirs, (*labels, weights), (*later, later_weights), len(new))


@kernel
def _are_outweighed(heirs: Ints, before: _Moves, after: _Moves, k: int) -> Bools:
    """Return for each old center whether more weight left it, or joined its heir, than stayed."""
    of_old, of_new, result = np.zeros(len(heirs)), np.zeros(k), np.empty(len(heirs), np.bool_)
    old, new, weights = before
    for p in range(len(weights)):
        of_old[old[p]] += weights[p] if heirs[old[p]] == new[p] else -weights[p]
    old, new, weights = after
    for p in range(len(weights)):
        of_new[new[p]] += weights[p] if heirs[old[p]] == new[p] else -weights[p]
    for c in range(len(heirs)):
        result[c] = heirs[c] >= 0 and min(of_old[c], of_new[heirs[c]]) < 0
    return result
