import numpy as np
import pytest

from river_lmedian.core.geometry.metrics import resolve
from river_lmedian.core.labels import Labels, matched, mostly_differ
from river_lmedian.core.paper.summary import summarize
from river_lmedian.core.refinement.base import Evidence, Proposal, Weighted

EUCLIDEAN = resolve("euclidean")


def column(*values):
    return np.array(values, float).reshape(-1, 1)


def settled(labels, homes, limit=4):
    """Propose homes that each have points round them. Return each label's home, and the changes."""
    homes = column(*homes)
    points = np.repeat(homes, 2, axis=0) + column(*[-1, 1] * len(homes))
    sample = Weighted(points, np.ones(len(points)))
    summary = summarize(*sample, len(homes), EUCLIDEAN, np.random.default_rng(0))
    proposal = Proposal(homes, homes, "long", lambda: Evidence(sample, sample))
    held = labels.homes[labels.of_homes.argsort()]
    centers, changes = labels.settle(proposal, held, summary, points, limit)
    return dict(zip(labels.in_use.tolist(), centers[:, 0].tolist(), strict=True)), changes


def test_one_far_move_is_preferred_to_many_short_ones_and_extra_centers_go_last():
    old = column(10, 20, 30)
    assert matched(column(20, 30, 40), old, EUCLIDEAN).tolist() == [[40], [20], [30]]
    assert matched(column(99, 31, 21, 11), old, EUCLIDEAN).tolist() == [[11], [21], [31], [99]]


@pytest.mark.parametrize(
    ("weights", "expected"),
    [([1, 0.9, 1], []), ([1, 1.1, 2], [0]), ([2, 1.1, 1], [1]), ([1, 1.1, 1], [0, 1])],
)
def test_a_label_is_replaced_when_it_loses_or_gains_most_of_its_weight(weights, expected):
    # The middle point goes from label 0 to label 1, whose new home is in the first row.
    sample = Weighted(column(0, 4, 10), np.array(weights, float))
    evidence, rows = Evidence(sample, sample), np.array([1, 0])
    differ = mostly_differ(column(0, 10), column(6, 0), rows, evidence, EUCLIDEAN)
    assert np.flatnonzero(differ).tolist() == expected


@pytest.mark.parametrize("homes", [[20, -10, 100], [100, 20, -10]])
def test_a_label_goes_with_its_home_and_with_where_its_cluster_has_been(homes):
    settled(labels := Labels(), [0, 10, 100])
    # Labels 0 and 1 have passed each other. Label 2's center has strayed, but not its cluster.
    labels.confirm(column(20, -10, 60))
    assert settled(labels, homes)[0] == {0: 20, 1: -10, 2: 100}


def test_a_retired_label_is_given_again_only_when_no_other_is_free():
    assert settled(labels := Labels(), [0, 10, 20])[1].born == (0, 1, 2)
    assert settled(labels, [20, 0]) == ({0: 0, 2: 20}, ((), (), (1,)))
    assert settled(labels, [20]) == ({2: 20}, ((), (), (0,)))
    assert settled(labels, [50, 20]) == ({2: 20, 3: 50}, ((), (3,), ()))
    assert settled(labels, [70, 50, 20]) == ({1: 70, 2: 20, 3: 50}, ((), (1,), ()))
