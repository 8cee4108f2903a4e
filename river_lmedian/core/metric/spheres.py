"""Positions and directions as unit vectors."""

import math

import numpy as np

from ..base.arrays import Floats
from ..base.jit import inlined_kernel

EARTH_RADIUS_KM = 6371.0088  # The mean radius.
MAX_LATITUDE = 90.0
MAX_LONGITUDE = 360.0  # Both -180 to 180 and 0 to 360 are in use.
# A shorter chord counts as 0. Two spellings of a point, such as the longitudes -180 and 180, give
# unit vectors that differ by rounding.
SAME_POINT = 1e-12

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
    """Turn the latitude and the longitude at the start of row p into a unit vector."""
    latitude = math.radians(rows[p, 0])
    longitude = math.radians(rows[p, 1])
    from_axis = math.cos(latitude)
    rows[p, 0] = from_axis * math.cos(longitude)
    rows[p, 1] = from_axis * math.sin(longitude)
    rows[p, 2] = math.sin(latitude)


@inlined_kernel
def fill_direction(rows: Floats, p: int, n_features: int) -> None:
    """Divide the start of row p by its length, and fill in the one extra coordinate.

    That coordinate is 1 for the zero vector, and otherwise 0. So the zero vector, which has no
    direction, lies at right angles to all others.
    """
    squared_length = 0.0
    for f in range(n_features):
        squared_length += rows[p, f] * rows[p, f]
    factor = 1 / math.sqrt(squared_length) if squared_length else 0.0
    for f in range(n_features):
        rows[p, f] *= factor
    rows[p, n_features] = 0.0 if squared_length else 1.0


@inlined_kernel
def arc(chord: float) -> float:
    """Return the kilometres on the globe for a chord of the unit sphere.

    That is 2 × radius × arcsin(chord / 2). The arcsine is a polynomial here, since a loop that
    calls `math.asin` is not vectorised.
    """
    sine = min(chord / 2, 1.0) if chord >= SAME_POINT else 0.0
    # The polynomial holds up to 1/2. Above that, arcsin(s) is pi/2 - 2 arcsin(sqrt((1 - s) / 2)).
    is_small = sine <= 0.5
    x = sine if is_small else math.sqrt((1 - sine) / 2)
    arcsine = 0.0
    for i in range(len(ARCSINE)):
        arcsine = arcsine * (x * x) + ARCSINE[i]
    arcsine *= x
    half_angle = arcsine if is_small else math.pi / 2 - 2 * arcsine
    return 2 * EARTH_RADIUS_KM * half_angle


def to_degrees(vectors: Floats) -> Floats:
    """Return unit vectors as (latitude, longitude) pairs."""
    x, y, z = vectors.T
    latitudes = np.arctan2(z, np.hypot(x, y))
    longitudes = np.arctan2(y, x)
    return np.degrees(np.column_stack([latitudes, longitudes]))
