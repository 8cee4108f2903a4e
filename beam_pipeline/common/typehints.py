"""The types of labels. Beam makes schemas only of hints whose module has this name."""

from typing import Any, Optional

import apache_beam as beam
import numpy as np
from apache_beam.typehints import typehints


def label_types(value_type: Any) -> tuple[Any, Any]:
    """Return the types of the label and of the distance for elements of this type."""
    if getattr(value_type, "__origin__", value_type) is np.ndarray:
        return Any, Any
    if value_type in (Any, typehints.Any):
        return _MaybeArray([int, type(None)]), _MaybeArray([float, type(None)])
    return Optional[int], Optional[float]  # noqa: UP045


class _MaybeArray(typehints.UnionConstraint):
    """A number for schemas. Its coder takes anything, so a block's array passes too."""


beam.coders.registry.register_coder(_MaybeArray, beam.coders.FastPrimitivesCoder)
