import numpy as np

from river_lmedian.core.labels.registry import UNLABELLED, Changes, settle_labels
from river_lmedian.core.records.state import Labels


def settle(in_use, retired, claims, limit, **more):
    old = Labels(of_anchors=np.array(in_use, np.int64), retired=np.array(retired, np.int64))
    settled = settle_labels(old, np.array(claims), limit, **more)
    return settled.labels.tolist(), settled.retired.tolist(), settled.changes


def test_a_label_that_nobody_claims_retires_and_a_new_cluster_gets_an_unused_one():
    expected = [2, 3], [1, 0], Changes(born=(3,), retired=(0,))
    assert settle([0, 2], [1], [2, UNLABELLED], limit=9) == expected


def test_at_the_limit_the_longest_retired_label_is_given_again():
    expected = [2, 1], [0], Changes(born=(1,), retired=(0,))
    assert settle([0, 2], [1], [2, UNLABELLED], limit=3) == expected


def test_new_clusters_are_served_in_the_order_given():
    labels, _, _ = settle([0], [], [UNLABELLED, 0, UNLABELLED], 9, order=np.array([2, 1, 0]))
    assert labels == [2, 0, 1]
