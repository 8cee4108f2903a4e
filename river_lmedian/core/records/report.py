"""What users are told of a round."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Round:
    """What one window did. Learning from one window is a round.

    Attributes
    ----------
    index
        The number of the round, from 0.
    n_points
        The number of points in the window, without those of weight 0.
    cost
        The weighted sum of distances from the points to the centers held before the window, in the
        units held then. No distance counts for more than it does in learning. None in the first
        round, unless `init` gave centers.
    loss
        `cost` over the cost of the window's own k medoids. None where `cost` is, when the window
        has at most k distinct points, and always with a `radius`. Above 2,048 points the divisor
        may be estimated from a sample.
    sizes
        The window's weight in each cluster under the new centers, by label. It is 0 for a label
        that is not in use. Points with the label -1 count in none.
    source
        Where the new centers came from: the "long" memory, of the whole past; the "medium" one,
        which fades; "rounded" from mirror descent, or "guard" if that was forced. With a
        `radius`, it is always "radius", and for strings the model's `kind`.
    replaced
        The labels that now mean another cluster: less than half of such a label's points, old or
        new, are shared. Reset whatever you keep for them. In a calm stream it happens while the
        first centers settle, and seldom after that. Settling can take a few dozen windows if k is
        above the number of natural clusters.
    drift
        The window's mean cost over the usual one. A few odd points count for little in it. It is
        about 1 in a calm stream, and passes 2 when a far cluster appears, the clusters jump, or
        their spread triples. None where `cost` is.
    born, retired
        The labels that came into use, and those that went out of use. A label that one cluster
        gives up and a new one takes in the same round is in both, and in `replaced`.
    merged
        With `radius`, or for strings. For each cluster that went into another: its label, which is
        now out of use, and the other's. `dict(merged)` maps the one to the other.

    Examples
    --------
    >>> from river_lmedian import LearnMedian

    >>> model = LearnMedian(2, seed=0)
    >>> model.update([[0, 0], [1, 0], [2, 0], [9, 9]]).born
    (0, 1)
    >>> report = model.update([[0, 0], [1, 0], [2, 0], [9, 11]])
    >>> report.cost, report.loss, report.sizes
    (4.0, 2.0, (3.0, 1.0))
    """

    index: int
    n_points: int
    cost: float | None
    loss: float | None
    sizes: tuple[float, ...]
    source: str
    replaced: tuple[int, ...] = ()
    drift: float | None = None
    born: tuple[int, ...] = ()
    retired: tuple[int, ...] = ()
    merged: tuple[tuple[int, int], ...] = ()


def round_from_json(fields: Mapping[str, Any] | None) -> Round | None:
    """Return the `Round` that was saved as JSON, which has turned its tuples into lists."""
    if not fields:
        return None
    return Round(**{name: _with_tuples(value) for name, value in fields.items()})


def _with_tuples(value: Any) -> Any:
    return tuple(map(_with_tuples, value)) if isinstance(value, list) else value
