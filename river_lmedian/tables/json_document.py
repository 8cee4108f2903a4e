"""JSON arrays, bare or under a key, and GeoJSON. They are read an item at a time."""

import itertools
import json
import re
from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from typing import Any, NamedTuple

from .base import MAX_CHARACTERS, N_FIRST, EmptyTable, TableError, folded
from .json_objects import NOT_DATA, Item
from .text import Lines

_AXES = "longitude", "latitude", "elevation"
_NAMING_KEYS = "columns", "fields", "header", "headers", "names"
MAX_DEPTH = 4  # Of the key that holds the rows.
_SPACE = re.compile(r"\s*")


def is_array(lines: Lines) -> bool:
    """Whether the text starts as a JSON array does, and not as a title in brackets."""
    scanner = _Scanner(lines, json.JSONDecoder())
    return scanner.passes("[") and scanner.peek() in ("{", "[", "]")


def is_geojson(lines: Lines, first_line: str) -> bool:
    """Whether the text is a GeoJSON FeatureCollection."""
    try:  # A whole object on the first line settles it, and a pipe is then read no further.
        return json.loads(first_line).get("type") == "FeatureCollection"
    except (ValueError, RecursionError):
        pass
    try:
        scanner = _Scanner(lines, json.JSONDecoder())
        return scanner.finds("features") and scanner.passes("[") and scanner.peek() in ("{", "]")
    except TableError:
        return False


class Nest(NamedTuple):
    """The keys under which a document has its rows, and any names that it gives their cells."""

    path: tuple[str, ...]
    names: list[str] | None


def nest_in(lines: Lines, first_line: str) -> Nest | None:
    """Find the longest array of objects or arrays, if the text is one object and not JSON Lines."""
    with suppress(ValueError, RecursionError):  # A pipe of plain rows is read no further.
        if not _nests_rows(json.loads(first_line)):
            return None
    sizes, names = dict[tuple[str, ...], int](), dict[tuple[str, ...], list[str]]()
    scanner = _Scanner(lines, json.JSONDecoder())
    try:
        for path in scanner.arrays(()):
            items = [value for _, value in itertools.islice(scanner.items(), N_FIRST)]
            if path[-1].lower() in _NAMING_KEYS:
                names[path[:-1]] = [str(n.get("name") if isinstance(n, dict) else n) for n in items]
            elif items and isinstance(items[0], dict | list):
                sizes[path] = len(items)
            if len(items) == N_FIRST and path in sizes:
                break
            if len(items) == N_FIRST:
                scanner.pass_rest_of_array()
        else:
            if scanner.has_more():
                return None
    except TableError:
        if first_line.endswith("}") or not scanner.is_in_an_array:
            return None  # JSON Lines, with a bad first row.
        raise
    path = max(sizes, key=sizes.__getitem__, default=())
    return Nest(path, names.get(path[:-1])) if path else None


def nested_items(nest: Nest, lines: Lines, decoder: json.JSONDecoder) -> Iterator[Item]:
    """Yield the items of the array that `nest_in` has found."""
    scanner = _Scanner(lines, decoder)
    for key in nest.path:
        scanner.finds(key)
    for place, (text, value) in enumerate(scanner.items(), 1):
        yield Item(place, text, value)


def _nests_rows(value: Any) -> bool:
    if isinstance(value, dict):
        return any(map(_nests_rows, value.values()))
    return isinstance(value, list) and bool(value) and isinstance(value[0], dict | list)


def array_items(lines: Lines, decoder: json.JSONDecoder) -> Iterator[Item]:
    """Yield the items of an array, or of several that follow each other."""
    scanner, places = _Scanner(lines, decoder), itertools.count(1)
    while scanner.has_more():
        for text, value in scanner.items():
            yield Item(next(places), text, value)
    if next(places) == 1:
        raise EmptyTable("it has no rows")


def geojson_points(lines: Lines, decoder: json.JSONDecoder) -> Iterator[Item]:
    """Yield each GeoJSON feature as an object of its coordinates, its id and its properties."""
    scanner, places = _Scanner(lines, decoder), itertools.count(1)
    while scanner.has_more() and scanner.finds("features"):
        for text, feature in scanner.items():
            row = _as_row(feature)
            yield Item(next(places), text, row, None if row else "the geometry is not a Point")
        while scanner.passes(","):
            scanner.key(), scanner.value()
        scanner.expect("}")
    if next(places) == 1:
        raise EmptyTable("it has no rows")


def _as_row(feature: Any) -> dict[str, Any] | None:
    match feature:
        case {"geometry": {"type": "Point", "coordinates": [*position]}}:
            row = dict(zip(_AXES, position, strict=False))
        case _:
            return None
    if "id" in feature:
        row["id"] = feature["id"]
    if isinstance(properties := feature.get("properties"), dict):
        taken = set(row)
        row |= {"properties." * (folded(key) in taken) + key: v for key, v in properties.items()}
    return row


class _Scanner:
    """A position in a JSON text, of which only a little is in memory."""

    def __init__(self, lines: Lines, decoder: json.JSONDecoder) -> None:
        lines.rewind()
        self._lines, self._decoder = lines, decoder
        self._pieces = (piece for _, piece in lines.rest(may_cut=True))
        self._text, self._at, self._line = "", 0, 1  # The line on which `_text` starts.
        self.is_in_an_array = False
        self.has_more()

    def has_more(self) -> bool:
        """Pass comments and code fences, and return whether anything follows."""
        while self.peek() and self._text.startswith(NOT_DATA, self._at):
            self._at = self._text.find("\n", self._at) + 1 or len(self._text)
        return bool(self.peek())

    def peek(self) -> str:
        """Return the next character that is no space, or "" at the end."""
        while True:
            self._at = _SPACE.match(self._text, self._at).end()  # type: ignore[union-attr]
            if self._at < len(self._text) or not self._read_on():
                return self._text[self._at : self._at + 1]

    def passes(self, character: str) -> bool:
        """Step over this character if it is next."""
        is_next = self.peek() == character
        self._at += is_next
        return is_next

    def expect(self, character: str) -> None:
        """Step over this character, which must be next."""
        if not self.passes(character):
            raise self._error(self._at, f"expecting {character!r}")

    def value(self) -> tuple[str, Any]:
        """Return the next value's text, and the value."""
        self.peek()
        while True:
            try:
                value, end = self._decoder.raw_decode(self._text, self._at)
            except json.JSONDecodeError as error:
                offset, reason = error.pos - self._at, error.msg
            except RecursionError:
                raise self._error(self._at, "nested too deeply") from None
            else:
                text, self._at = self._text[self._at : end], end
                return text, value
            if len(self._text) - self._at > MAX_CHARACTERS:
                limit = f"a value is longer than the limit of {MAX_CHARACTERS:,} characters"
                raise TableError(f"line {self._line_at(self._at)}: {limit}")
            if not self._read_on():
                raise self._error(self._at + offset, reason[0].lower() + reason[1:])

    def key(self) -> Any:
        """Return an object's next key."""
        _, key = self.value()
        self.expect(":")
        return key

    def finds(self, wanted: str) -> bool:
        """Enter an object, and go to the value of this key if it has one."""
        self.expect("{")
        while self.key() != wanted:
            self.value()
            if not self.passes(","):
                return False
        return True

    def items(self) -> Iterator[tuple[str, Any]]:
        """Yield the values of the array that is next."""
        self.expect("[")
        self.is_in_an_array = True
        yield from self._rest_of_array()

    def pass_rest_of_array(self) -> None:
        """Go to the end of an array of which `items` has given some."""
        self.passes(",")
        deque(self._rest_of_array(), maxlen=0)

    def arrays(self, path: tuple[str, ...]) -> Iterator[tuple[str, ...]]:
        """Go through an object. Yield the path of each array in it, which the caller must pass."""
        self.expect("{")
        while not self.passes("}"):
            own = *path, str(self.key())
            if self.peek() == "[":
                yield own
            elif self.peek() == "{" and len(own) < MAX_DEPTH:
                yield from self.arrays(own)
            else:
                self.value()
            if self.peek() != "}":
                self.expect(",")

    def _rest_of_array(self) -> Iterator[tuple[str, Any]]:
        while not self.passes("]"):
            yield self.value()
            self._lines.found_a_row()
            if self.peek() != "]":
                self.expect(",")
        self.is_in_an_array = False

    def _read_on(self) -> bool:
        """Double the text ahead, so that a long value is not decoded once for each of its lines."""
        rest, pieces, size = self._text[self._at :], [], 0
        for piece in self._pieces:
            pieces.append(piece)
            if (size := size + len(piece)) >= len(rest):
                break
        self._line += self._text.count("\n", 0, self._at)
        self._text, self._at = rest + "".join(pieces), 0
        return bool(pieces)

    def _error(self, at: int, reason: str) -> TableError:
        return TableError(f"line {self._line_at(at)}: the JSON is truncated or damaged: {reason}")

    def _line_at(self, at: int) -> int:
        return self._line + self._text.count("\n", 0, at)
