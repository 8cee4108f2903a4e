"""When a label whose anchor has moved to other points counts as replaced."""

from types import SimpleNamespace

import numpy as np
import pytest

from river_lmedian.core.base.arrays import Weighted
from river_lmedian.core.labels.replacement import Evidence, are_replaced
from tests.core.updates import EUCLIDEAN, column


def evidence_of(*values, recent=None):
    rows = Weighted(column(*values), np.ones(len(values)))
    return Evidence(before=rows, after=rows, recent=recent)


@pytest.mark.parametrize(
    ("window", "is_replaced"), [([0, 100], False), ([0, 0], True)], ids=["in use", "idle"]
)
def test_a_label_that_keeps_its_recent_points_goes_on_only_while_it_is_in_use(window, is_replaced):
    centers = column(0, 100)
    findings = SimpleNamespace(
        state=SimpleNamespace(metric=EUCLIDEAN.sized_for(centers), centers=centers),
        summary=SimpleNamespace(rows=column(*window)),
    )
    old_anchors, new_anchors = column(0, 10), column(0, 100)
    evidence = evidence_of(0, 0, 0, 0, 10, 10, 100, recent=evidence_of(0, 100))
    result = are_replaced(findings, old_anchors, new_anchors, centers, np.arange(2), evidence)
    assert result.tolist() == [False, is_replaced]
