import numpy as np
import pytest

from river_lmedian.core.records.options import Options
from river_lmedian.core.records.state import Spans
from river_lmedian.core.units.given import given_units
from river_lmedian.core.units.spans import add_to_spans, has_settled_after_shift, healed_units

OPTIONS = Options(scale=True)
UNITS = given_units(OPTIONS, [0])
NOISE = np.linspace(-1, 1, 15)[:, None] / np.linspace(-1, 1, 15).std()
LIKE = [1, 1, 1, 1, 1]


def spans_of(levels, deviations):
    spans = Spans(units=np.empty((0, 1)), points=np.empty((0, 1)), levels=np.empty((0, 1)))
    for level, deviation in zip(levels, deviations, strict=True):
        for _ in range(8):
            spans = add_to_spans(spans, UNITS, level + deviation * NOISE)
    return spans


def healed(measured, in_use, spans):
    return healed_units(np.array([measured]), np.array([in_use]), spans, OPTIONS).item()


@pytest.mark.parametrize(
    ("levels", "deviations", "expected"),
    [([0, 0, 9, 9, 9], LIKE, 1), ([0, 1, 2, 3, 4], LIKE, 3), (LIKE, [1, 1, 1, 2, 1], 3)],
    ids=["steady", "its level wanders", "its spread does"],
)
def test_an_inflated_unit_gives_way_only_to_a_steady_feature(levels, deviations, expected):
    assert healed(3.0, 3.0, spans_of(levels, deviations)) == pytest.approx(expected, rel=0.05)


@pytest.mark.parametrize("in_use", [1.0, 1.2])
def test_a_unit_near_the_threshold_stays_on_its_side(in_use):
    assert healed(1.2, in_use, spans_of(LIKE, LIKE)) == pytest.approx(in_use, rel=0.05)


def test_a_level_leaves_out_wild_and_missing_values():
    points = np.vstack([np.tile(5 + NOISE, (7, 1)), [[1e9]], [[np.nan]]])
    spans = add_to_spans(spans_of([], [])._replace(points=points), UNITS, 5 + NOISE)
    assert spans.levels.item() == pytest.approx(5)


@pytest.mark.parametrize(
    ("levels", "deviations", "expected"),
    [
        ([0, 0, 9, 9, 9], LIKE, True),
        ([9, 9, 9, 9, 9], LIKE, False),
        ([0, 0, 0, 9, 9], LIKE, False),
        ([0, 0, 9, 9, 9], [3, 3, 1, 1, 1], False),
    ],
    ids=["settled", "no shift", "too soon", "another state"],
)
def test_a_shift_is_a_new_steady_level_with_the_old_spread(levels, deviations, expected):
    assert has_settled_after_shift(spans_of(levels, deviations), UNITS) == expected
