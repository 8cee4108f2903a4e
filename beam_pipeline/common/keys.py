"""Telling apart the keys of `(key, element)` pairs."""

import dataclasses
from typing import Any

import apache_beam as beam
import numpy as np
from apache_beam import coders
from apache_beam.typehints import typehints

from river_lmedian.features.points import fields_of

_WRAPPED = "river-lmedian key"
_ROW = "river-lmedian row"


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
        if type(key) in (str, int):
            return key, value
        try:
            hash(_without_rows(key := _plain(key)))
        except TypeError:
            raise ValueError(
                f"the key {key!r} can be changed, so it cannot name a model: use a tuple or text"
            ) from None
        return key, value

    def identity(self, key: Any) -> bytes:
        """Return bytes that tell keys apart as Beam does. To Python, 1 and 1.0 are the same."""
        if not self.keyed:
            return b""
        return self._coder.encode(_without_rows(key) if self.may_mix_types else key)

    def for_state(self, key: Any, only_if_needed: bool) -> Any:
        """Return a key that equals no other. A worker finds a bundle's state by Python's `==`."""
        if type(key) in (str, int, bytes) or (only_if_needed and not _is_unfit_for_state(key)):
            return key
        return _WRAPPED, self.identity(key), _without_rows(key)


def from_state(key: Any) -> Any:
    """Undo `KeyReader.for_state`."""
    if type(key) is not tuple:
        return _plain(key)
    if len(key) == 3 and key[0] == _WRAPPED:
        return from_state(key[2])
    if len(key) == 2 and key[0] == _ROW:
        return beam.Row(**{name: from_state(value) for name, value in key[1]})
    return tuple(map(from_state, key))


def _plain(key: Any) -> Any:
    """Return a key without numpy's scalars, and without a class that Beam has made for a row."""
    if isinstance(key, np.generic):
        return key.item()
    if isinstance(key, beam.Row) or type(key).__name__.startswith("BeamSchema_"):
        return beam.Row(**{name: _plain(value) for name, value in key._asdict().items()})
    return tuple(map(_plain, key)) if type(key) is tuple else key


def _without_rows(key: Any) -> Any:
    """Return a key with tuples for its rows, which Python cannot hash, nor Beam encode untyped."""
    if isinstance(key, beam.Row):
        return _ROW, tuple((name, _without_rows(value)) for name, value in key._asdict().items())
    return tuple(map(_without_rows, key)) if type(key) is tuple else key


def _is_unfit_for_state(key: Any) -> bool:
    """Whether a key has a row in it, or a number that equals an integer and is none."""
    if dataclasses.is_dataclass(key):
        key = tuple((fields_of(key) or {}).values())
    if isinstance(key, tuple):
        return any(map(_is_unfit_for_state, key))
    return isinstance(key, beam.Row | bool) or (isinstance(key, float) and key.is_integer())
