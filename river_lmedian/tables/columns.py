"""Which columns are meant."""

import difflib
from collections.abc import Collection, Sequence

from .base import Chunk, TableError, folded, tidy
from .numbers import is_number

# Numbers that count or date the rows, and are seldom wanted as features.
_BOOKKEEPING = {"", "id", "index", "unnamed:0", "indexlevel0", "time", "timestamp", "date"}
_MISSING = {"", "na", "n/a", "nan", "null", "none", "-", "?"}


class Names:
    """A table's column names, which are found whatever their letter case and spaces."""

    def __init__(self, names: Sequence[str]) -> None:
        self.names = names
        self._positions: dict[str, list[int]] = {}
        for position, name in enumerate(names):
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

    def numeric(self, first: Chunk, taken: Collection[int | None]) -> list[str]:
        """Return the columns, apart from those `taken`, that hold mostly numbers."""
        chosen = []
        for position, (name, cells) in enumerate(zip(self.names, first.columns, strict=True)):
            filled = [cell for cell in cells[:200] if tidy(cell).lower() not in _MISSING]
            if position not in taken and 2 * sum(map(is_number, filled)) >= max(1, len(filled)):
                chosen.append(name)
        return [name for name in chosen if folded(name) not in _BOOKKEEPING]


def listed(names: Sequence[str]) -> str:
    """Return names for a message."""
    shown = [name if name.isprintable() else repr(name) for name in names if name]
    more = f" and {len(shown) - 30:,} more" if len(shown) > 30 else ""
    return ", ".join(name[:60] for name in shown[:30]) + more
