"""The named metrics and the wrapper for callables. The rest of the core sees only their results."""

import math
import struct
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints
from ..options import DistanceFunction
from ..validation import LARGEST
from . import distances, medians

EARTH_RADIUS_KM = 6371.0088
COORDINATES = ("latitude", 90), ("longitude", 360)  # With their limits, in degrees.
CHUNK = 2**16  # Values converted at a time, which bounds the memory that a large window needs.


class Assignment(NamedTuple):
    """Each point's nearest center, the first among equals, and its distance from that center."""

    labels: Ints
    gaps: Floats

    def take(self, rows: Ints | slice) -> "Assignment":
        """Return the assignment of some of the points."""
        return Assignment(self.labels[rows], self.gaps[rows])


class Metric(ABC):
    """A distance between rows that obeys the triangle inequality."""

    @abstractmethod
    def distances(self, a: Floats, b: Floats) -> Floats:
        """Return the matrix of distances from the rows of `a` to those of `b`."""

    def nearest(self, centers: Floats, points: Floats) -> Assignment:
        """Assign the points to the centers."""
        labels, gaps = np.empty(len(points), np.int64), np.empty(len(points))
        step = max(256, CHUNK // max(points.shape[1], len(centers)))
        for start in range(0, len(points), step):
            rows = slice(start, start + step)
            matrix = self.distances(centers, points[rows])
            labels[rows], gaps[rows] = matrix.argmin(axis=0), matrix.min(axis=0)
        return Assignment(labels, gaps)

    def within(self, points: Floats, labels: Ints, candidates: Ints) -> Floats:
        """Return each point's distances to the points whose rows are in `candidates[label]`."""
        matrix = np.empty((len(points), candidates.shape[1]))
        for label in np.unique(labels):
            members = labels == label
            matrix[members] = self.distances(points[members], points[candidates[label]])
        return matrix

    def labeler(self, centers: Floats) -> Callable[[bytes], int]:
        """Return a function from a point's bytes to its label, or to -1 for a bad value."""

        def label(packed: bytes) -> int:
            point = np.frombuffer(packed).reshape(1, -1).copy()
            if not np.abs(point).max() <= LARGEST:
                return -1
            self.check(point)
            return int(self.distances(centers, point).argmin())

        return label

    def check(self, points: Floats) -> None:  # noqa: B027
        """Raise if a point lies outside the metric's space."""

    def accepts(self, packed: bytes) -> bool:
        """Whether a point's bytes are sure to be usable. It spares single points the `check`."""
        return True

    def medians(self, centers: Floats, points: Floats, weights: Floats, labels: Ints) -> Floats:
        """Return the centers, each moved towards the median of the points with its label."""
        raise NotImplementedError


class Straight(Metric):
    """Euclidean or Manhattan distance."""

    def __init__(self, manhattan: bool) -> None:
        self.manhattan = manhattan
        self._wide = math.inf if manhattan else distances.WIDE  # The wide kernel is Euclidean.

    def distances(self, a: Floats, b: Floats) -> Floats:
        if a.shape[1] >= self._wide:
            return distances.pairwise_wide(a, b)
        return distances.pairwise(a, b, self.manhattan)

    def nearest(self, centers: Floats, points: Floats) -> Assignment:
        if points.shape[1] >= self._wide:
            return super().nearest(centers, points)
        labels, gaps = np.empty(len(points), np.int64), np.empty(len(points))
        distances.nearest(centers, points, self.manhattan, labels, gaps)
        return Assignment(labels, gaps)

    def within(self, points: Floats, labels: Ints, candidates: Ints) -> Floats:
        return distances.within(points, labels, candidates, self.manhattan)

    def labeler(self, centers: Floats) -> Callable[[bytes], int]:
        return distances.labeler(centers, self.manhattan)

    def medians(self, centers: Floats, points: Floats, weights: Floats, labels: Ints) -> Floats:
        if self.manhattan:
            return medians.coordinate_medians(centers, points, weights, labels)
        return medians.geometric_medians(centers, points, weights, labels, medians.FLAT)


class Spherical(Metric):
    """A metric that places points on the unit sphere, and grows with the chord between them."""

    GEOMETRY: int

    @abstractmethod
    def to_sphere(self, points: Floats) -> Floats:
        """Return the points as unit vectors."""

    @abstractmethod
    def from_sphere(self, vectors: Floats) -> Floats:
        """Return points that `to_sphere` takes to these unit vectors."""

    @abstractmethod
    def one_to_sphere(self, packed: bytes) -> bytes | None:
        """Do as `to_sphere` for one point's bytes, at speed. Return None for an unusual point."""

    def labeler(self, centers: Floats) -> Callable[[bytes], int]:
        at_speed = distances.labeler(self.to_sphere(centers), False)
        with_care = super().labeler(centers)

        def label(packed: bytes) -> int:
            vector = self.one_to_sphere(packed)
            return at_speed(vector) if vector else with_care(packed)

        return label

    def chords(self, a: Floats, b: Floats) -> Floats:
        """Return the straight distances between the points' unit vectors."""
        chords = NAMED["euclidean"].distances(self.to_sphere(a), self.to_sphere(b))
        # Two spellings of a point, such as longitudes -180 and 180, differ by rounding alone.
        chords[chords < 1e-12] = 0.0
        return chords

    def medians(self, centers: Floats, points: Floats, weights: Floats, labels: Ints) -> Floats:
        start = self.to_sphere(centers)
        end = medians.geometric_medians(
            start, self.to_sphere(points), weights, labels, self.GEOMETRY
        )
        return np.where((end == start).all(axis=1, keepdims=True), centers, self.from_sphere(end))


class Haversine(Spherical):
    """Great-circle kilometres between (latitude, longitude) pairs in degrees."""

    GEOMETRY = medians.ARC

    def distances(self, a: Floats, b: Floats) -> Floats:
        halves = self.chords(a, b)
        halves *= 0.5
        arcs = np.arcsin(np.minimum(halves, 1.0, out=halves), out=halves)
        return np.multiply(arcs, 2 * EARTH_RADIUS_KM, out=arcs)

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
                f"{name} is {points[row, column]:g}, outside ±{limit}: "
                "haversine takes latitude first and longitude second, in degrees"
            )

    def accepts(self, packed: bytes) -> bool:
        degrees = memoryview(packed).cast("d")
        (_, north), (_, east) = COORDINATES
        return len(degrees) == 2 and abs(degrees[0]) <= north and abs(degrees[1]) <= east

    def to_sphere(self, points: Floats) -> Floats:
        return distances.on_the_globe(points)

    def one_to_sphere(self, packed: bytes) -> bytes | None:
        if not self.accepts(packed):
            return None
        north, east = map(math.radians, struct.unpack("2d", packed))
        ring = math.cos(north)
        return struct.pack("3d", ring * math.cos(east), ring * math.sin(east), math.sin(north))

    def from_sphere(self, vectors: Floats) -> Floats:
        x, y, z = vectors.T
        return np.degrees(np.column_stack([np.arctan2(z, np.hypot(x, y)), np.arctan2(y, x)]))


class Cosine(Spherical):
    """The chord of the angle, `sqrt(2 - 2 cos)`, since `1 - cos` breaks the triangle inequality.

    The zero vector has no direction. It gets an axis of its own, at right angles to all others.
    """

    GEOMETRY = medians.CHORD

    def distances(self, a: Floats, b: Floats) -> Floats:
        return self.chords(a, b)

    def to_sphere(self, points: Floats) -> Floats:
        lengths = np.sqrt(np.einsum("pf,pf->p", points, points))
        vectors = np.empty((len(points), points.shape[1] + 1))
        vectors[:, -1] = lengths == 0
        np.divide(points, (lengths + vectors[:, -1])[:, None], out=vectors[:, :-1])
        return vectors

    def one_to_sphere(self, packed: bytes) -> bytes | None:
        length = math.hypot(*memoryview(packed).cast("d"))
        usual = 1e-100 < length <= LARGEST
        return (np.frombuffer(packed) / length).tobytes() + bytes(8) if usual else None

    def from_sphere(self, vectors: Floats) -> Floats:
        # A median that leans to the zero vector's axis can only be the zero vector.
        directions = np.where(vectors[:, -1:] ** 2 > 0.5, 0.0, vectors[:, :-1])
        return self.to_sphere(directions)[:, :-1]


class Custom(Metric):
    """A user's function, whose every answer is checked."""

    def __init__(self, function: DistanceFunction) -> None:
        self.function = function

    def accepts(self, packed: bytes) -> bool:
        return False

    def distances(self, a: Floats, b: Floats) -> Floats:
        # Copies, since the function may write to its arguments or keep its result.
        answer = self.function(a.copy(), b.copy())
        name = f"the metric {getattr(self.function, '__name__', self.function)!r}"
        try:
            matrix = np.array(answer, np.float64, order="C")
        except (TypeError, ValueError) as error:
            raise ValueError(f"{name} must return a matrix of numbers: {error}") from error
        if matrix.shape != (len(a), len(b)):
            raise ValueError(
                f"{name} returned shape {matrix.shape}, not {(len(a), len(b))}: it must take two "
                "2-D arrays and return their distance matrix, as scipy's cdist does"
            )
        valid = (matrix >= -1e-9) & (matrix <= LARGEST)
        if not valid.all():
            i, j = np.argwhere(~valid)[0]
            raise ValueError(
                f"{name} returned {matrix[i, j]} between {a[i]} and {b[j]}: "
                "distances must be finite and not negative"
            )
        # Formulas with dot products put a point slightly apart from itself, on either side.
        ids: dict[bytes, int] = {}
        a_ids, b_ids = ([ids.setdefault(r.tobytes(), len(ids)) for r in x + 0.0] for x in (a, b))
        matrix[np.equal.outer(a_ids, b_ids) | (matrix < 0)] = 0.0
        return matrix


NAMED: dict[str, Metric] = {
    "euclidean": Straight(manhattan=False),
    "manhattan": Straight(manhattan=True),
    "haversine": Haversine(),
    "cosine": Cosine(),
}


def resolve(metric: str | DistanceFunction) -> Metric:
    """Return the metric that an option stands for."""
    return NAMED[metric] if isinstance(metric, str) else Custom(metric)
