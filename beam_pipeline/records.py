"""What the transforms emit, count and log."""

import logging
from typing import Any, NamedTuple, Optional

import apache_beam as beam
from apache_beam.coders.coders import CloudpickleCoder
from apache_beam.metrics import Metrics

from river_lmedian.core import Names, Round

LOGGER = logging.getLogger("beam_pipeline")
NAMESPACE = "river_lmedian"
POINTS = Metrics.counter(NAMESPACE, "points")
WINDOWS = Metrics.counter(NAMESPACE, "windows")
LATE = Metrics.counter(NAMESPACE, "late")
REJECTED = Metrics.counter(NAMESPACE, "rejected")


class WindowCenters(NamedTuple):
    """The centers after one window. Times are seconds since 1970; the rest is as in `Round`.

    A center's position is its label. A label that is not in use has an empty list.
    """

    window_start: float
    window_end: float
    round: int
    centers: list[list[float]]
    rounded_centers: list[list[float]]
    sizes: list[float]
    n_points: int
    # Beam's schemas take `float | None` for an opaque type.
    cost: Optional[float]  # noqa: UP045
    loss: Optional[float]  # noqa: UP045


class Rejected(NamedTuple):
    """A bad row, or a late one, that the model did not learn from.

    A late `element` is the point's features. Where a late batch was too large to keep whole, it is
    an array that samples the batch, and `n_points` counts the batch.
    """

    element: Any
    reason: str
    n_points: int = 1


class WindowSummary(NamedTuple):
    """Some of a window's points, reduced and encoded. Times are microseconds since 1970."""

    start: int
    end: int
    data: bytes


class WindowResult(NamedTuple):
    """All that the learner has to say about a window, of which users see a part."""

    record: WindowCenters
    names: Names
    report: Round
    units: list[float] | None  # With `scale`, as they are shown.
    whole_units: list[Any] | None = None  # Their values, and any tails and mixing.


class RejectedCoder(CloudpickleCoder):
    """A bad row may be of a class from the user's script, which pickle cannot find in a worker."""

    @classmethod
    def from_type_hint(cls, *_: Any) -> "RejectedCoder":
        return cls()


beam.coders.registry.register_coder(WindowCenters, beam.coders.RowCoder)
beam.coders.registry.register_coder(Rejected, RejectedCoder)
