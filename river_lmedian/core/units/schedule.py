"""When the units, and the mixing of `scale="learn"`, are measured again.

Both are measured often in a young model, and at growing intervals later.
"""

from enum import Enum, auto

from ..records.options import Options
from ..records.state import Units

UNITS_PERIOD = 32  # The most rounds between two measurements of the units.
MIXING_PERIOD = 64  # The same for the mixing, which takes much longer to fit.
MIXING_PERIOD_AFTER_CHANGE = 12  # A stream that keeps changing gets no more fits than this allows.


class Due(Enum):
    """What a round measures."""

    NOTHING = auto()
    UNITS = auto()
    UNITS_AND_MIXING = auto()


def what_is_due(
    units: Units, options: Options, now: int, has_changed: bool, spans_disagree: bool
) -> Due:
    """Return what is to be measured in round `now`.

    The stream `has_changed` if its drift has raised the alarm, or a feature has begun to vary.
    `spans_disagree` says that the latest stretches of the stream call for other units.
    """
    if not (has_changed or spans_disagree or now >= units.due):
        return Due.NOTHING
    if not options.learns_metric:
        return Due.UNITS
    longest = MIXING_PERIOD_AFTER_CHANGE if has_changed else MIXING_PERIOD
    period = min(1 + units.mixed_at // 2, longest)  # At first, until the age has grown by half.
    if not len(units.mixing) or now - units.mixed_at >= period:
        return Due.UNITS_AND_MIXING
    return Due.UNITS


def next_measurement(now: int) -> int:
    """Return the round in which units that are measured now are next due in a calm stream."""
    return now + min(1 + now // 8, UNITS_PERIOD)
