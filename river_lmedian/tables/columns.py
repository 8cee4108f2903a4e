"""Which columns are meant."""

import difflib
from collections import Counter
from collections.abc import Collection, Sequence

from ..core.base.printing import printable
from ..core.inputs.coordinates import coordinates
from ..core.inputs.validation import check_feature_count
from . import prose
from .base import Chunk, Note, Request, TableError, folded, tidy
from .bookkeeping import is_calendar, is_epoch_time, is_identifier
from .cells import Cells
from .numbers import is_number


class Names:
    """A table's column names, which are found whatever their letter case and spaces."""

    def __init__(self, header: Sequence[str], note: Note) -> None:
        self._header, self._note, self.names = header, note, list(header)
        counts, taken = Counter[str](), set(header)
        for position, name in enumerate(header):
            counts[name] += 1
            if name and counts[name] > 1:
                while (numbered := f"{name} ({counts[name]})") in taken:
                    counts[name] += 1
                self.names[position] = numbered
        if renamed := [name for name in self.names if name not in taken]:
            note(f"names that are repeated are numbered: {listed(renamed)}")
        self._positions: dict[str, list[int]] = {}
        for position, name in enumerate(self.names):
            self._positions.setdefault(folded(name), []).append(position)

    def position(self, name: str) -> int:
        """Return the one column with this name."""
        found = self._positions.get(folded(name), [])
        found = [i for i in found if self.names[i] == tidy(name)] or found
        if len(found) > 1:
            raise TableError(f"{len(found)} columns are named {name!r}: rename all but one")
        if not found:
            close = difflib.get_close_matches(name, self.names, 1)
            hint = f" (did you mean {close[0]!r}?)" if close else ""
            raise TableError(f"it has no column {name!r}{hint}, but {listed(self.names)}")
        return found[0]

    def marks(self, given: Sequence[str]) -> tuple[list[str], dict[int, list[str]]]:
        """Split marks for a missing value into those for all columns, and those like `wave=99`."""
        shared, own = [], dict[int, list[str]]()
        for text in given:
            name, _, mark = text.rpartition("=")
            if name and (folded(name) in self._positions or is_number(mark)):
                own.setdefault(self.position(name), []).append(mark)
            else:
                shared.append(text)
        return shared, own

    def expanded(self, names: Sequence[str]) -> list[str]:
        """Return the names, with that of a list replaced by those of its items."""
        expanded = []
        for name in names:
            count = 0
            while (
                folded(name) not in self._positions and f"{folded(name)}.{count}" in self._positions
            ):
                count += 1
            expanded += [f"{name}.{i}" for i in range(count)] or [name]
        return expanded

    def excluded(self, request: Request) -> set[int]:
        """Return the columns that `--exclude` names. A repeated name means all that have it."""
        unwanted = {self.names[self.position(name)] for name in self.expanded(request.exclude)}
        pairs = enumerate(zip(self.names, self._header, strict=True))
        return {position for position, both in pairs if not unwanted.isdisjoint(both)}

    def features(
        self, request: Request, first: Chunk, cells: Cells, taken: Collection[int | None]
    ) -> list[str]:
        """Return the features that are asked for, or else the likely ones that are not `taken`."""
        excluded = self.excluded(request)
        if request.features:
            named = self.expanded(request.features)
            features = [name for name in named if self.position(name) not in excluded]
        elif request.geographic:
            excluded |= {own.signs for own in cells.notations.values() if own.signs is not None}
            names = [name for i, name in enumerate(self.names) if i not in excluded]
            usual = [name for name in names if name in ("latitude", "longitude")]
            features = list(map(str, coordinates(usual if len(usual) == 2 else names)))
        else:
            found = self._measurements(first, cells, {*taken, *excluded})
            also = {self.position(str(name)) for name in request.categories or ()} - excluded
            features = found + [self.names[i] for i in sorted(also) if self.names[i] not in found]
        if not features:
            cause = (
                "--exclude leaves no features" if excluded else "name the features with --features"
            )
            hint = prose.hint(self.names, first.columns)
            advice = f". The column {hint}" if hint else ". For texts, see --text and --logs"
            raise TableError(f"{cause}: it has {listed(self.names)}{advice}")
        check_feature_count(len(features))
        if len(set(map(self.position, features))) < len(features):
            raise TableError("--features names a column twice")
        return features

    def _measurements(self, first: Chunk, cells: Cells, taken: set[int | None]) -> list[str]:
        """Return the columns that hold mostly numbers, and neither identify nor date the rows."""
        measured, calendar = list[str](), list[str]()
        for position, name in enumerate(self.names):
            filled = cells.filled(first, position)
            values = list(filter(is_number, filled))
            is_numeric = position not in taken and 2 * len(values) >= max(1, len(filled))
            if not is_numeric or is_identifier(self._header[position], values):
                continue
            if cells.holds_lettered_codes(first, position):
                continue
            if is_epoch_time(values):
                self._note(
                    f"{listed([name])} looks like a time since 1970, so it is left out: "
                    "to use it, name it in --features"
                )
            else:
                (calendar if is_calendar(name, values, self._positions) else measured).append(name)
        return measured or calendar


def listed(names: Sequence[str]) -> str:
    """Return names for a message."""
    shown = [printable(name) for name in names if name]
    more = f" and {len(shown) - 30:,} more" if len(shown) > 30 else ""
    return ", ".join(name[:60] for name in shown[:30]) + more
