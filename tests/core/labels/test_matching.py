import numpy as np
import pytest

from river_lmedian.core.base.arrays import Weighted
from river_lmedian.core.labels.matching import Proposal, in_order_of, label_proposal
from river_lmedian.core.labels.replacement import Evidence, mostly_differ
from river_lmedian.core.records.options import Options
from river_lmedian.core.records.state import Labels
from tests.core.updates import EUCLIDEAN, column, update


class Labeller:
    labels = Labels()

    def __call__(self, anchors):
        """Propose anchors with points round them. Return each label's anchor, and the changes."""
        anchors, old, k = column(*anchors), self.labels, len(anchors)
        points = np.repeat(anchors, 2, axis=0) + column(*[-1, 1] * k)
        sample, held = Weighted(points, np.ones(2 * k)), old.anchors[old.of_anchors.argsort()]
        found = update(points, k, k, Options(1, max_clusters=4), 9.0, labels=old, centers=held)
        proposal = Proposal(anchors, anchors, "long", lambda: Evidence(sample, sample))
        centers, self.labels, changes = label_proposal(found, proposal, points)
        return dict(zip(sorted(self.labels.of_anchors), centers[:, 0], strict=True)), changes


def test_one_far_move_is_preferred_to_many_short_ones_and_extra_centers_go_last():
    old = column(10, 20, 30)
    assert in_order_of(EUCLIDEAN, old, column(20, 30, 40)).tolist() == [[40], [20], [30]]
    assert in_order_of(EUCLIDEAN, old, column(99, 31, 21, 11)).tolist() == [[11], [21], [31], [99]]


@pytest.mark.parametrize(
    ("weights", "expected"),
    [([1, 0.9, 1], []), ([1, 1.1, 2], [0]), ([2, 1.1, 1], [1]), ([1, 1.1, 1], [0, 1])],
)
def test_a_label_is_replaced_when_it_loses_or_gains_most_of_its_weight(weights, expected):
    # The middle point goes from label 0 to label 1, whose new anchor is in the first row.
    sample = Weighted(column(0, 4, 10), np.array(weights, float))
    evidence, rows = Evidence(sample, sample), np.array([1, 0])
    differ = mostly_differ(EUCLIDEAN, column(0, 10), column(6, 0), rows, evidence)
    assert np.flatnonzero(differ).tolist() == expected


@pytest.mark.parametrize("anchors", [[20, -10, 100], [100, 20, -10]])
def test_a_label_goes_with_its_anchor_and_with_where_its_cluster_has_been(anchors):
    (settled := Labeller())([0, 10, 100])
    # Labels 0 and 1 have passed each other. Label 2's center has strayed, but not its cluster.
    settled.labels = settled.labels._replace(last_centers=column(20, -10, 60))
    assert settled(anchors)[0] == {0: 20, 1: -10, 2: 100}


def test_a_retired_label_is_given_again_only_when_no_other_is_free():
    assert (settled := Labeller())([0, 10, 20])[1].born == (0, 1, 2)
    assert settled([20, 0]) == ({0: 0, 2: 20}, ((), (), (1,)))
    assert settled([20]) == ({2: 20}, ((), (), (0,)))
    assert settled([50, 20]) == ({2: 20, 3: 50}, ((), (3,), ()))
    assert settled([70, 50, 20]) == ({1: 70, 2: 20, 3: 50}, ((), (1,), ()))
