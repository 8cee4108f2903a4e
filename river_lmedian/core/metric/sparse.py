"""Sparse points under the cosine metric.

A row has the ids of a point's largest terms, and then their values, as a unit vector. Both halves
are filled up with 0. So it is as wide as any other, whatever the vocabulary.
"""

import math
from typing import Any, TypeAlias

import numpy as np

from ..base.arrays import Floats, Ints
from ..base.jit import filling_kernel, inlined_kernel, kernel

N_TERMS = 64
WIDTH = 2 * N_TERMS
UNRELATED = math.sqrt(2) - 1e-9  # Points that share no term are farther apart than this.
SAME = 1e-13  # A squared distance below this is a rounding error.

# A hash table of ids, the start of each one's entries, and the entries' rows and values.
Index: TypeAlias = tuple[Floats, Ints, Ints, Floats]


def from_matrix(matrix: Any) -> Floats:
    """Return the rows for a checked CSR matrix without duplicates. A term's id is its column."""
    return _largest(matrix.indptr.astype(np.int64), matrix.indices.astype(np.float64), matrix.data)


def to_matrix(rows: Floats, n_columns: int) -> Any:
    """Undo `from_matrix`, with at least so many columns."""
    from scipy.sparse import csr_matrix

    at, term = rows[:, N_TERMS:].nonzero()
    columns = rows[at, term].astype(np.int64)
    shape = len(rows), max(n_columns, int(columns.max(initial=0)) + 1)
    return csr_matrix((rows[at, N_TERMS + term], (at, columns)), shape)


def terms(row: Floats) -> dict[int, float]:
    """Return a row's values by id, the largest first."""
    pairs = zip(row[:N_TERMS].astype(np.int64).tolist(), row[N_TERMS:].tolist(), strict=True)
    return dict(sorted((pair for pair in pairs if pair[1]), key=lambda pair: -abs(pair[1])))


def sums(rows: Floats, weights: Floats, labels: Ints, k: int) -> Floats:
    """Return for each label the direction of its rows' weighted sum."""
    from scipy.sparse import csr_matrix

    at, term = (rows[:, N_TERMS:] * (weights[:, None] > 0)).nonzero()
    ids, columns = np.unique(rows[at, term], return_inverse=True)
    values = rows[at, N_TERMS + term] * weights[at]
    total = csr_matrix((values, (labels[at], columns)), (k, len(ids)))
    return _largest(total.indptr.astype(np.int64), ids[total.indices], total.data)


def distances(a: Floats, b: Floats) -> Floats:
    """Return the chords of the angles between the rows of `a` and those of `b`."""
    if len(a) < len(b):  # An index takes longer to build than to read.
        return np.ascontiguousarray(distances(b, a).T)
    return _distances(a, index_of(b), len(b))


@kernel
def index_of(rows: Floats) -> Index:
    """Return for each term the rows that have it."""
    n_entries, size = 0, 8
    for p in range(len(rows)):
        n_entries += _length(rows, p)
    while size < 2 * n_entries:
        size *= 2
    ids, starts = np.full(size, -1.0), np.zeros(size + 2, np.int64)
    slots, members, values = (
        np.empty(n_entries, np.int64),
        np.empty(n_entries, np.int64),
        np.empty(n_entries),
    )
    entry = 0
    for p in range(len(rows)):
        for t in range(_length(rows, p)):
            slots[entry] = _slot(ids, rows[p, t])
            ids[slots[entry]] = rows[p, t]
            starts[slots[entry] + 2] += 1
            entry += 1
    for slot in range(size):
        starts[slot + 2] += starts[slot + 1]
    entry = 0
    for p in range(len(rows)):  # This moves each start to its place.
        for t in range(_length(rows, p)):
            place = starts[slots[entry] + 1]
            members[place], values[place] = p, rows[p, N_TERMS + t]
            starts[slots[entry] + 1] += 1
            entry += 1
    return ids, starts, members, values


@kernel
def nearest_to_one(index: Index, k: int, packed: bytes) -> tuple[int, float]:
    """Return the nearest of the k indexed rows to a row's bytes, and the distance to it."""
    given, row = np.frombuffer(packed, np.float64), np.empty((1, WIDTH))
    for t in range(WIDTH):
        row[0, t] = given[t]
    found, label = _distances(row, index, k), 0
    for c in range(k):
        label = c if found[0, c] < found[0, label] else label
    return label, found[0, label]


@kernel
def _distances(rows: Floats, index: Index, n_indexed: int) -> Floats:
    ids, starts, members, values = index
    result = np.zeros((len(rows), n_indexed))
    for p in range(len(rows)):
        for t in range(_length(rows, p)):
            slot, value = _slot(ids, rows[p, t]), rows[p, N_TERMS + t]
            for entry in range(starts[slot], starts[slot + 1]):
                result[p, np.uint64(members[entry])] += value * values[entry]
        for j in range(n_indexed):
            squared = 2 - 2 * result[p, j]
            result[p, j] = math.sqrt(squared) if squared > SAME else 0.0
    return result


@inlined_kernel
def _length(rows: Floats, p: int) -> int:
    count = 0
    while count < N_TERMS and rows[p, N_TERMS + count] != 0:
        count += 1
    return count


@filling_kernel
def _slot(ids: Floats, term: float) -> int:
    """Return the place of an id in the hash table, or the empty one where it belongs."""
    slot = (int(term) * 0x2545F491 >> 7) & (len(ids) - 1)
    while ids[slot] >= 0 and ids[slot] != term:
        slot = (slot + 1) & (len(ids) - 1)
    return slot


@kernel
def _largest(starts: Ints, ids: Floats, values: Floats) -> Floats:
    """Return rows with the largest terms of each stretch of the ids and values."""
    rows = np.zeros((len(starts) - 1, WIDTH))
    for p in range(len(rows)):
        count, least, largest = 0, 0, 0.0
        for entry in range(starts[p], starts[p + 1]):
            size = abs(values[entry])
            if size > 0 and (count < N_TERMS or size > abs(rows[p, N_TERMS + least])):
                place = count if count < N_TERMS else least
                rows[p, place], rows[p, N_TERMS + place] = ids[entry], values[entry]
                count, largest = min(count + 1, N_TERMS), max(largest, size)
                for t in range(N_TERMS if count == N_TERMS else 0):
                    least = (
                        t if abs(rows[p, N_TERMS + t]) < abs(rows[p, N_TERMS + least]) else least
                    )
        squared = 0.0
        for t in range(N_TERMS, N_TERMS + count):
            squared += (rows[p, t] / largest) * (rows[p, t] / largest)
        for t in range(N_TERMS, N_TERMS + count):
            rows[p, t] = rows[p, t] / largest / math.sqrt(squared)
    return rows
