import numpy as np
import pytest

from river_lmedian.core.geometry.metrics import resolve
from river_lmedian.core.refinement.labels import Meaning, matched, replaced

EUCLIDEAN = resolve("euclidean")


def column(*values):
    return np.array(values, float)[:, None]


def test_one_far_move_is_preferred_to_many_short_ones_and_extra_centers_go_last():
    old = column(10, 20, 30)
    assert matched(column(20, 30, 40), old, EUCLIDEAN).tolist() == [[40], [20], [30]]
    assert matched(column(99, 31, 21, 11), old, EUCLIDEAN).tolist() == [[11], [21], [31], [99]]


@pytest.mark.parametrize(
    ("weights", "expected"),
    [([1, 0.9, 1], ()), ([1, 1.1, 2], (0,)), ([2, 1.1, 1], (1,)), ([1, 1.1, 1], (0, 1))],
)
def test_a_label_is_replaced_when_it_loses_or_gains_most_of_its_weight(weights, expected):
    # The middle point goes from label 0 to label 1.
    old = Meaning(column(0, 10), column(0, 4, 10), np.array(weights, float))
    assert replaced(old, old._replace(homes=column(0, 6)), EUCLIDEAN) == expected
