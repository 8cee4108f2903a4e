import numpy as np
import pytest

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


def test_a_label_that_goes_straight_to_a_new_cluster_is_also_replaced():
    expected = [0, 1], [], Changes(replaced=(1,), born=(1,), retired=(1,))
    assert settle([0, 1], [], [0, UNLABELLED], limit=2) == expected


BORN = Changes(born=(1,))
RETIRED = Changes(retired=(1,))
REPLACED = Changes(replaced=(1,))
HANDED_OVER = Changes(replaced=(1,), born=(1,), retired=(1,))


@pytest.mark.parametrize(
    ("first", "second", "both"),
    [
        (BORN, RETIRED, Changes()),
        (BORN, REPLACED, BORN),
        (BORN, HANDED_OVER, BORN),
        (RETIRED, BORN, HANDED_OVER),
        (REPLACED, REPLACED, REPLACED),
        (REPLACED, RETIRED, RETIRED),
        (HANDED_OVER, RETIRED, RETIRED),
        (BORN, Changes(retired=(0,)), Changes(born=(1,), retired=(0,))),
    ],
)
def test_two_steps_in_a_round_are_told_as_one(first, second, both):
    assert first.followed_by(second) == both
