"""What the formats have in common."""

import unicodedata
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple, TypeAlias

from ..core.base.printing import printable
from ..core.inputs.categories import Listed

Note: TypeAlias = Callable[[str], object]  # Tells the user of a choice that the reader made.
Problems: TypeAlias = dict[int, ValueError]  # By position in a chunk.

N_FIRST = 1000  # The rows that show how a file is written.
MAX_CELLS = 500_000  # In a chunk.
MAX_CHARACTERS = 16_000_000
NO_VALUE = {"", "na", "n/a", "#n/a", "nan", "null", "none", "-", "--", "?"}  # In lower case.


class TableError(ValueError):
    """A file cannot be read as it stands."""


class EmptyTable(TableError):
    """A file has no rows."""


class Ambiguous(ValueError):
    """A cell has two readings, so a flag is needed, and skipping its row would mend nothing."""


class Missing(ValueError):
    """A cell is empty, or says that it has no value."""


@dataclass(frozen=True)
class Spelling:
    """The flags that settle what a file leaves open. None means to find out from the file."""

    encoding: str | None = None
    separator: str | None = None
    header_line: int | None = None
    decimal: str | None = None
    time_format: str | None = None
    sheet: str | None = None
    missing_values: Sequence[str] | None = None


@dataclass(frozen=True)
class Request:
    """What to read. Without `features`: the numeric columns, or if `geographic` the coordinates."""

    features: Sequence[str] | None = None
    time: str | None = None
    text: str | None = None  # A column of keys or labels.
    # "--text" or "--logs", to read texts and no features. Without `text`, the reader finds them.
    text_flag: str | None = None
    geographic: bool = False
    skip_bad_rows: bool = False
    spelling: Spelling = Spelling()
    exclude: Sequence[str] = ()
    fills: bool = False  # Whether a missing value is read as NaN, or makes its row bad.
    as_typed: bool = False  # Whether JSON's numbers must keep their spelling.
    can_fill: bool = True  # Whether errors may advise --missing fill.
    can_exclude: bool = True  # Whether they may advise --exclude. A saved model rules that out.
    can_have_categories: bool = False  # Whether remarks may advise --categories.
    categories: Listed | None = None  # Columns of names, with any values that are known.
    # Whether a column in `features` that holds text or codes becomes a category.
    finds_categories: bool = False
    is_for_new_model: bool = True  # If not, the features and their kinds are settled.
    new_values: Literal["learned", "unknown", "refused"] = "learned"  # What becomes of them.

    @property
    def only_text(self) -> bool:
        """Whether to read texts, and no features."""
        return self.text_flag is not None


class Chunk(NamedTuple):
    """Rows as the file has them, by column. A row with a problem is there too, with empty cells."""

    places: Sequence[int]
    columns: Sequence[Sequence[Any]]
    problems: Problems
    misfits: Mapping[int, Sequence[Any]] = {}  # The cells that the rows with problems do have.
    lines: list[str] | None = None  # The rows as typed, if a column may have been parsed.
    separator: str = ","  # That of `lines`.


class Record(NamedTuple):
    """One row of a text file."""

    line: int
    cells: list[Any]
    size: int  # In characters.
    problem: str | None = None
    text: str = ""  # The line, if it could not be split.


class Source(ABC):
    """A format's reader. The table reads the first rows to choose its columns, and then rewinds."""

    names: list[str]
    place: str = "line"  # What a row's position is counted in.
    categories: Collection[int] = ()  # The columns that the file declares to hold codes or names.
    # The columns that its declarations keep out of the default features: also times, or a class.
    left_out: Collection[int] = ()
    has_header_line: bool = False
    # The table sets these two, to let a format parse numbers while it splits its rows.
    floats: Collection[int] = ()
    decimal: str | None = None

    @abstractmethod
    def rewind(self) -> None:
        """Go back to the first row."""

    @abstractmethod
    def read(self, n_rows: int) -> Chunk | None:
        """Return at most this many rows, or None at the end."""


class RecordSource(Source):
    """A reader for a format that is parsed one row at a time.

    A subclass writes `records`. Its constructor sets `names`, and ends by calling `rewind`.
    """

    @abstractmethod
    def records(self) -> Iterator[Record]:
        """Return the rows, from the first one on at every call.

        Each has a cell for each of the `names`, or else a `problem`.
        """

    def rewind(self) -> None:
        self._unread = self.records()

    def read(self, n_rows: int) -> Chunk | None:
        return chunk_of(self._unread, n_rows, len(self.names))


def chunk_of(records: Iterator[Record], n_rows: int, width: int) -> Chunk | None:
    """Take records until there are `n_rows`, or as many as should be in memory at once."""
    taken, size, n_rows = [], 0, capped(n_rows, width)
    for record in records:
        taken.append(record)
        size += record.size
        if len(taken) >= n_rows or size > MAX_CHARACTERS:
            break
    if not taken:
        return None
    problems = {i: ValueError(row.problem) for i, row in enumerate(taken) if row.problem}
    rows = [[""] * width if record.problem else record.cells for record in taken]
    misfits = {i: taken[i].cells or [taken[i].text] for i in problems}
    columns = list(zip(*rows, strict=True))
    if len(columns) != width:  # The reader missed a bad row, whose cells may be in wrong columns.
        raise TableError(misfit(len(columns), width))
    return Chunk([record.line for record in taken], columns, problems, misfits)


def capped(n_rows: int, width: int) -> int:
    """Return this number of rows, or as many as should be in memory at once."""
    return min(n_rows, max(10, MAX_CELLS // width))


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


def misfit(n_cells: int, width: int) -> str:
    """Return the problem of a row with too few or too many cells."""
    return f"the row has {n_cells} cell{'s' * (n_cells != 1)}, not {width}"


def tidy(cell: Any) -> str:
    """Return a cell as text, without outer spaces, and with accents in one form."""
    return "" if cell is None else unicodedata.normalize("NFC", str(cell)).strip()


def folded(name: str) -> str:
    """Return the form in which column names are compared: without case, spaces or underscores."""
    letters = unicodedata.normalize("NFKC", name).casefold()
    return "".join(letters.replace("_", " ").replace("\ufeff", " ").split())


def shown(cell: Any) -> str:
    """Return a cell for a message, short and free of control characters."""
    text = f"'{printable(tidy(cell))}'"
    return text if len(text) <= 50 else text[:47] + "..."
