"""The metrics that have kernels, and finding a metric by its name."""

import math
import struct
from abc import abstractmethod

import numpy as np

from ..arrays import Floats, Ints
from ..digits import plain
from ..options import DistanceFunction
from ..validation import LARGEST
from . import distances, medians, spheres, wide
from .base import Assignment, Finder, Metric, chunks_of
from .custom import Custom

COORDINATES = ("latitude", 90), ("longitude", 360)  # With their limits, in degrees.


_DEGREES, _VECTOR = struct.Struct("2d"), struct.Struct("3d")


class Straight(Metric):
    """Euclidean or Manhattan distance."""

    def __init__(self, manhattan: bool) -> None:
        self.manhattan = manhattan

    def distances(self, a: Floats, b: Floats) -> Floats:
        if self._is_wide(a):
            return wide.pairwise(a, b) if wide.suits(a, b) else distances.pairwise_wide(a, b)
        matrix = np.empty((len(a), len(b)))
        distances.to_sets(a, b, self.manhattan, matrix)
        return matrix

    def nearest(self, centers: Floats, points: Floats) -> Assignment:
        labels, gaps = np.empty(len(points), np.int64), np.empty(len(points))
        if not self._is_wide(points):
            distances.nearest(centers, points, self.manhattan, labels, gaps)
        elif wide.suits(centers, points):
            wide.nearest(centers, points, labels, gaps)
        else:
            return super().nearest(centers, points)
        return Assignment(labels, gaps)

    def gaps_to_sets(self, centers: Floats, points: Floats, n_sets: int) -> Floats:
        if self._is_wide(points):
            return super().gaps_to_sets(centers, points, n_sets)
        gaps = np.empty((n_sets, len(points)))
        distances.to_sets(centers, points, self.manhattan, gaps)
        return gaps

    def within(self, points: Floats, labels: Ints, tried: Ints) -> Floats:
        matrix = np.empty((len(points), tried.shape[1]))
        distances.within(points, labels, tried, self.manhattan, matrix)
        return matrix

    def finder(self, centers: Floats, units: Floats | None = None) -> Finder:
        units = np.ones(centers.shape[1]) if units is None else units
        return distances.finder(centers, units, self.manhattan)

    def medians(self, centers: Floats, points: Floats, weights: Floats, labels: Ints) -> Floats:
        if self.manhattan:
            return medians.coordinate_medians(centers, points, weights, labels)
        return medians.geometric_medians(centers, points, weights, labels, medians.FLAT)

    def _is_wide(self, points: Floats) -> bool:
        return points.shape[1] >= distances.WIDE and not self.manhattan


class OnSphere(Straight):
    """The chords between unit vectors or, with `arcs`, the kilometres between them on Earth."""

    def __init__(self, arcs: bool) -> None:
        super().__init__(manhattan=False)
        self.arcs = arcs

    def distances(self, a: Floats, b: Floats) -> Floats:
        return self._of_chords(NAMED["euclidean"].distances(a, b))

    def nearest(self, centers: Floats, points: Floats) -> Assignment:
        assignment = NAMED["euclidean"].nearest(centers, points)
        self._of_chords(assignment.gaps)
        return assignment

    def gaps_to_sets(self, centers: Floats, points: Floats, n_sets: int) -> Floats:
        return self._of_chords(NAMED["euclidean"].gaps_to_sets(centers, points, n_sets))

    def within(self, points: Floats, labels: Ints, tried: Ints) -> Floats:
        return self._of_chords(super().within(points, labels, tried))

    def medians(self, centers: Floats, points: Floats, weights: Floats, labels: Ints) -> Floats:
        geometry = medians.ARC if self.arcs else medians.CHORD
        return medians.geometric_medians(centers, points, weights, labels, geometry)

    def _of_chords(self, chords: Floats) -> Floats:
        (spheres.chords_to_kilometres if self.arcs else spheres.clean_chords)(chords.reshape(-1))
        return chords


class Converting(Metric):
    """A metric that converts the points, and lets an `inner` one measure the results."""

    inner: Metric

    @abstractmethod
    def converted(self, points: Floats) -> Floats:
        """Return the points as the inner metric takes them."""

    def prepared(self, points: Floats) -> tuple[Metric, Floats]:
        return self.inner, self.converted(points)

    def distances(self, a: Floats, b: Floats) -> Floats:
        return self.inner.distances(self.converted(a), self.converted(b))

    def nearest(self, centers: Floats, points: Floats) -> Assignment:
        own, chunks = self.converted(centers), chunks_of(points, 0)
        parts = [self.inner.nearest(own, self.converted(points[rows])) for rows in chunks]
        return Assignment.joined(parts)

    def gaps_to_sets(self, centers: Floats, points: Floats, n_sets: int) -> Floats:
        return self.inner.gaps_to_sets(self.converted(centers), self.converted(points), n_sets)


class Spherical(Converting):
    """A metric that places points on the unit sphere, and grows with the chord between them."""

    inner: OnSphere

    @abstractmethod
    def one_to_sphere(self, packed: bytes) -> bytes | None:
        """Do as `converted` for one point's bytes, at speed. Return None for an unusual point."""

    def finder(self, centers: Floats) -> Finder:
        at_speed = NAMED["euclidean"].finder(self.converted(centers))
        with_care, arcs = super().finder(centers), self.inner.arcs

        def find(packed: bytes) -> tuple[int, float]:
            if not (vector := self.one_to_sphere(packed)):
                return with_care(packed)
            label, chord = at_speed(vector)
            if chord < spheres.SAME_POINT:
                return label, 0.0
            if arcs:
                return label, 2 * spheres.EARTH_RADIUS_KM * math.asin(min(chord / 2, 1.0))
            return label, chord

        return find


class Haversine(Spherical):
    """Great-circle kilometres between (latitude, longitude) pairs in degrees."""

    inner = OnSphere(arcs=True)

    def check(self, points: Floats) -> None:
        if points.shape[1] != 2:
            raise ValueError(
                f"haversine takes 2 features, latitude and longitude, not {points.shape[1]}"
            )
        outside = np.abs(points) > [limit for _, limit in COORDINATES]
        if outside.any():
            row, column = np.argwhere(outside)[0]
            name, limit = COORDINATES[column]
            raise ValueError(
                f"{name} is {plain(points[row, column])}, outside ±{limit}: "
                "haversine takes latitude first and longitude second, in degrees"
            )

    def accepts(self, packed: bytes) -> bool:
        if len(packed) != _DEGREES.size:
            return False
        north, east = _DEGREES.unpack(packed)
        return -90.0 <= north <= 90.0 and -360.0 <= east <= 360.0

    def remark(self, points: Floats) -> str | None:
        if not 0 < np.abs(points).max() <= math.pi:
            return None
        return (
            "all the positions lie within ±π, so they may be in radians, as scikit-learn's "
            "haversine takes them. Ours takes degrees: convert them with numpy.degrees"
        )

    def converted(self, points: Floats) -> Floats:
        return spheres.from_degrees(points)

    def one_to_sphere(self, packed: bytes) -> bytes | None:
        if not self.accepts(packed):
            return None
        north, east = _DEGREES.unpack(packed)
        north, east = math.radians(north), math.radians(east)
        ring = math.cos(north)
        return _VECTOR.pack(ring * math.cos(east), ring * math.sin(east), math.sin(north))

    def from_prepared(self, prepared: Floats) -> Floats:
        x, y, z = prepared.T
        return np.degrees(np.column_stack([np.arctan2(z, np.hypot(x, y)), np.arctan2(y, x)]))


class Cosine(Spherical):
    """The chord of the angle, `sqrt(2 - 2 cos)`, since `1 - cos` breaks the triangle inequality.

    The zero vector has no direction, and is not learned from. To be labelled, it gets an axis of
    its own, at right angles to all others.
    """

    inner = OnSphere(arcs=False)

    def accepts(self, packed: bytes) -> bool:
        return bool(packed.strip(b"\0\x80"))  # These are the bytes of 0 and -0.

    def converted(self, points: Floats) -> Floats:
        vectors = np.empty((len(points), points.shape[1] + 1))
        spheres.fill_directions(points, vectors)
        return vectors

    def one_to_sphere(self, packed: bytes) -> bytes | None:
        length = math.hypot(*memoryview(packed).cast("d"))
        usual = 1e-100 < length <= LARGEST
        return (np.frombuffer(packed) / length).tobytes() + bytes(8) if usual else None

    def from_prepared(self, prepared: Floats) -> Floats:
        # A median that leans to the zero vector's axis can only be the zero vector.
        directions = np.where(prepared[:, -1:] ** 2 > 0.5, 0.0, prepared[:, :-1])
        return self.converted(directions)[:, :-1]


NAMED: dict[str, Metric] = {
    "euclidean": Straight(manhattan=False),
    "manhattan": Straight(manhattan=True),
    "haversine": Haversine(),
    "cosine": Cosine(),
}


def resolve(metric: str | DistanceFunction) -> Metric:
    """Return the metric that an option stands for."""
    if callable(metric):
        return Custom(metric)
    return NAMED.get(metric) or Custom.of_scipy(metric)
