"""Positions and directions as unit vectors."""

import math

import numpy as np

from ..arrays import Floats
from ..jit import kernel

EARTH_RADIUS_KM = 6371.0088
SAME_POINT = 1e-12  # Spellings of a point, such as longitudes -180 and 180, differ by rounding.


@kernel
def from_degrees(degrees: Floats) -> Floats:
    """Return (latitude, longitude) pairs as unit vectors."""
    vectors = np.empty((len(degrees), 3))
    for p in range(len(degrees)):
        north, east = math.radians(degrees[p, 0]), math.radians(degrees[p, 1])
        vectors[p, 0] = math.cos(north) * math.cos(east)
        vectors[p, 1] = math.cos(north) * math.sin(east)
        vectors[p, 2] = math.sin(north)
    return vectors


@kernel
def fill_directions(points: Floats, vectors: Floats) -> None:
    """Fill in each point over its length, and one more coordinate that is 1 for the zero vector."""
    for p in range(len(points)):
        squared = 0.0
        for f in range(points.shape[1]):
            squared += points[p, f] * points[p, f]
        factor = 1 / math.sqrt(squared) if squared else 0.0
        for f in range(points.shape[1]):
            vectors[p, f] = points[p, f] * factor
        vectors[p, points.shape[1]] = squared == 0


@kernel
def clean_chords(chords: Floats) -> None:
    """Set the chords between spellings of one point to 0."""
    for i in range(len(chords)):
        chords[i] = chords[i] if chords[i] >= SAME_POINT else 0.0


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


@kernel
def chords_to_kilometres(chords: Floats) -> None:
    """Turn chords of the unit sphere into arcs on Earth. Unlike `math.asin`, this vectorises."""
    for i in range(len(chords)):
        half = min(chords[i] / 2, 1.0) if chords[i] >= SAME_POINT else 0.0
        # Above 1/2, arcsin(x) is pi/2 - 2 arcsin(sqrt((1 - x) / 2)).
        x = half if half <= 0.5 else math.sqrt((1 - half) / 2)
        angle = 0.0
        for power in range(len(ARCSINE)):
            angle = angle * (x * x) + ARCSINE[power]
        angle *= x
        chords[i] = 2 * EARTH_RADIUS_KM * (angle if half <= 0.5 else math.pi / 2 - 2 * angle)
