"""Which points and features have values."""

from collections.abc import Hashable, Sequence

import numpy as np

from ..base.arrays import Floats
from ..inputs.validation import SCALER_TRAP
from ..records.options import Options
from ..records.state import State

LONG_ABSENCE = 10  # In windows. A feature that is missing for so long is warned of.
MAX_NAMED = 5  # The features that one warning lists.


def has_a_value(points: Floats) -> np.ndarray:
    """Return which of the points have a value at all."""
    return np.isfinite(points).any(axis=1)  # type: ignore[return-value]


def are_learnable(points: Floats, options: Options) -> np.ndarray | bool:
    """Return which points can be learned from, or just True if the options allow no others.

    A point needs a value. Where only its direction counts, it needs one that is not 0.
    """
    if options.is_directional:
        return points.any(axis=1)  # type: ignore[return-value]
    return has_a_value(points) if options.takes_nan else True


def known_points(state: State, options: Options, rows: Floats) -> Floats:
    """Return remembered rows as points, with NaN for a feature that has never had a value."""
    points = state.metric.points(rows)
    if not options.fills_missing:
        return points
    return np.where(state.last_seen > 0, points, np.nan)


def absence_warning(state: State, since: int, names: Sequence[Hashable] | None) -> str | None:
    """Return a warning of features whose absence reached `LONG_ABSENCE` after round `since`."""
    becomes_long = state.last_seen + LONG_ABSENCE
    columns = np.flatnonzero((since < becomes_long) & (becomes_long <= state.rounds)).tolist()
    if not columns:
        return None
    listed = ", ".join(repr(names[i] if names else i) for i in columns[:MAX_NAMED])
    if len(columns) > MAX_NAMED:
        listed += f" and {len(columns) - MAX_NAMED:,} more"
    return (
        f"feature {listed} has been missing for {LONG_ABSENCE} windows, so the centers "
        f"no longer follow it. Is its source down? {SCALER_TRAP}"
    )
