import numpy as np
import pytest

from river_lmedian.core.records.options import Options
from river_lmedian.core.records.state import Units
from river_lmedian.core.units.schedule import Due, what_is_due

UNITS = Units(due=1030, mixing=np.zeros((1, 2)), mixed_at=1000)


@pytest.mark.parametrize(
    ("scale", "now", "has_changed", "spans_disagree", "expected"),
    [
        (True, 1020, False, False, Due.NOTHING),
        (True, 1020, True, False, Due.UNITS),
        (True, 1020, False, True, Due.UNITS),
        (True, 1100, False, False, Due.UNITS),
        ("learn", 1020, False, False, Due.NOTHING),
        ("learn", 1030, False, False, Due.UNITS),
        ("learn", 1005, True, False, Due.UNITS),
        ("learn", 1020, True, False, Due.UNITS_AND_MIXING),
        ("learn", 1100, False, False, Due.UNITS_AND_MIXING),
    ],
)
def test_what_is_due(scale, now, has_changed, spans_disagree, expected):
    assert what_is_due(UNITS, Options(scale=scale), now, has_changed, spans_disagree) is expected
