"""What learning from a window gives."""

from typing import Any, NamedTuple, Optional

from ..core.inputs.columns import Names
from ..core.records.report import Round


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


class WindowStories(NamedTuple):
    """The stories or templates after one window. Times are seconds since 1970.

    A cluster's position in each list is its label. It has a name, up to five leading `words`, their
    weights in `centers`, and the window's texts in `sizes`. A label that is not in use has empty
    entries. The rest is as in `Round`.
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

    A late `element` is the point's features. Where a late batch was too large to keep whole, it is
    an array that samples the batch, and `n_points` counts the batch.
    """

    element: Any
    reason: str
    n_points: int = 1

    def with_key(self, key: Any) -> "Rejected":
        """Return it with the element as a `(key, element)` pair."""
        return self._replace(element=(key, self.element))


class WindowResult(NamedTuple):
    """All that a model has to say about a window, of which users see a part."""

    record: WindowCenters | WindowStories
    names: Names
    report: Round
    units: list[float] | None = None  # With `scale`, as they are shown.
    whole_units: list[Any] | None = None  # Their values, and any tails and mixing.
    snapshot: bytes | None = None  # What it takes to label texts, or to score rarities.
    warning: str | None = None
