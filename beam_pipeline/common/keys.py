"""The keys of `(key, element)` pairs."""

from typing import Any

import numpy as np
from apache_beam import coders
from apache_beam.typehints import typehints

_WRAPPED = "river-lmedian key"


def pair_types(pairs: Any) -> tuple[Any, Any]:
    """Return the types of a PCollection's keys and values, as far as they are known."""
    kind = pairs.element_type
    if isinstance(kind, typehints.TupleConstraint) and len(kind.tuple_types) == 2:
        return tuple(kind.tuple_types)
    return Any, Any


class KeyReader:
    """Splits elements into a key and a value. Unless `keyed`, all have the key 0."""

    def __init__(self, points: Any, keyed: bool) -> None:
        self.keyed = keyed
        self.key_type, self.value_type = int, points.element_type or Any
        if keyed:
            self.key_type, self.value_type = pair_types(points)
        coder = coders.registry.get_coder(self.key_type)
        self.may_mix_types = isinstance(coder, coders.FastPrimitivesCoder)
        self._coder = coder.as_deterministic_coder("the key")

    def split(self, element: Any) -> tuple[Any, Any]:
        """Return an element's key, as Beam can encode it, and its value."""
        if not self.keyed:
            return 0, element
        if not isinstance(element, tuple | list) or len(element) != 2:
            raise ValueError("expected a (key, element) pair")
        key, value = element
        try:
            hash(key)
        except TypeError:
            raise ValueError(
                f"the key {key!r} can be changed, so it cannot name a model: use a tuple or text"
            ) from None
        return key.item() if isinstance(key, np.generic) else key, value

    def identity(self, key: Any) -> bytes:
        """Return bytes that tell keys apart as Beam does. To Python, 1 and 1.0 are the same."""
        return self._coder.encode(key) if self.keyed else b""

    def for_state(self, key: Any) -> Any:
        """Return a key that equals no other. A worker finds a bundle's state by Python's `==`."""
        return key if type(key) in (str, int, bytes) else (_WRAPPED, self.identity(key), key)


def from_state(key: Any) -> Any:
    """Undo `KeyReader.for_state`."""
    return key[2] if type(key) is tuple and len(key) == 3 and key[0] == _WRAPPED else key
