"""The keys of `(key, element)` pairs: telling them apart, and the names of their files."""

import ast
import dataclasses
import hashlib
import re
from contextlib import suppress
from typing import Any
from urllib.parse import quote, unquote

import apache_beam as beam
import numpy as np
from apache_beam import coders
from apache_beam.typehints import typehints

from river_lmedian.features.points import fields_of

# File systems allow 255 bytes. The rest is for a suffix, for the path's own text and for drafts.
MAX_NAME = 200
EMPTY = "%"  # The name for the key "". Escaping gives it to no other.
_WRAPPED, _ROW = "river-lmedian key", "river-lmedian row"
SUFFIX_DIGITS = 8  # A suffix only has to tell apart the few keys that differ in case alone.
# The end of a name that has a suffix or was cut. Escaping leaves no "@" in a name.
_HASHED = re.compile(rf".*@[0-9a-f]{{{SUFFIX_DIGITS}}}|.{{{MAX_NAME // 2}}}~[0-9a-f]{{32}}")
# Windows keeps the names of its devices, and gives long names a second one such as "longna~1".
_TAKEN_ON_WINDOWS = re.compile(r"con|prn|aux|nul|(com|lpt)\d|[^~]{1,6}~\d{1,6}")
_ESCAPE = re.compile("%[0-9A-F]{2}")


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


def as_text(key: Any) -> str:
    """Return a key as text. One with fields goes by those, since its class may have no one name."""
    if (fields := fields_of(key)) is not None:
        return ",".join(f"{name}={as_text(value)}" for name, value in fields.items())
    return str(key)


def file_name(key: Any) -> str:
    """Return what stands for a key in a path. None names a parent, a folder or a hidden file."""
    return portable(_escaped(key) or EMPTY)


def portable(name: str) -> str:
    """Return an escaped name in a form that macOS and Windows take, and mistake for no other.

    Both ignore case, so a name with capitals gets a hash: "North" becomes "North@43f853bb".
    """
    without_escapes = _ESCAPE.sub("", name)
    has_capitals = without_escapes != without_escapes.lower()
    if _HASHED.fullmatch(name) or not (has_capitals or _TAKEN_ON_WINDOWS.fullmatch(name)):
        return name
    return f"{name}@{_digest(name)[:SUFFIX_DIGITS]}"


def _digest(name: str) -> str:
    return hashlib.sha256(name.encode()).hexdigest()


def _escaped(key: Any) -> str:
    if (fields := fields_of(key)) is None:
        name = quote(str(key), safe="").replace(".", "%2E")
    else:
        name = ",".join(f"{_escaped(name)}={_escaped(value)}" for name, value in fields.items())
    if len(name) <= MAX_NAME:
        return name
    return f"{name[: MAX_NAME // 2]}~{_digest(name)[:32]}"


def name_of_old_file(key: Any) -> str:
    """Return the name that a key's file has today if it was first named by the key's `str`."""
    return portable(upgraded_name(_escaped(str(key))))


def upgraded_name(old: str) -> str:
    """Return the escaped name for one that was made from the key's `str`, whatever that was."""
    if _HASHED.fullmatch(old):
        return old
    text = unquote(old)
    with suppress(SyntaxError, ValueError, RecursionError):
        if re.match(r"[\w.]*\(.*\)$", text) and re.search(r"\bnp\.|=", text):
            return _escaped(_evaluated(ast.parse(text, mode="eval").body))
    if len(old) > MAX_NAME:
        return _escaped(text)
    return old or EMPTY


def _evaluated(node: ast.expr) -> Any:
    """Return the key that a `repr` stands for, and run no code."""
    match node:
        case ast.Call(func=ast.Attribute(value=ast.Name(id="np")), args=[number]):
            return ast.literal_eval(number)
        case ast.Call(args=[], keywords=[_, *_] as fields):
            return beam.Row(**{str(field.arg): _evaluated(field.value) for field in fields})
        case ast.Tuple(elts=items):
            return tuple(map(_evaluated, items))
    return ast.literal_eval(node)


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
