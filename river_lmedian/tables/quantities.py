"""Numbers that come with a unit, such as `21.5 °C`, or with a hemisphere, such as `125.76W`."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from ..core.inputs.coordinates import LATITUDE, LONGITUDE, says
from .base import NO_VALUE, folded, tidy
from .numbers import is_number
from .units import is_unit

N_EXAMINED = 200  # Cells of a column.
NORTH_SOUTH, EAST_WEST = "NS", "EW"
_WORDS = {NORTH_SOUTH: LATITUDE, EAST_WEST: LONGITUDE}
_HEMISPHERES = {
    spelling: word[0].upper()
    for word in ("north", "south", "east", "west")
    for spelling in (word, word[0])
}
_NUMBER = r"(?P<number>[-+−]?[\d.,][\d.,'’ ]*?(?:[eE][-+]?\d+)?)"
_SIGN_FIRST = re.compile(r"^([-+−])\s*([$€£¥])\s*")  # As in -$29.5.
_FORMS = (
    re.compile(_NUMBER + r"(?P<space>\s*)(?P<unit>(?:[^\W\d_]|[°º%‰$€£¥])\D{0,11}?[23]?)"),
    re.compile(r"(?P<unit>[$€£¥NSEW])(?P<space>\s*)" + _NUMBER + "[°º]?"),
)
_LETTERED_CODE = re.compile(r"[NSEW]\d+")


class Quantity(NamedTuple):
    """The two parts of a cell."""

    number: str
    unit: str
    is_spaced: bool

    @property
    def hemisphere(self) -> str | None:
        """N, S, E or W, if the unit can be read so."""
        return hemisphere_of(self.unit.lstrip("°º "))


def quantity_in(cell: Any) -> Quantity | None:
    """Return the parts of a cell that holds a number and a unit or a hemisphere."""
    if not isinstance(cell, str) or len(cell) > 50:
        return None
    text = _SIGN_FIRST.sub(r"\2\1", cell.strip())
    for match in filter(None, (form.fullmatch(text) for form in _FORMS)):
        found = Quantity(match["number"], match["unit"], bool(match["space"]))
        if is_number(found.number) and (found.hemisphere or is_unit(found.unit)):
            return found
    return None


def is_lettered_code(cell: Any) -> bool:
    """Whether a cell is like `S0` or `E12`, which by itself is more likely a code than a place."""
    return _LETTERED_CODE.fullmatch(tidy(cell)) is not None


def hemisphere_of(cell: Any) -> str | None:
    """Return N, S, E or W for a cell that names one."""
    return _HEMISPHERES.get(tidy(cell).lower())


class Notation(NamedTuple):
    """What a column's numbers come with: a `unit`, or one of the two `hemispheres`.

    Those stand in the cells themselves, or in the column at the position `signs`.
    """

    unit: str = ""
    hemispheres: str = ""
    signs: int | None = None


def notations(names: Sequence[str], columns: Sequence[Sequence[Any]]) -> dict[int, Notation]:
    """Return by position the notation of each column that has one, given the first rows."""
    filled = [_filled(cells) for cells in columns]
    found, doubtful = dict[int, Notation](), dict[int, Notation]()
    for at, cells in enumerate(filled):
        quantities = [q for cell in cells if isinstance(cell, str) and (q := quantity_in(cell))]
        if 2 * len(quantities) > len(cells):
            units, letters = Counter(q.unit for q in quantities), {q.hemisphere for q in quantities}
            [(unit, count)] = units.most_common(1)
            if count == len(quantities) and is_unit(unit):
                found[at] = Notation(unit)
            # "5 N" and "20 W" may as well be newtons and watts.
            if pair := _pair_of(letters):
                if len(letters) == 2 or says(names[at], _WORDS[pair]):
                    found[at] = Notation(hemispheres=pair)
                elif not any(q.is_spaced and q.unit.isalpha() for q in quantities):
                    doubtful[at] = Notation(hemispheres=pair)
        elif pair := _pair_of(map(hemisphere_of, cells)):
            owner, is_sure = _owner(at, pair, names, filled)
            if owner is not None:
                (found if is_sure else doubtful)[owner] = Notation(hemispheres=pair, signs=at)
    pairs = {notation.hemispheres for notation in (*found.values(), *doubtful.values())}
    return found | doubtful if pairs >= {NORTH_SOUTH, EAST_WEST} else found


def _filled(cells: Sequence[Any]) -> list[Any]:
    return [cell for cell in cells[:N_EXAMINED] if tidy(cell).lower() not in NO_VALUE]


def _pair_of(letters: Iterable[str | None]) -> str | None:
    own = set(letters)
    return next((pair for pair in _WORDS if own and own <= set(pair)), None)


def _owner(
    at: int, pair: str, names: Sequence[str], filled: Sequence[list[Any]]
) -> tuple[int | None, bool]:
    """Return the column that one of hemispheres belongs to, and whether the names say so."""
    numeric = [i for i, cells in enumerate(filled) if 2 * sum(map(is_number, cells)) > len(cells)]
    named = [i for i in numeric if says(names[i], _WORDS[pair])]
    letters = re.sub(r"[\W_]|indicator|hemisphere", "", folded(names[at]))
    is_named = says(names[at], _WORDS[pair]) or letters == pair.lower()
    if named and (is_named or at - 1 in named):
        return min(named, key=lambda i: (abs(i - at), i)), True
    return at - 1 if at - 1 in numeric else None, is_named
