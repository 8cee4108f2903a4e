"""`Cluster`: what users are told of one cluster."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..base.digits import plain
from ..base.printing import printable


@dataclass(frozen=True, eq=False)
class Cluster:
    """What a model remembers of one cluster.

    Attributes
    ----------
    center
        Its center: a dict in river, and otherwise an array.
    share
        Its share of the remembered weight.
    spread
        Its remembered points' mean distance from the center.
    distinctive
        Up to five `(feature, value)` pairs with the center's values. Those that most set it apart
        from the other clusters come first.
    examples
        Up to three remembered points, in the form of the center. The most typical comes first.
        For strings, they are distinct texts as they were typed, cut at 300 characters.
    born, last_seen
        The rounds in which its label began, and last had a point. A label from before format
        version 4 began in round 0.
    name
        A story's leading words, a log's template, or a short phrase from `distinctive`.

    Examples
    --------
    >>> from river_lmedian import LearnMedianClusterer

    >>> model = LearnMedianClusterer(2, seed=0)
    >>> for speed in [30, 32, 35, 95]:
    ...     model.learn_one({"speed": speed})
    >>> cluster = model.describe()[0]
    >>> cluster.name, cluster.share
    ('speed=32', 0.75)
    """

    center: Any
    share: float
    spread: float
    distinctive: tuple[tuple[Hashable, Any], ...]
    examples: tuple[Any, ...]
    born: int
    last_seen: int
    name: str = ""

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Cluster):
            return False
        # The name is left out, since one that an earlier release has pickled has none.
        own, others = (cluster.as_dict() | {"name": ""} for cluster in (self, other))
        return repr(own) == repr(others)  # `==` fails on arrays, and NaN differs from itself.

    def __repr__(self) -> str:
        text = (
            f"{self.share:.1%} of the weight, spread {plain(self.spread, 3)}, "
            f"rounds {self.born} to {self.last_seen}"
        )
        if words := self.in_words():
            text += f": {words}"
        return f"Cluster({text})"

    def in_words(self) -> str:
        """Return what sets it apart as one line, with control characters escaped."""
        is_of_strings = any(isinstance(example, str) for example in self.examples)
        return printable(self.name if is_of_strings else phrase_of(self.distinctive))

    def as_dict(self) -> dict[str, Any]:
        """Return the fields, with lists in place of arrays."""
        center = _without_arrays(self.center)
        examples = [_without_arrays(example) for example in self.examples]
        return {**vars(self), "center": center, "examples": examples}


def phrase_of(pairs: Iterable[tuple[Hashable, Any]]) -> str:
    """Return features and their values as a phrase, such as "speed=95, plan=pro"."""
    return ", ".join(f"{name}={_as_text(value)}" for name, value in pairs)


def _as_text(value: Any) -> str:
    return plain(value, 4) if isinstance(value, float) else f"{value}"


def _without_arrays(point: Any) -> Any:
    """Return an array as a list, a sparse row as a dict, and a dict as it is."""
    if hasattr(point, "indices"):
        return dict(zip(point.indices.tolist(), point.data.tolist(), strict=True))
    return point.tolist() if isinstance(point, np.ndarray) else point
