"""What the formats have in common."""

import unicodedata
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol, TypeAlias

Note: TypeAlias = Callable[[str], object]  # Tells the user of a choice that the reader made.
Problems: TypeAlias = dict[int, ValueError]  # By position in a chunk.

MAX_CELLS = 500_000  # In a chunk.
MAX_CHARACTERS = 16_000_000


class TableError(ValueError):
    """A file cannot be read as it stands."""


class EmptyTable(TableError):
    """A file has no rows."""


class Ambiguous(ValueError):
    """A cell has two readings, so a flag is needed, and skipping its row would mend nothing."""


@dataclass(frozen=True)
class Spelling:
    """The flags that settle what a file leaves open. None means to find out from the file."""

    encoding: str | None = None
    separator: str | None = None
    header_line: int | None = None
    decimal: str | None = None
    time_format: str | None = None


class Chunk(NamedTuple):
    """Rows as the file has them, by column. A row with a problem is there too, with empty cells."""

    places: Sequence[int]
    columns: Sequence[Sequence[Any]]
    problems: Problems


class Record(NamedTuple):
    """One row of a text file."""

    line: int
    cells: list[Any]
    size: int  # In characters.
    problem: str | None = None


class Source(Protocol):
    """A format's reader."""

    names: list[str]
    place: str  # What a row's position is counted in.

    def rewind(self) -> None:
        """Go back to the first row."""

    def read(self, n_rows: int) -> Chunk | None:
        """Return at most this many rows, or None at the end."""


def chunk_of(records: Iterator[Record], n_rows: int, width: int) -> Chunk | None:
    """Take records until there are `n_rows`, or as many as should be in memory at once."""
    taken, size, n_rows = [], 0, min(n_rows, max(10, MAX_CELLS // width))
    for record in records:
        taken.append(record)
        size += record.size
        if len(taken) >= n_rows or size > MAX_CHARACTERS:
            break
    if not taken:
        return None
    problems = {i: ValueError(row.problem) for i, row in enumerate(taken) if row.problem}
    rows = [[""] * width if record.problem else record.cells for record in taken]
    return Chunk([record.line for record in taken], list(zip(*rows, strict=True)), problems)


def converted(
    convert: Callable[[Any], Any], cells: Sequence[Any], positions: Iterable[int], out: Any
) -> Problems:
    """Convert the cells at these positions into `out`, and return the errors."""
    problems = {}
    for i in positions:
        try:
            out[i] = convert(cells[i])
        except ValueError as error:
            problems[i] = error
    return problems


def tidy(cell: Any) -> str:
    """Return a cell as text, without outer spaces, and with accents in one form."""
    return "" if cell is None else unicodedata.normalize("NFC", str(cell)).strip()


def folded(name: str) -> str:
    """Return the form in which column names are compared: without case, spaces or underscores."""
    letters = unicodedata.normalize("NFKC", name).casefold()
    return "".join(letters.replace("_", " ").replace("\ufeff", " ").split())


def shown(cell: Any) -> str:
    """Return a cell for a message, short and free of control characters."""
    text = repr(tidy(cell))
    return text if len(text) <= 50 else text[:47] + "..."
