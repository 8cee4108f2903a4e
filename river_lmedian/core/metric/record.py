"""`Metric`: all that says how far two points are apart."""

import math
import struct
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, fields, replace
from functools import cache, cached_property
from typing import Any, TypeAlias

import numpy as np

from ..base.arrays import FAR, LARGEST, Assignment, Floats, Ints, chunks, widened
from ..base.digits import plain
from ..base.jit import direct
from . import kernels, sparse
from .custom import DistanceFunction, asymmetry_warning, of_scipy
from .distances import assign, pairwise
from .mixing import mixed_singly, unmixed
from .names import AS_GIVEN, BUILT_IN, DIRECTION, FUNCTION, KINDS, POSITION, SPARSE, BuiltIn
from .spheres import MAX_LATITUDE, MAX_LONGITUDE, to_degrees
from .tails import compressed, expanded
from .wide import IN_DOUBT, WIDE, nearest_directions

# The two features of a position, with their limits in degrees.
COORDINATES = ("latitude", int(MAX_LATITUDE)), ("longitude", int(MAX_LONGITUDE))

# From a point that is packed as bytes to its nearest center, or -1, and the distance to it.
Finder: TypeAlias = Callable[[bytes], tuple[int, float]]

_POSITION = struct.Struct("2d")


@dataclass(frozen=True, eq=False)
class Metric:
    """A distance between points.

    A built-in metric measures between *coordinates*. On its way to them, a point has its heavy
    tails compressed, is divided by its units, and is then mixed or, for haversine and cosine,
    made a unit vector. So cosine is the chord of the angle, which obeys the triangle inequality.

    The core converts each point once, into a *row*: its coordinates, followed by the point as it
    came. Where the two are the same, a row is just the point. `distances`, `nearest` and `finder`
    take points. The functions of `distances.py` take rows.
    """

    kind: int  # As in `names.py`.
    function: DistanceFunction | None = None  # For the kind `FUNCTION`.
    n_features: int = 0
    units: Floats | None = None  # What each feature is divided by.
    # The columns that hold codes. Two different codes count as a difference of 1.
    categories: Ints = field(default_factory=lambda: np.empty(0, np.int64))
    tails: Floats | None = None  # As `tails.py` describes them.
    mixing: Floats | None = None  # As `mixing.py` describes it.
    cap: float = FAR  # No distance counts for more. The triangle inequality still holds.
    skips_nan: bool = False  # Whether NaN is passed over. Such a metric serves only to label.

    @classmethod
    def named(cls, metric: str | DistanceFunction) -> "Metric":
        """Return what the option `metric` stands for."""
        if callable(metric):
            return cls(FUNCTION, metric)
        if metric in KINDS:
            return cls(KINDS[metric])
        return cls(FUNCTION, of_scipy(metric))

    def __setstate__(self, state: dict[str, Any]) -> None:
        # A pickle also holds cached properties, and those of another release may not fit.
        vars(self).update((item.name, state[item.name]) for item in fields(self))

    # What sort of metric it is.

    @cached_property
    def has_coordinates(self) -> bool:
        """Whether a row's columns are places on axes, unlike a function's or a sparse row's."""
        return self.kind not in (FUNCTION, SPARSE)

    @cached_property
    def built_in(self) -> BuiltIn:
        """Its line in the table of built-in metrics. Only a metric with coordinates has one."""
        return BUILT_IN[self.kind]

    @cached_property
    def is_geographic(self) -> bool:
        """Whether a point is a latitude and a longitude."""
        return self.has_coordinates and self.built_in.coordinates == POSITION

    @cached_property
    def is_directional(self) -> bool:
        """Whether only a point's direction counts, and not its length."""
        if self.has_coordinates:
            return self.built_in.coordinates == DIRECTION
        return self.kind == SPARSE

    @cached_property
    def is_spherical(self) -> bool:
        """Whether the coordinates are a unit vector, with one more column than the point."""
        return self.has_coordinates and self.built_in.coordinates in (POSITION, DIRECTION)

    @cached_property
    def converts(self) -> bool:
        """Whether the coordinates differ from the point."""
        if self.units is not None:
            return True
        return self.has_coordinates and self.built_in.coordinates != AS_GIVEN

    @cached_property
    def n_coordinates(self) -> int:
        """How many columns of a row are measured, given `n_features`."""
        return self.n_features + 1 if self.is_spherical else self.n_features

    @cached_property
    def is_wide(self) -> bool:
        """Whether distances are best found by a matrix product, which can only sum squares."""
        sums_squares = self.has_coordinates and not self.built_in.sums_absolutes
        return sums_squares and self.n_coordinates >= WIDE

    @cached_property
    def formula(self) -> kernels.Formula:
        """What the distance kernels need to know."""
        return kernels.Formula(
            sums_absolutes=self.built_in.sums_absolutes,
            finishing=self.built_in.finishing,
            converts=self.converts,
            cap=float(self.cap),
        )

    @cached_property
    def compiled(self) -> kernels.Formula | None:
        """What a compiled stage gets in its place, or None if stages must run in Python."""
        if not self.has_coordinates or self.is_wide or self.skips_nan or len(self.categories):
            return None
        return self.formula

    @cached_property
    def limits(self) -> Floats:
        """The most that each coordinate can differ by. Only a category has a limit."""
        limits = np.full(self.n_coordinates, FAR)
        limits[self.categories] = 1 / self._divisors[self.categories]
        return limits

    @property
    def uncapped(self) -> "Metric":
        """This metric without its cap. Only a new one is cached, since `self` would be a cycle."""
        return self._without_cap if self.cap < FAR else self

    @cached_property
    def uncapped_skipping_nan(self) -> "Metric":
        """This metric without its cap, and passing over NaN."""
        return replace(self, cap=FAR, skips_nan=True)

    def sized_for(self, points: Floats) -> "Metric":
        """Return this metric for as many features as these points have."""
        n_features = points.shape[1]
        return self if n_features == self.n_features else replace(self, n_features=n_features)

    # From points to rows, and back.

    def width(self, rows: Floats) -> int:
        """Return `n_coordinates` from the rows' shape, which works before `n_features` is set."""
        # A converted row has d or d + 1 coordinates, and then d features. So the coordinates are
        # half of its columns, rounded up.
        return (rows.shape[-1] + 1) // 2 if self.converts else rows.shape[-1]

    def rows(self, points: Floats) -> Floats:
        """Return the points as the core holds them."""
        if not self.converts:
            return points
        rows = self._rows_to_measure(points)
        rows[:, self.n_coordinates :] = points
        return rows

    def points(self, rows: Floats) -> Floats:
        """Return the points that these rows were made from."""
        if not self.converts:
            return rows
        return np.ascontiguousarray(rows[..., self.width(rows) :])

    def from_coordinates(self, coordinates: Floats) -> Floats:
        """Return points that have these coordinates."""
        if self.is_geographic:
            return to_degrees(coordinates)
        if self.has_coordinates and self.built_in.coordinates not in (AS_GIVEN, DIRECTION):
            raise NotImplementedError("`Metric.from_coordinates` has no branch for this metric")
        if self.mixing is not None:
            coordinates = unmixed(coordinates, self.mixing)
        points = coordinates[:, : self.n_features] * self._divisors
        return points if self.tails is None else expanded(points, self.tails)

    # Measuring points.

    def distances(self, a: Floats, b: Floats) -> Floats:
        """Return the matrix of distances from the points of `a` to those of `b`."""
        metric = self.sized_for(a)
        if self._would_mix_gaps(a):
            return np.hstack([metric._distances_across_gaps(a, other) for other in b])
        return pairwise(metric, metric._rows_to_measure(a), metric._rows_to_measure(b))

    def nearest(self, centers: Floats, points: Floats) -> Assignment:
        """Return each point's nearest center, and its distance from that center."""
        if self._would_mix_gaps(points):
            matrix = self.distances(points, centers)
            return Assignment(matrix.argmin(axis=1), matrix.min(axis=1))
        metric = self.sized_for(points)
        if not metric.converts:
            return assign(metric, centers, points)
        center_rows = metric.rows(centers)
        # Rows are twice as wide as points, so a large array is converted a part at a time.
        parts = (metric._rows_to_measure(points[part]) for part in chunks(*points.shape))
        return Assignment.joined([assign(metric, center_rows, rows) for rows in parts])

    def nearest_positions(self, centers: Floats, points: Floats) -> Ints:
        """Return each point's nearest center, without the distance. By cosine, that is faster."""
        metric = self.sized_for(points)
        if not (metric.is_wide and metric.is_directional and metric.units is None):
            return metric.nearest(centers, points).labels
        labels = nearest_directions(metric.rows(centers), points)
        is_in_doubt = labels == IN_DOUBT
        if is_in_doubt.any():
            labels[is_in_doubt] = metric.nearest(centers, points[is_in_doubt]).labels
        return labels

    def parts(self, centers: Floats) -> Iterator[Floats]:
        """For each center, yield a matrix of what the features add to its distances.

        Entry [c, f] is what feature f adds to the distance from center c: the square of the
        difference or, if the metric sums absolute differences, its size.
        """
        metric = self.sized_for(centers)
        if not metric.is_geographic:  # A position's coordinates are not its features.
            centers = metric.rows(centers)[:, : metric.n_features]
        sums_absolutes = metric.has_coordinates and metric.built_in.sums_absolutes
        limits = metric.limits[: metric.n_features]
        for center in centers:
            differences = np.minimum(np.abs(centers - center), limits)
            yield differences if sums_absolutes else differences**2

    def finder(self, centers: Floats) -> Finder:
        """Return a fast function from a point's bytes to its nearest center, and the distance.

        The center is -1 if a value is missing or bad, except that a sparse row is not checked.
        The metric must have no `cap`, as one for labelling has none: only the general finder would
        apply it, and the compiled and the sparse one would not.
        """
        metric = self.sized_for(centers)
        if metric.kind == SPARSE:
            return sparse.finder(centers)
        if metric.function or metric.tails is not None or metric.mixing is not None:
            return metric._general_finder(centers)
        return metric._compiled_finder(centers)

    # Checking points.

    def check(self, points: Floats) -> None:
        """Raise if a point lies outside the metric's space."""
        if not self.is_geographic:
            return
        if points.shape[1] != 2:
            raise ValueError(
                f"haversine takes 2 features, latitude and longitude, not {points.shape[1]}"
            )
        is_outside = np.abs(points) > (MAX_LATITUDE, MAX_LONGITUDE)
        if is_outside.any():
            row, column = np.argwhere(is_outside)[0]
            name, limit = COORDINATES[column]
            raise ValueError(
                f"{name} is {plain(points[row, column])}, outside ±{limit}: "
                "haversine takes latitude first and longitude second, in degrees"
            )

    @property
    def accepts(self) -> Callable[[bytes], bool]:
        """A fast test that a point's bytes are sure to be usable, which spares it the `check`."""
        if self.function:  # Only calling it shows whether it can measure the point.
            return _is_never_sure
        if self.is_geographic:
            return _is_position
        if self.is_directional:
            return _has_direction
        return _has_a_feature

    def warning(self, points: Floats) -> str | None:
        """Return a warning if a first window shows that this metric is likely a mistake."""
        if self.function:
            return asymmetry_warning(self.function, points)
        if self.is_geographic and 0 < np.abs(points).max() <= math.pi:
            return (
                "all the positions lie within ±π, so they may be in radians, as scikit-learn's "
                "haversine takes them. Ours takes degrees: convert them with numpy.degrees"
            )
        return None

    @cached_property
    def _without_cap(self) -> "Metric":
        return replace(self, cap=FAR)

    @cached_property
    def _divisors(self) -> Floats:
        """The units, which are all 1 if the metric has none."""
        return np.ones(self.n_features) if self.units is None else self.units

    @cached_property
    def _factors(self) -> Floats:
        """The reciprocals of the units."""
        return 1 / self._divisors

    @cached_property
    def _factors_and_limits(self) -> Floats:
        """What `kernels.nearest_to_one` takes."""
        return np.array([widened(self._factors, self.n_coordinates), self.limits])

    def _rows_to_measure(self, points: Floats) -> Floats:
        """Return rows in which only the coordinates are filled in."""
        if not self.converts:
            return points
        rows = np.empty((len(points), self.n_coordinates + self.n_features))
        if self.tails is not None:
            points = compressed(points, self.tails)
        kernels.fill_coordinates(self.built_in.coordinates, points, self._factors, rows)
        if self.mixing is not None:
            coordinates = rows[:, : self.n_features]
            if self.skips_nan:
                # A center has NaN for a feature that has never had a value. Such a feature is not
                # mixed, but its NaN would spread through the matrix product.
                is_there = ~np.isnan(coordinates)
                whole = mixed_singly(np.where(is_there, coordinates, 0), self.mixing)
                np.copyto(coordinates, whole, where=is_there)
            else:
                coordinates[:] = mixed_singly(coordinates, self.mixing)
        return rows

    def _would_mix_gaps(self, points: Floats) -> bool:
        """Whether the points lack values that the mixing would spread over all coordinates."""
        return self.mixing is not None and self.skips_nan and bool(np.isnan(points).any())

    def _distances_across_gaps(self, points: Floats, other: Floats) -> Floats:
        """Return a column of distances to `other`, whose values stand in for any that are NaN."""
        other = np.nan_to_num(other)
        return self.distances(np.where(np.isnan(points), other, points), other[None])

    def _general_finder(self, centers: Floats) -> Finder:
        """Return a finder that goes through `nearest`, for what the kernel cannot measure."""

        def find(packed: bytes) -> tuple[int, float]:
            point = np.frombuffer(packed).reshape(1, -1).copy()
            if not np.abs(point).max() <= LARGEST:  # NaN fails this too.
                return -1, 0.0
            nearest = self.nearest(centers, point)
            return nearest.labels.item(), nearest.distances.item()

        return find

    def _compiled_finder(self, centers: Floats) -> Finder:
        """Return a finder that is a single call of a kernel."""
        nearest_to_one = _direct_nearest_to_one()
        coordinates = self.built_in.coordinates
        sums_absolutes = self.built_in.sums_absolutes
        finishing = self.built_in.finishing
        targets = self.rows(centers)[:, : self.n_coordinates].copy()
        factors_and_limits = self._factors_and_limits

        # This is no `partial`, through which river's `_memory_usage` would count all of numba.
        def find(packed: bytes) -> tuple[int, float]:
            return nearest_to_one(
                coordinates, sums_absolutes, finishing, targets, factors_and_limits, packed
            )

        return find


@cache
def _direct_nearest_to_one() -> Callable[..., tuple[int, float]]:
    matrix = np.empty((2, 2))
    return direct(kernels.nearest_to_one, 0, False, 0, matrix, matrix, b"")


# Bytes are true unless they are empty. This runs for each point, and a `def` would be slower.
_has_a_feature: Callable[[bytes], bool] = bool


def _is_position(packed: bytes) -> bool:
    if len(packed) != _POSITION.size:
        return False
    latitude, longitude = _POSITION.unpack(packed)
    return abs(latitude) <= MAX_LATITUDE and abs(longitude) <= MAX_LONGITUDE


def _has_direction(packed: bytes) -> bool:
    return bool(packed.strip(b"\0\x80"))  # The floats 0 and -0 are made of these bytes alone.


def _is_never_sure(packed: bytes) -> bool:
    return False
