"""Giving labels to the centers that a strategy proposes, by matching them with the old ones."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from ..base.arrays import Floats, Ints, are_same
from ..memories.findings import Findings
from ..metric.distances import assign, pairwise
from ..metric.record import Metric
from ..records.state import Labels
from .registry import UNCHANGED, UNLABELLED, Changes, settle_labels
from .replacement import NO_HEIR, Evidence, are_replaced, leaping_labels


class Proposal(NamedTuple):
    """The next centers, in any order, and the anchor of each."""

    centers: Floats
    anchors: Floats
    source: str  # As in `Round`.
    evidence: Callable[[], Evidence]  # A function, since it is needed only if labels may change.


class Labelled(NamedTuple):
    """Proposed centers in the order of their labels, those labels, and how they changed."""

    centers: Floats
    labels: Labels
    changes: Changes


def label_proposal(findings: Findings, proposal: Proposal, window: Floats) -> Labelled:
    """Give each proposed center its label. New labels go by the order of the `window`'s rows."""
    labels = findings.state.labels
    old_centers = findings.state.centers
    # If the window lies near the old centers, those have served their clusters well.
    if findings.is_near_old_centers and old_centers is not labels.last_centers:
        labels = labels._replace(last_centers=old_centers)
    old_labels = labels
    changes = UNCHANGED
    if not are_same(proposal.anchors, labels.anchors):
        labels, changes = _match_anchors(labels, findings, proposal, window)
    centers = proposal.centers.take(labels.of_anchors.argsort(), axis=0)
    if are_same(centers, old_centers):  # Later steps see at a glance that the array is the same.
        centers = old_centers
    if changes != UNCHANGED:  # The last good centers belong to the labels as they were.
        labels = labels._replace(last_centers=centers)
    if len(old_centers) and centers is not old_centers:
        leaping = leaping_labels(
            findings.state.metric.uncapped,
            old_centers,
            old_labels,
            centers,
            labels.in_order(),
            proposal.evidence,
        )
        changes = changes.with_replaced(leaping)
    return Labelled(centers, labels, changes)


def successors(metric: Metric, old: Floats, new: Floats) -> list[int]:
    """Return the positions of the new centers that succeed the old ones, in the order of those."""
    if not len(old):
        return []
    _, positions = linear_sum_assignment(_prices_of_moves(metric, old, new))
    return positions.tolist()


def in_order_of(metric: Metric, old: Floats, centers: Floats) -> Floats:
    """Return the centers in the order of the old ones that they succeed. Extra ones go last."""
    matched = successors(metric, old, centers)
    extra = sorted(set(range(len(centers))) - set(matched))
    return centers[matched + extra]


def order_of_first_members(metric: Metric, centers: Floats, rows: Floats) -> Ints:
    """Return the centers' positions, ordered by the earliest of the rows that each one serves.

    That order seldom changes as a window fills. So the labels that the first round gives mostly
    agree with the provisional ones before it.
    """
    earliest = np.full(len(centers), len(rows))
    np.minimum.at(earliest, assign(metric, centers, rows).labels, np.arange(len(rows)))
    return earliest.argsort(kind="stable")


def _match_anchors(
    old: Labels, findings: Findings, proposal: Proposal, window: Floats
) -> tuple[Labels, Changes]:
    """Pass each old label on to the new anchor that matches its own, and settle the rest."""
    metric = findings.state.metric.uncapped
    claims = np.full(len(proposal.anchors), UNLABELLED)
    replaced: tuple[int, ...] = ()
    if len(old.anchors):
        by_label = old.of_anchors.argsort()
        old_labels = old.of_anchors.take(by_label)
        old_anchors = old.anchors.take(by_label, axis=0)
        # A label goes with its anchor, and with its cluster, which may have drifted away from it.
        prices = _prices_of_moves(metric, old_anchors, proposal.anchors)
        prices += _prices_of_moves(metric, old.last_centers, proposal.centers)
        old_positions, new_positions = linear_sum_assignment(prices)
        claims[new_positions] = old_labels[old_positions]
        heirs = np.full(len(old_anchors), NO_HEIR)
        heirs[old_positions] = new_positions
        is_replaced = are_replaced(
            findings, old_anchors, proposal.anchors, proposal.centers, heirs, proposal.evidence()
        )
        replaced = tuple(old_labels[is_replaced].tolist())

    order = None
    if len(proposal.anchors) > len(old.anchors):
        order = order_of_first_members(metric, proposal.centers, window)
    settled = settle_labels(old, claims, findings.options.label_limit, replaced, order)
    labels = Labels(
        anchors=proposal.anchors,
        of_anchors=settled.labels,
        last_centers=old.last_centers,
        retired=settled.retired,
    )
    return labels, settled.changes


def _prices_of_moves(metric: Metric, old: Floats, new: Floats) -> Floats:
    """Return the price of each old center's (rows) becoming each new one: the root of the distance.

    The root prefers moving one label far to moving all a little. With plain distances, centers at
    10, 20 and 30 that become 20, 30 and 40 could as well all move by 10 as one by 30.
    """
    return np.sqrt(pairwise(metric.uncapped, old, new))
