"""What a point with names may be: a mapping, a named tuple, a Beam row or a dataclass.

Each of its values is a number, or a vector of numbers such as an embedding.
"""

import dataclasses
from collections.abc import Hashable, Mapping
from typing import Any, TypeAlias

from ..core.inputs.columns import is_vector

# A point's names, each with the length of its vector, or with 0 for a single value.
Shape: TypeAlias = Mapping[Hashable, int]


def fields_of(element: Any) -> dict[Any, Any] | None:
    """Return the fields of a named tuple, a Beam row or a dataclass in their order, or None."""
    if hasattr(element, "_asdict"):
        return element._asdict()
    if dataclasses.is_dataclass(element) and not isinstance(element, type):
        return {field.name: getattr(element, field.name) for field in dataclasses.fields(element)}
    return None


def shape_of(x: Any) -> Shape:
    """Return the names of a point, and the lengths of its vectors. Raise if it is no mapping."""
    if not hasattr(x, "items"):
        raise TypeError(
            f"a point must be a dict of features, not {type(x).__name__}: "
            "use dict(enumerate(values)), or give arrays to LearnMedian"
        )
    # Most values are floats, and testing for that is much faster than `is_vector`.
    return {
        name: len(value) if type(value) is not float and is_vector(value) else 0
        for name, value in x.items()
    }
