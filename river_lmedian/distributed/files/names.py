"""The name that stands for a key in the path of its model."""

import ast
import dataclasses
import hashlib
import re
from contextlib import suppress
from typing import Any
from urllib.parse import quote, unquote

from ...features.points import fields_of

# File systems allow 255 bytes. The rest is for a suffix, for the path's own text and for drafts.
MAX_NAME = 200
EMPTY = "%"  # The name for the key "". Escaping gives it to no other.
SUFFIX_DIGITS = 8  # A suffix only has to tell apart the few keys that differ in case alone.
# The end of a name that has a suffix or was cut. Escaping leaves no "@" in a name.
_HASHED = re.compile(rf".*@[0-9a-f]{{{SUFFIX_DIGITS}}}|.{{{MAX_NAME // 2}}}~[0-9a-f]{{32}}")
# Windows keeps the names of its devices, and gives long names a second one such as "longna~1".
_TAKEN_ON_WINDOWS = re.compile(r"con|prn|aux|nul|(com|lpt)\d|[^~]{1,6}~\d{1,6}")
_ESCAPE = re.compile("%[0-9A-F]{2}")


def key_as_text(key: Any) -> str:
    """Return a key as text. One with fields goes by those, since its class may have no one name."""
    if (fields := fields_of(key)) is not None:
        return ",".join(f"{name}={key_as_text(value)}" for name, value in fields.items())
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
    with suppress(SyntaxError, TypeError, ValueError, RecursionError):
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
            values = {str(field.arg): _evaluated(field.value) for field in fields}
            return dataclasses.make_dataclass("Row", list(values))(**values)  # It prints as Beam's.
        case ast.Tuple(elts=items):
            return tuple(map(_evaluated, items))
    return ast.literal_eval(node)
