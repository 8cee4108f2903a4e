"""Whether a label that goes on to a new anchor now means another cluster.

The new anchor is the label's *heir*. The label is *replaced* if under half of its old points go to
the heir, or under half of the heir's points come from it. `heirs` has the position of each old
label's heir among the new anchors, in the order of the labels.

A center may also stand far from its anchor, and users see only the centers. So a label is replaced
too if its center *leaps*, whatever its anchor does.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..base.arrays import Bools, Floats, Ints, Weighted, are_same
from ..base.jit import kernel
from ..memories.findings import Findings
from ..metric.distances import assign, pairwise
from ..metric.record import Metric
from ..records.state import Labels

NO_HEIR = -1  # For a label that retires.


class Evidence(NamedTuple):
    """The rows that show what the anchors stood for `before` a round, and stand for `after` it."""

    before: Weighted
    after: Weighted
    recent: "Evidence | None" = None  # The same for the centers, if those follow the stream.


def are_replaced(
    findings: Findings,
    old_anchors: Floats,
    new_anchors: Floats,
    new_centers: Floats,
    heirs: Ints,
    evidence: Evidence,
) -> Bools:
    """Return which of the old labels now mean another cluster."""
    metric = findings.state.metric
    is_replaced = mostly_differ(metric, old_anchors, new_anchors, heirs, evidence)
    if evidence.recent is None or not is_replaced.any():
        return is_replaced
    # A label that is in use, and keeps its recent points, goes on wherever its anchor went.
    window_labels = assign(metric, new_centers, findings.summary.rows).labels
    is_idle = np.bincount(window_labels, minlength=len(new_centers))[heirs] == 0
    old_centers = findings.state.centers
    loses_recent = mostly_differ(metric, old_centers, new_centers, heirs, evidence.recent)
    return is_replaced & (is_idle | loses_recent)


def leaping_labels(
    metric: Metric,
    old_centers: Floats,
    old: Labels,
    centers: Floats,
    labels: Ints,
    evidence: Callable[[], Evidence],
) -> tuple[int, ...]:
    """Return the labels whose centers leave their old place to another, and so change cluster.

    A center *leaves its place* if another label's new center is nearer to its old one than its own
    is. One that only goes from one of its own clusters to another keeps its points. So it must
    also take another's place, or lose most of its remembered points. `centers` are the new ones,
    which have these `labels`, in rising order.
    """
    old_labels = old.in_order()
    takers = labels.take(assign(metric, centers, old_centers).labels)
    if are_same(takers, old_labels):  # Nearly every round ends here.
        return ()
    rows, columns = np.equal.outer(old_labels, labels).nonzero()
    going_on = old_labels[rows]
    distances = pairwise(metric, old_centers, centers)
    moves = distances[rows, columns]
    leaves_its_place = distances.min(axis=1)[rows] < moves
    takes_a_place = distances.min(axis=0)[columns] < moves
    if takes_a_place[leaves_its_place].all():  # Then the past need not be asked.
        return tuple(going_on[leaves_its_place].tolist())

    heirs = np.full(len(old_labels), NO_HEIR)
    heirs[rows] = columns
    past = evidence().before
    # A center that has just strayed into another cluster does not own that cluster's past.
    owners = assign(metric, old.last_centers, past.points).labels
    new_owners = assign(metric, centers, past.points).labels
    balances = _balances(owners, len(old_labels), owners, new_owners, heirs, past.weights)
    loses_its_past = balances[rows] < 0
    return tuple(going_on[leaves_its_place & (takes_a_place | loses_its_past)].tolist())


def mostly_differ(
    metric: Metric, old: Floats, new: Floats, heirs: Ints, evidence: Evidence
) -> Bools:
    """Return which old centers share under half of their points, or of their heirs' points."""
    before = evidence.before
    after = evidence.after
    old_labels = assign(metric, old, before.points).labels
    new_labels = assign(metric, new, before.points).labels
    old_balances = _balances(old_labels, len(old), old_labels, new_labels, heirs, before.weights)
    if after.points is not before.points:  # Mostly they differ only in their weights.
        old_labels = assign(metric, old, after.points).labels
        new_labels = assign(metric, new, after.points).labels
    new_balances = _balances(new_labels, len(new), old_labels, new_labels, heirs, after.weights)
    return (heirs != NO_HEIR) & (np.minimum(old_balances, new_balances[heirs]) < 0)


@kernel
def _balances(
    groups: Ints, n_groups: int, old_labels: Ints, new_labels: Ints, heirs: Ints, weights: Floats
) -> Floats:
    """Return for each group of points the weight that keeps its label, less that which does not."""
    balances = np.zeros(n_groups)
    for p in range(len(weights)):
        keeps_label = heirs[old_labels[p]] == new_labels[p]
        balances[groups[p]] += weights[p] if keeps_label else -weights[p]
    return balances
