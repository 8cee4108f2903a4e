"""What a metric offers. The rest of the core sees only its results."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from ..arrays import Floats, Ints
from ..validation import LARGEST

CHUNK = 2**17  # Values converted at a time, which bounds the memory that a large window needs.

Finder: TypeAlias = Callable[[bytes], tuple[int, float]]


class Assignment(NamedTuple):
    """Each point's nearest center, the first among equals, and its distance from that center."""

    labels: Ints
    gaps: Floats

    def take(self, rows: Ints | slice) -> "Assignment":
        """Return the assignment of some of the points."""
        return Assignment(self.labels[rows], self.gaps[rows])

    @classmethod
    def joined(cls, parts: "list[Assignment]") -> "Assignment":
        """Return the assignment of all the parts' points."""
        return parts[0] if len(parts) == 1 else cls(*map(np.concatenate, zip(*parts, strict=True)))


class Metric(ABC):
    """A distance between rows that obeys the triangle inequality."""

    @property
    def whole(self) -> "Metric":
        """This metric without any ceiling."""
        return self

    @abstractmethod
    def distances(self, a: Floats, b: Floats) -> Floats:
        """Return the matrix of distances from the rows of `a` to those of `b`."""

    def nearest(self, centers: Floats, points: Floats) -> Assignment:
        """Assign the points to the centers."""
        labels, gaps = np.empty(len(points), np.int64), np.empty(len(points))
        for rows in chunks_of(points, len(centers)):
            matrix = self.distances(centers, points[rows])
            labels[rows], gaps[rows] = matrix.argmin(axis=0), matrix.min(axis=0)
        return Assignment(labels, gaps)

    def within(self, points: Floats, labels: Ints, tried: Ints) -> Floats:
        """Return each point's distances to the points whose rows are in `tried[label]`."""
        matrix = np.empty((len(points), tried.shape[1]))
        for label in np.unique(labels):
            members = labels == label
            matrix[members] = self.distances(points[members], points[tried[label]])
        return matrix

    def gaps_to_sets(self, centers: Floats, points: Floats, n_sets: int) -> Floats:
        """Return each point's (columns) distance to each set (rows) of equally many centers."""
        return self.distances(centers, points).reshape(n_sets, -1, len(points)).min(axis=1)

    def prepared(self, points: Floats) -> tuple["Metric", Floats]:
        """Return the points in the form that distances are computed from, and that form's metric.

        It spares converting the same points in call after call.
        """
        return self, points

    def from_prepared(self, prepared: Floats) -> Floats:
        """Return points that have this form."""
        return prepared

    def finder(self, centers: Floats) -> Finder:
        """Return a function from a point's bytes to its nearest center and the distance to it.

        The center is -1 if a value is missing or bad.
        """

        def find(packed: bytes) -> tuple[int, float]:
            point = np.frombuffer(packed).reshape(1, -1).copy()
            if not np.abs(point).max() <= LARGEST:
                return -1, 0.0
            self.check(point)
            [label], [gap] = self.nearest(centers, point)
            return int(label), float(gap)

        return find

    def check(self, points: Floats) -> None:  # noqa: B027
        """Raise if a point lies outside the metric's space."""

    def accepts(self, packed: bytes) -> bool:
        """Whether a point's bytes are sure to be usable. It spares single points the `check`."""
        return True

    def remark(self, points: Floats) -> str | None:
        """Return a warning if a first window shows that this metric is likely a mistake."""
        return None

    def medians(self, centers: Floats, points: Floats, weights: Floats, labels: Ints) -> Floats:
        """Return the centers, each moved to the median of its label's points. All are prepared."""
        raise NotImplementedError


def chunks_of(points: Floats, n_centers: int) -> list[slice]:
    """Return the rows to take at a time."""
    step = max(256, CHUNK // max(points.shape[1], n_centers, 1))
    return [slice(start, start + step) for start in range(0, len(points) or 1, step)]
