"""With `sparse=True`: frames and matrices that have a column for each term, such as a word.

A frame's columns go by their names, as a dict's keys do, since river's vectorizers give each batch
its own columns. A matrix has no names, so its columns go by position.
"""

import ast
from collections.abc import Hashable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from ..core.base.arrays import Floats, Ints
from ..core.base.warning import warn
from ..core.inputs.frames import eager_frame, names_of_columns
from ..core.inputs.validation import checked_column, checked_matrix, is_missing
from ..core.metric.sparse import N_TERMS, from_matrix, to_matrix
from ..core.saving import names as saved_names
from .words import Words, id_of


class TermTable(NamedTuple):
    """A checked CSR matrix, and the word of each column. Without words, a column is its own id."""

    matrix: Any
    words: tuple[Hashable, ...] | None

    def rows(self, chosen: slice | Ints = slice(None)) -> Floats:
        """Return the core's sparse rows: with words, to the bit those that dicts would give."""
        part = self.matrix[chosen]
        if self.words is None:
            return from_matrix(part)
        words = [self.words[column] for column in part.indices.tolist()]
        values = part.data.tolist()
        packer = Words()
        packed = []
        for start, stop in pairwise(part.indptr.tolist()):
            point = dict(zip(words[start:stop], values[start:stop], strict=True))
            packed.append(packer.pack(point))
        return packer.unpack(packed)


def table_of_frame(frame: Any, known: Words) -> TermTable:
    """Return a frame's cells that are not 0. It is read a column at a time, and not made dense."""
    from scipy.sparse import csc_matrix  # It is slow to load, and dense models do not need it.

    table = eager_frame(frame)
    if table.implementation.is_pandas():  # Only its own columns can say that they are sparse.
        columns = (column for _, column in frame.items())
    else:
        columns = table.iter_columns()

    row_numbers = [np.empty(0, np.int64)]
    values = [np.empty(0)]
    for name, column in zip(table.columns, columns, strict=True):
        own_rows, own_values = _entries(name, column)
        row_numbers.append(own_rows)
        values.append(own_values)
    starts = np.cumsum([len(part) for part in values])
    entries = np.concatenate(values), np.concatenate(row_numbers), starts
    matrix = csc_matrix(entries, shape=table.shape).tocsr()
    return TermTable(matrix, tuple(_word_for(name, known) for name in table.columns))


def _entries(name: Hashable, column: Any) -> tuple[np.ndarray, Floats]:
    """Return the rows in which a frame's column is not 0, and its checked values there."""
    cells = getattr(column, "array", None)
    if hasattr(cells, "sp_values") and _leaves_out_zeros(column):
        stored = column.array.sp_values
        with suppress(ValueError):  # The whole column is checked then, to name the bad row.
            return column.array.sp_index.indices, checked_column(stored, name)[:, 0]
    cells = column.to_numpy()
    if cells.ndim != 1:
        raise ValueError(f"with sparse=True, the column {name!r} must hold single numbers")
    values = checked_column(cells, name, takes_nan=True)[:, 0]
    if np.isnan(values).any():
        raise ValueError(
            f"the column {name!r} has no value in row {np.isnan(values).argmax()}: with "
            "sparse=True an absent word is 0, so use the frame's fillna(0)"
        )
    rows = np.flatnonzero(values)
    return rows, values[rows]


def _leaves_out_zeros(column: Any) -> bool:
    """Whether the cells that a sparse column leaves out are 0. Some pandas call those NaN."""
    fill_value = column.array.fill_value
    return is_missing(fill_value) or fill_value == 0


def _word_for(name: Hashable, known: Words) -> Hashable:
    """Return the word that a column stands for.

    Only pandas takes any name, so for other frames river writes an n-gram's tuple as text. A model
    that has learned such a text as a word goes on with it.
    """
    if not (isinstance(name, str) and name.startswith(("('", '("'))) or known.has(name):
        return name
    with suppress(SyntaxError, ValueError, TypeError):
        n_gram = ast.literal_eval(name)
        is_n_gram = isinstance(n_gram, tuple) and all(isinstance(word, str) for word in n_gram)
        if is_n_gram and str(n_gram) == name:
            return n_gram
    return name


@dataclass(frozen=True)
class Vocabulary:
    """What the columns of a sparse model's matrices mean, in `LearnMedian` and `OnlineKMedians`.

    A model that has learned only from matrices knows no words, and a column is its own id. In one
    that *has words*, the columns are those that `column_words` returns.
    """

    words: Words = field(default_factory=Words)
    frame_columns: tuple[Hashable, ...] = ()  # If all its frames have had the same ones.
    n_columns: int = 0  # The width of the widest table that was taken by position.

    @classmethod
    def from_header(cls, header: Mapping[str, Any]) -> "Vocabulary":
        """Return the vocabulary of a model that any front end has saved."""
        words = header["features"]["names"] if "features" in header else ()
        return cls(
            words=Words(map(saved_names.decoded, words)),
            frame_columns=saved_names.decoded(header.get("matrix_columns")) or (),
            n_columns=int(header.get("n_columns", 0)),
        )

    def header(self, all_rows: Iterable[Floats]) -> dict[str, Any]:
        """Return the entries for a saved model, whose state has these arrays of rows."""
        entries = {
            "matrix_columns": saved_names.encoded(self.frame_columns),
            "n_columns": self.n_columns,
        }
        if self.has_words:
            entries |= saved_names.header(self.words.words_in(all_rows), given=False)
        return entries

    @property
    def has_words(self) -> bool:
        """Whether a matrix's columns are words, and not their own ids."""
        return self.words.has_any_word or bool(self.frame_columns)

    def reads_by_name(self, table: Any) -> bool:
        """Whether the words of a frame or a matrix count, and not just its columns' positions."""
        columns = names_of_columns(table)
        has_names = columns != tuple(range(len(columns)))
        has_learned_positions = self.n_columns > 0
        return self.has_words or (has_names and not has_learned_positions)

    def column_words(self, rows: Floats) -> tuple[Hashable, ...]:
        """Return the frames' columns, if those were always the same, and the rows' other words."""
        return tuple(dict.fromkeys([*self.frame_columns, *self.words.words_in([rows])]))

    def read(self, points: Any, shown_rows: Floats) -> TermTable:
        """Check a frame or a matrix. `shown_rows` are all that the user can get as a matrix."""
        if hasattr(points, "columns"):
            return self._read_frame(points)
        matrix = checked_matrix(points)
        if not self.has_words:
            return TermTable(matrix, None)
        words = self.column_words(shown_rows)
        if matrix.shape[1] not in (len(words), len(self.frame_columns)):
            raise ValueError(
                "the model has learned words by name, which a matrix lacks: pass a frame with a "
                f"column for each word, or a matrix with one for each of its {len(words):,} `words`"
            )
        return TermTable(matrix, words)

    def after_learning(self, table: TermTable) -> "Vocabulary":
        """Return the vocabulary of a model that has also learned from this table.

        The two share their `words`, which grow in place. That need never be undone.
        """
        if table.words is None:
            return replace(self, n_columns=max(self.n_columns, table.matrix.shape[1]))
        if not self.has_words:
            return replace(self, words=Words(table.words), frame_columns=table.words)
        self.words.see(table.words)
        known = self.frame_columns
        starts_with_known_columns = table.words[: len(known)] == known
        return self if starts_with_known_columns else replace(self, frame_columns=())

    def without_unused_words(self, all_rows: Iterable[Floats]) -> "Vocabulary":
        """Return it with only the words of the frames' columns, and of these arrays of rows."""
        return replace(self, words=Words([*self.frame_columns, *self.words.words_in(all_rows)]))

    def as_matrix(self, rows: Floats, shown_rows: Floats) -> Any:
        """Return some of the `shown_rows` as a CSR matrix."""
        if not self.has_words:
            return to_matrix(rows, self.n_columns)
        words = self.column_words(shown_rows)
        column_of = {id_of(word): column for column, word in enumerate(words)}
        by_column = rows.copy()
        for row in by_column:
            row[:N_TERMS] = [column_of.get(term, 0) for term in row[:N_TERMS].tolist()]
        return to_matrix(by_column, len(words))

    def _read_frame(self, frame: Any) -> TermTable:
        table = table_of_frame(frame, self.words)
        if self.reads_by_name(frame):
            return table
        if table.words != tuple(range(table.matrix.shape[1])):
            warn(
                "the model has learned its columns by position, so it takes this frame's in the "
                "same way: keep their order, or start a new model, which goes by their names"
            )
        return table._replace(words=None)
