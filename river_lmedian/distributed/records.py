"""What learning from a window gives."""

from typing import Any, NamedTuple, Optional

from ..core.inputs.columns import Names
from ..core.records.report import Round


class WindowCenters(NamedTuple):
    """The centers after one window.

    Attributes
    ----------
    window_start, window_end
        In seconds since 1970.
    centers, rounded_centers
        The centers, and the paper's before refinement. A center's position is its label, and a
        label that is not in use has an empty list.
    round, sizes, n_points, cost, loss
        As in `Round`, whose `index` is `round`. For a window that was reduced to a sample, `sizes`,
        `cost` and `loss` are estimates.

    Examples
    --------
    >>> import apache_beam as beam
    >>> from apache_beam.transforms.window import FixedWindows, TimestampedValue
    >>> from beam_pipeline import LearnMedianCenters

    >>> with beam.Pipeline("FnApiRunner") as pipeline:
    ...     points = (
    ...         pipeline
    ...         | beam.Create([(0, [1.0]), (1, [2.0]), (2, [3.0])])
    ...         | beam.MapTuple(lambda time, element: TimestampedValue(element, time))
    ...         | beam.WindowInto(FixedWindows(60))
    ...     )
    ...     windows = points | LearnMedianCenters(1)
    ...     _ = windows | beam.Map(lambda window: print(window.window_end, window.sizes))
    60.0 [3.0]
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


class WindowStories(NamedTuple):
    """The stories or templates after one window.

    A cluster's position in each list is its label. A label that is not in use has empty entries.

    Attributes
    ----------
    window_start, window_end, round, sizes, n_points, cost
        As in `WindowCenters`.
    names
        Each story's leading words, or each template.
    words, centers
        Up to five of each cluster's leading words, and their weights.

    Examples
    --------
    >>> import apache_beam as beam
    >>> from apache_beam.transforms.window import FixedWindows, TimestampedValue
    >>> from beam_pipeline import LearnMedianCenters

    >>> with beam.Pipeline("FnApiRunner") as pipeline:
    ...     points = (
    ...         pipeline
    ...         | beam.Create([(0, "disk 1 is full"), (1, "disk 2 is full")])
    ...         | beam.MapTuple(lambda time, element: TimestampedValue(element, time))
    ...         | beam.WindowInto(FixedWindows(60))
    ...     )
    ...     windows = points | LearnMedianCenters(text="logs")
    ...     _ = windows | beam.Map(lambda window: print(window.names))
    ['disk <*> is full']
    """

    window_start: float
    window_end: float
    round: int
    names: list[str]
    words: list[list[str]]
    centers: list[list[float]]
    sizes: list[float]
    n_points: int
    cost: Optional[float]  # noqa: UP045


class Rejected(NamedTuple):
    """A bad row, or a late one, that the model did not learn from.

    Attributes
    ----------
    element
        The bad row, or a late point's features. Where a late batch was too large to keep whole, it
        is an array that samples the batch.
    reason
        What is wrong with it.
    n_points
        How many points it stands for.

    Examples
    --------
    >>> import apache_beam as beam
    >>> from apache_beam.transforms.window import FixedWindows, TimestampedValue
    >>> from beam_pipeline import LearnMedianCenters

    >>> with beam.Pipeline("FnApiRunner") as pipeline:
    ...     points = (
    ...         pipeline
    ...         | beam.Create([(0, [1.0]), (1, ["high"])])
    ...         | beam.MapTuple(lambda time, element: TimestampedValue(element, time))
    ...         | beam.WindowInto(FixedWindows(60))
    ...     )
    ...     _, rejected = points | LearnMedianCenters(1).with_exception_handling()
    ...     _ = rejected | beam.Map(lambda row: print(row.element))
    ['high']
    """

    element: Any
    reason: str
    n_points: int = 1


def with_key(row: Rejected, key: Any) -> Rejected:
    """Return a rejected row with its element as a `(key, element)` pair."""
    return row._replace(element=(key, row.element))


class WindowResult(NamedTuple):
    """All that a model has to say about a window, of which users see a part."""

    record: WindowCenters | WindowStories
    names: Names
    report: Round
    units: list[float] | None = None  # With `scale`, as they are shown.
    whole_units: list[Any] | None = None  # Their values, and any tails and mixing.
    snapshot: bytes | None = None  # What it takes to label texts, or to score rarities.
    warning: str | None = None
