"""From Arrow's columns to an array of points, at speed.

Only *plain* rows are read so: those with a sound value for every feature. Any other goes to the
parser as a dict, which reads it or says what is wrong with it.
"""

from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ..core.base.arrays import LARGEST, Bools, Floats, Ints
from ..core.inputs.categories import UNKNOWN
from ..core.inputs.columns import item_names
from ..core.missing.presence import are_learnable
from ..distributed.parsers import PointParser

NOT_PLAIN = np.inf  # It stands for a value that the parser must look at.


class Points(NamedTuple):
    """A chunk's rows as a matrix. Only those with `is_plain` are valid."""

    names: tuple[Hashable, ...]
    values: Floats
    is_plain: Bools


def read_points(values: pa.StructArray, parser: PointParser) -> Points:
    """Read the struct that `point_values` has made."""
    names: list[Hashable] = []
    parts = []
    for field, cells in zip(values.type, values.flatten(), strict=True):
        if field.name in parser.categories.counts:
            part = _codes(cells, field.name, parser)
        elif pa.types.is_floating(field.type):
            part = cells.to_numpy(zero_copy_only=False)
        else:
            part = _vectors(cells)
        names += item_names(field.name, part.shape[1] if part.ndim == 2 else 0)
        parts.append(part)
    points = np.column_stack(parts)
    return Points(tuple(names), points, _are_plain(points, parser))


def distinct(cells: pa.Array) -> tuple[list[Any], Ints]:
    """Return a column's distinct values, None among them, and each cell's position in those."""
    encoded = cells.dictionary_encode(null_encoding="encode")
    return encoded.dictionary.to_pylist(), encoded.indices.to_numpy().astype(np.int64)


def groups_of(*keys: Ints) -> list[Ints]:
    """Return for each distinct combination of these columns the positions that have it."""
    if not len(keys[0]):
        return []
    order = np.lexsort(keys)
    is_new = np.any([np.diff(key[order]) != 0 for key in keys], axis=0)
    return np.split(order, np.flatnonzero(is_new) + 1)


def _codes(cells: pa.Array, name: str, parser: PointParser) -> Floats:
    values, positions = distinct(cells)
    codes = np.empty(len(values))
    for position, value in enumerate(values):
        try:
            code = parser.categories.code(name, value)
        except ValueError:
            code = NOT_PLAIN
        codes[position] = NOT_PLAIN if code == UNKNOWN and parser.learns else code
    return codes[positions]


def _vectors(cells: pa.Array) -> Floats:
    """Return a matrix, in which the vectors of the commonest length are plain."""
    lengths = pc.list_value_length(cells).fill_null(0).to_numpy()
    length = max(int(np.bincount(lengths[lengths > 0], minlength=1).argmax()), 1)
    has_length = lengths == length
    items = pc.list_flatten(cells.filter(has_length)).to_numpy(zero_copy_only=False)
    matrix = np.full((len(cells), length), NOT_PLAIN)
    matrix[has_length] = items.reshape(-1, length)
    return matrix


def _are_plain(points: Floats, parser: PointParser) -> Bools:
    is_sound = np.abs(points) <= LARGEST
    if parser.options.takes_nan:
        is_sound |= np.isnan(points)
    is_plain: Bools = np.logical_and(is_sound.all(axis=1), are_learnable(points, parser.options))
    try:
        parser.check_with_metric(points if is_plain.all() else points[is_plain])
    except Exception:  # The parser will find the rows that the metric refuses.
        return np.zeros(len(points), bool)
    return is_plain
