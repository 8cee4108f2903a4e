"""Positions and directions as unit vectors."""

import math

import numpy as np

from ..base.arrays import Floats
from ..base.jit import inlined_kernel

EARTH_RADIUS_KM = 6371.0088
SAME_POINT = 1e-12  # Spellings of a point, such as longitudes -180 and 180, differ by rounding.

# arcsin(x) / x as a polynomial in x², highest power first. It is exact to 1e-15 for x up to 1/2.
ARCSINE = (
    0.03125,
    -0.011923472086588543,
    0.018773714701334626,
    0.009059179574251184,
    0.014424764861663178,
    0.017294797794117293,
    0.022377127766958434,
    0.030381663419651272,
    0.04464286698665394,
    0.07499999981072054,
    0.16666666666821373,
    0.9999999999999976,
)


@inlined_kernel
def fill_position(rows: Floats, p: int) -> None:
    """Turn the latitude and the longitude at the start of a row into a unit vector."""
    north, east = math.radians(rows[p, 0]), math.radians(rows[p, 1])
    ring = math.cos(north)
    rows[p, 0], rows[p, 1] = ring * math.cos(east), ring * math.sin(east)
    rows[p, 2] = math.sin(north)


@inlined_kernel
def fill_direction(rows: Floats, p: int, n_features: int) -> None:
    """Divide the start of a row by its length. The next column becomes 1 for the zero vector.

    So that vector, which has no direction, lies at right angles to all others.
    """
    squared = 0.0
    for f in range(n_features):
        squared += rows[p, f] * rows[p, f]
    factor = 1 / math.sqrt(squared) if squared else 0.0
    for f in range(n_features):
        rows[p, f] *= factor
    rows[p, n_features] = squared == 0


@inlined_kernel
def arc(chord: float) -> float:
    """Return the kilometres for a chord of the unit sphere. Unlike `math.asin`, this vectorises."""
    half = min(chord / 2, 1.0) if chord >= SAME_POINT else 0.0
    # Above 1/2, arcsin(x) is pi/2 - 2 arcsin(sqrt((1 - x) / 2)).
    x = half if half <= 0.5 else math.sqrt((1 - half) / 2)
    angle = 0.0
    for power in range(len(ARCSINE)):
        angle = angle * (x * x) + ARCSINE[power]
    angle *= x
    return 2 * EARTH_RADIUS_KM * (angle if half <= 0.5 else math.pi / 2 - 2 * angle)


def to_degrees(vectors: Floats) -> Floats:
    """Return unit vectors as (latitude, longitude) pairs."""
    x, y, z = vectors.T
    return np.degrees(np.column_stack([np.arctan2(z, np.hypot(x, y)), np.arctan2(y, x)]))
