"""`Metric`: all that says how far two points are apart."""

import math
import struct
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TypeAlias

import numba
import numpy as np

from ..base.arrays import FAR, LARGEST, Assignment, Floats, Ints, chunks, widened
from ..base.digits import plain
from ..base.jit import direct
from ..units.learned import mixed_singly, unmixed
from ..units.tails import compressed, expanded
from . import kernels, sparse
from .custom import DistanceFunction, asymmetry_warning, of_scipy
from .distances import assign, pairwise
from .names import COSINE, EUCLIDEAN, FUNCTION, HAVERSINE, MANHATTAN, METRICS, SPARSE
from .spheres import to_degrees
from .wide import WIDE

COORDINATES = ("latitude", 90), ("longitude", 360)  # With their limits, in degrees.

Finder: TypeAlias = Callable[[bytes], tuple[int, float]]

_DEGREES = struct.Struct("2d")
_ONE_POINT = tuple(map(numba.typeof, (0, np.empty((2, 2)), np.empty((2, 2)), b"")))


@dataclass(frozen=True, eq=False)
class Metric:
    """A distance between points.

    The built-in kinds are Euclidean or Manhattan distance between *coordinates*: a point in its
    units and, for haversine and cosine, as a unit vector. Cosine is so the chord of the angle,
    which obeys the triangle inequality. The core converts each point once, into a *row* of its
    coordinates followed by the point as it came. Where the two are the same, a row is the point.
    """

    kind: int
    function: DistanceFunction | None = None
    n_features: int = 0
    units: Floats | None = None  # What each feature is divided by.
    # The columns that hold codes. Two different codes count as a difference of 1.
    categories: Ints = field(default_factory=lambda: np.empty(0, np.int64))
    tails: Floats | None = None  # They are compressed before the units apply.
    mixing: Floats | None = None  # It applies after them.
    cap: float = FAR  # No distance counts for more. The triangle inequality still holds.
    skips_nan: bool = False  # Whether NaN is passed over. Such a metric serves only to label.

    @classmethod
    def named(cls, metric: str | DistanceFunction) -> "Metric":
        """Return what the option `metric` stands for."""
        if metric in METRICS:
            return cls(METRICS.index(metric))
        return cls(FUNCTION, metric if callable(metric) else of_scipy(metric))

    @cached_property
    def has_coordinates(self) -> bool:
        """Whether a row's columns are places on axes, unlike a function's or a sparse row's."""
        return self.kind not in (FUNCTION, SPARSE)

    @cached_property
    def is_spherical(self) -> bool:
        """Whether the coordinates are a unit vector, with one more column than the point."""
        return self.kind in (HAVERSINE, COSINE)

    @cached_property
    def converts(self) -> bool:
        """Whether the coordinates differ from the point."""
        return self.is_spherical or self.units is not None

    @cached_property
    def is_wide(self) -> bool:
        """Whether distances are best found by a matrix product."""
        return self.kind in (EUCLIDEAN, COSINE) and self.n_features + self.is_spherical >= WIDE

    @cached_property
    def for_kernels(self) -> kernels.Compiled:
        """What the distance kernels need to know."""
        return self.kind, self.converts, float(self.cap)

    @cached_property
    def compiled(self) -> kernels.Compiled | None:
        """What a compiled stage gets in its place, or None if stages must run in Python."""
        needs_python = (
            not self.has_coordinates or self.is_wide or self.skips_nan or len(self.categories)
        )
        return None if needs_python else self.for_kernels

    @cached_property
    def uncapped(self) -> "Metric":
        """This metric without its cap."""
        return replace(self, cap=FAR)

    @cached_property
    def limits(self) -> Floats:
        """The most that each coordinate can differ by."""
        limits = np.full(self.n_features + self.is_spherical, FAR)
        limits[self.categories] = 1 / self._divisors[self.categories]
        return limits

    def sized_for(self, points: Floats) -> "Metric":
        """Return it for as many features as these points have."""
        n_features = points.shape[1]
        return self if n_features == self.n_features else replace(self, n_features=n_features)

    def width(self, rows: Floats) -> int:
        """Return how many of the rows' columns are coordinates."""
        return (rows.shape[-1] + 1) // 2 if self.converts else rows.shape[-1]

    def rows(self, points: Floats) -> Floats:
        """Return the points as the core holds them."""
        rows = self._measurable(points)
        if self.converts:
            rows[:, self.width(rows) :] = points
        return rows

    def points(self, rows: Floats) -> Floats:
        """Undo `rows`."""
        return np.ascontiguousarray(rows[..., self.width(rows) :]) if self.converts else rows

    def from_coordinates(self, coordinates: Floats) -> Floats:
        """Return points that have these coordinates."""
        if self.kind == HAVERSINE:
            return to_degrees(coordinates)
        coordinates = coordinates if self.mixing is None else unmixed(coordinates, self.mixing)
        points = coordinates[:, : self.n_features] * self._divisors
        return points if self.tails is None else expanded(points, self.tails)

    def distances(self, a: Floats, b: Floats) -> Floats:
        """Return the matrix of distances from the points of `a` to those of `b`."""
        own = self.sized_for(a)
        if self._mixes_gaps(a):  # Where a point lacks a value, it is taken to have the other's.
            filled = ((np.where(a == a, a, other), other[None]) for other in np.nan_to_num(b))
            return np.hstack([own.distances(*pair) for pair in filled])
        return pairwise(own, own._measurable(a), own._measurable(b))

    def nearest(self, centers: Floats, points: Floats) -> Assignment:
        """Assign points to centers."""
        own = self.sized_for(points)
        if self._mixes_gaps(points):
            matrix = self.distances(points, centers)
            return Assignment(matrix.argmin(axis=1), matrix.min(axis=1))
        rows, parts = own.rows(centers), chunks(*points.shape) if own.converts else [slice(None)]
        return Assignment.joined(
            [Assignment(*assign(own, rows, own._measurable(points[p]))) for p in parts]
        )

    def parts(self, centers: Floats) -> Iterator[Floats]:
        """Yield for each center what each feature (columns) adds to its distances (rows)."""
        own = self.sized_for(centers)
        if own.kind not in (HAVERSINE, FUNCTION):
            centers = own.rows(centers)[:, : own.n_features]
        for center in centers:
            differences = np.minimum(np.abs(centers - center), own.limits[: own.n_features])
            yield differences if own.kind == MANHATTAN else differences**2

    def finder(self, centers: Floats) -> Finder:
        """Return a fast function from a point's bytes to its nearest center, and the distance.

        The center is -1 if a value is missing or bad.
        """
        own = self.sized_for(centers)
        if own.kind == SPARSE:
            index, k = sparse.index_of(centers), len(centers)
            return lambda packed: sparse.nearest_to_one(index, k, packed)
        if own.function or own.tails is not None or own.mixing is not None:

            def find(packed: bytes) -> tuple[int, float]:
                point = np.frombuffer(packed).reshape(1, -1).copy()
                if not np.abs(point).max() <= LARGEST:
                    return -1, 0.0
                [label], [distance] = own.nearest(centers, point)
                return int(label), float(distance)

            return find
        code, kind = direct(kernels.nearest_to_one, *_ONE_POINT), own.kind
        coordinates = own.rows(centers)[:, : len(own.limits)].copy()
        scales = np.array([widened(1 / own._divisors, len(own.limits)), own.limits])
        # Not a `partial`, through which river's `_memory_usage` would count all of numba.
        return lambda packed: code(kind, coordinates, scales, packed)

    def check(self, points: Floats) -> None:
        """Raise if a point lies outside the metric's space."""
        if self.kind != HAVERSINE:
            return
        if points.shape[1] != 2:
            raise ValueError(
                f"haversine takes 2 features, latitude and longitude, not {points.shape[1]}"
            )
        for row, column in np.argwhere(np.abs(points) > [limit for _, limit in COORDINATES])[:1]:
            name, limit = COORDINATES[column]
            raise ValueError(
                f"{name} is {plain(points[row, column])}, outside ±{limit}: "
                "haversine takes latitude first and longitude second, in degrees"
            )

    @property
    def accepts(self) -> Callable[[bytes], bool]:
        """A fast test that a point's bytes are sure to be usable, which spares it the `check`."""
        special = {
            HAVERSINE: _is_position,
            COSINE: _has_direction,
            SPARSE: _has_direction,
            FUNCTION: _is_never_sure,
        }
        return special.get(self.kind, bool)

    def warning(self, points: Floats) -> str | None:
        """Return a warning if a first window shows that this metric is likely a mistake."""
        if self.function:
            return asymmetry_warning(self.function, points)
        if self.kind != HAVERSINE or not 0 < np.abs(points).max() <= math.pi:
            return None
        return (
            "all the positions lie within ±π, so they may be in radians, as scikit-learn's "
            "haversine takes them. Ours takes degrees: convert them with numpy.degrees"
        )

    def _measurable(self, points: Floats) -> Floats:
        """Return rows in which only the coordinates are filled in."""
        if not self.converts:
            return points
        rows = np.empty((len(points), 2 * self.n_features + self.is_spherical))
        points = points if self.tails is None else compressed(points, self.tails)
        kernels.fill_coordinates(self.kind, points, 1 / self._divisors, rows)
        if self.mixing is not None:
            own = rows[:, : self.n_features]
            if self.skips_nan:  # A center has NaN only for features that are not mixed.
                is_there = own == own
                np.copyto(
                    own, mixed_singly(np.where(is_there, own, 0), self.mixing), where=is_there
                )
            else:
                own[:] = mixed_singly(own, self.mixing)
        return rows

    def _mixes_gaps(self, points: Floats) -> bool:
        return self.mixing is not None and self.skips_nan and bool(np.isnan(points).any())

    @cached_property
    def _divisors(self) -> Floats:
        return np.ones(self.n_features) if self.units is None else self.units


def _is_position(packed: bytes) -> bool:
    if len(packed) != _DEGREES.size:
        return False
    north, east = _DEGREES.unpack(packed)
    return -90.0 <= north <= 90.0 and -360.0 <= east <= 360.0


def _has_direction(packed: bytes) -> bool:
    return bool(packed.strip(b"\0\x80"))  # These are the bytes of 0 and -0.


def _is_never_sure(packed: bytes) -> bool:
    return False
