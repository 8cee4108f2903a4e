"""`Cluster`: what users are told of one cluster."""

from collections.abc import Hashable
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
    born, last_seen
        The rounds in which its label began, and last had a point.
    """

    center: Any
    share: float
    spread: float
    distinctive: tuple[tuple[Hashable, Any], ...]
    examples: tuple[Any, ...]
    born: int
    last_seen: int

    def __eq__(self, other: object) -> bool:
        # Arrays cannot be compared with `==`, and NaN would differ from itself.
        return isinstance(other, Cluster) and repr(self.as_dict()) == repr(other.as_dict())

    def __repr__(self) -> str:
        text = (
            f"{self.share:.1%} of the weight, spread {plain(self.spread, 3)}, "
            f"rounds {self.born} to {self.last_seen}"
        )
        if self.distinctive:
            text += f": {self.in_words()}"
        return f"Cluster({text})"

    def in_words(self) -> str:
        """Return the distinctive features as one line, with control characters escaped."""
        pairs = (f"{name}={_as_text(value)}" for name, value in self.distinctive)
        return printable(", ".join(pairs))

    def as_dict(self) -> dict[str, Any]:
        """Return the fields, with lists in place of arrays."""
        center = _without_arrays(self.center)
        examples = [_without_arrays(example) for example in self.examples]
        return {**vars(self), "center": center, "examples": examples}


def _as_text(value: Any) -> str:
    return plain(value, 4) if isinstance(value, float) else f"{value}"


def _without_arrays(point: Any) -> Any:
    """Return an array as a list, a sparse row as a dict, and a dict as it is."""
    if hasattr(point, "indices"):
        return dict(zip(point.indices.tolist(), point.data.tolist(), strict=True))
    return point.tolist() if isinstance(point, np.ndarray) else point
