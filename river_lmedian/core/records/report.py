"""What users are told of a round."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Round:
    """What one window did.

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
        has at most k distinct points, and always with a `radius`.
    sizes
        The window's weight in each cluster under the new centers, by label. It is 0 for a label
        that is not in use.
    source
        Where the new centers came from: the "long" memory, of the whole past; the "medium" one,
        which fades; "rounded" from mirror descent, or "guard" if that was forced. With a
        `radius`, it is always "radius", and for strings the model's `kind`.
    replaced
        The labels that now mean another cluster: less than half of such a label's points, old or
        new, are shared. Reset whatever you keep for them.
    drift
        The window's mean cost over the usual one. It is about 1 in a calm stream, and above 2 after
        a change. None where `cost` is.
    born, retired
        The labels that came into use, and those that went out of use. A label that one cluster
        gives up and a new one takes in the same round is in both, and in `replaced`.
    merged
        For each cluster that went into another: its label, which is now out of use, and the
        other's. `dict(merged)` maps the one to the other.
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
