"""Sparse points under the cosine metric.

A point keeps only its `N_TERMS` largest *terms*, each an id and a value. Its row has the ids in the
first half, and the values, as a unit vector, in the second. Both halves are filled up with 0. So
all rows are equally wide, whatever the vocabulary.

Distances go through an inverted index, which lists for each id the rows that have it. Only rows
that share a term then cost any work.
"""

import math
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from ..base.arrays import Floats, Ints
from ..base.jit import filling_kernel, inlined_kernel, kernel

N_TERMS = 64  # Enough for a short text, and for the words that mark a story.
WIDTH = 2 * N_TERMS
UNRELATED = math.sqrt(2) - 1e-9  # Points that share no term are farther apart than this.
SAME = 1e-13  # A squared distance below this is a rounding error.

# An inverted index: (ids, starts, members, values). `ids` is a hash table with -1 in its empty
# slots. The id in slot s has the *entries* from `starts[s]` to `starts[s + 1]`. Entry e says that
# row `members[e]` has that id with the value `values[e]`. A kernel returns it, so it is unnamed.
Index: TypeAlias = tuple[Floats, Ints, Ints, Floats]


def from_matrix(matrix: Any) -> Floats:
    """Return the rows for a checked CSR matrix without duplicates. A term's id is its column."""
    starts = matrix.indptr.astype(np.int64)
    ids = matrix.indices.astype(np.float64)
    return _rows_of_largest_terms(starts, ids, matrix.data)


def to_matrix(rows: Floats, n_columns: int) -> Any:
    """Return the rows as a CSR matrix with at least so many columns."""
    from scipy.sparse import csr_matrix

    owners, places = rows[:, N_TERMS:].nonzero()
    columns = rows[owners, places].astype(np.int64)
    values = rows[owners, N_TERMS + places]
    n_columns = max(n_columns, int(columns.max(initial=0)) + 1)
    return csr_matrix((values, (owners, columns)), (len(rows), n_columns))


def terms(row: Floats) -> dict[int, float]:
    """Return a row's values by id, the largest first."""
    ids = row[:N_TERMS].astype(np.int64).tolist()
    values = row[N_TERMS:].tolist()
    by_id = {term: value for term, value in zip(ids, values, strict=True) if value}
    largest_first = sorted(by_id, key=lambda term: -abs(by_id[term]))
    return {term: by_id[term] for term in largest_first}


def mean_directions(rows: Floats, weights: Floats, labels: Ints, k: int) -> Floats:
    """Return for each label the direction of its rows' weighted sum, or zeros if it has none."""
    from scipy.sparse import csr_matrix

    is_term = (rows[:, N_TERMS:] != 0) & (weights[:, None] > 0)
    owners, places = is_term.nonzero()
    ids, columns = np.unique(rows[owners, places], return_inverse=True)
    values = rows[owners, N_TERMS + places] * weights[owners]
    # The matrix adds up the values that have the same label and id.
    sums = csr_matrix((values, (labels[owners], columns)), (k, len(ids)))
    return _rows_of_largest_terms(sums.indptr.astype(np.int64), ids[sums.indices], sums.data)


def distances(a: Floats, b: Floats) -> Floats:
    """Return the chords of the angles between the rows of `a` and those of `b`."""
    if len(a) < len(b):  # An index takes longer to build than to read, so the fewer rows get it.
        return np.ascontiguousarray(distances(b, a).T)
    return _distances(a, _index_of(b), len(b))


def finder(centers: Floats) -> Callable[[bytes], tuple[int, float]]:
    """Return a function from a row's bytes to its nearest center, and the distance to it."""
    index = _index_of(centers)
    k = len(centers)
    return lambda packed: _nearest_to_one(index, k, packed)


@kernel
def _index_of(rows: Floats) -> Index:
    """Return the inverted index of these rows, built by a counting sort."""
    n_entries = 0
    for p in range(len(rows)):
        n_entries += _n_terms(rows, p)
    n_slots = 8
    while n_slots < 2 * n_entries:  # A table that is half empty has few collisions.
        n_slots *= 2

    # Count the entries of slot s in `starts[s + 2]`.
    ids = np.full(n_slots, -1.0)
    starts = np.zeros(n_slots + 2, np.int64)
    slots = np.empty(n_entries, np.int64)
    n_done = 0
    for p in range(len(rows)):
        for t in range(_n_terms(rows, p)):
            slot = _slot(ids, rows[p, t])
            ids[slot] = rows[p, t]
            starts[slot + 2] += 1
            slots[n_done] = slot
            n_done += 1

    # Summing the counts leaves the start of slot s in `starts[s + 1]`.
    for slot in range(n_slots):
        starts[slot + 2] += starts[slot + 1]

    # Placing its entries moves that number up to the start of slot s + 1, as `Index` wants it.
    members = np.empty(n_entries, np.int64)
    values = np.empty(n_entries)
    n_done = 0
    for p in range(len(rows)):
        for t in range(_n_terms(rows, p)):
            slot = slots[n_done]
            entry = starts[slot + 1]
            members[entry] = p
            values[entry] = rows[p, N_TERMS + t]
            starts[slot + 1] += 1
            n_done += 1
    return ids, starts, members, values


@kernel
def _nearest_to_one(index: Index, k: int, packed: bytes) -> tuple[int, float]:
    """Return the nearest of the k indexed rows to a row's bytes, and the distance to it."""
    given = np.frombuffer(packed, np.float64)
    row = np.empty((1, WIDTH))
    for column in range(WIDTH):
        row[0, column] = given[column]
    to_centers = _distances(row, index, k)[0]
    nearest = 0
    for c in range(k):
        if to_centers[c] < to_centers[nearest]:
            nearest = c
    return nearest, to_centers[nearest]


@kernel
def _distances(rows: Floats, index: Index, n_indexed: int) -> Floats:
    """Return the matrix of chords from the rows to the indexed ones."""
    ids, starts, members, values = index
    result = np.zeros((len(rows), n_indexed))  # Each line holds cosines until it is complete.
    for p in range(len(rows)):
        for t in range(_n_terms(rows, p)):
            slot = _slot(ids, rows[p, t])
            value = rows[p, N_TERMS + t]
            for entry in range(starts[slot], starts[slot + 1]):
                result[p, np.uint64(members[entry])] += value * values[entry]
        for j in range(n_indexed):
            squared_chord = 2 - 2 * result[p, j]
            result[p, j] = math.sqrt(squared_chord) if squared_chord > SAME else 0.0
    return result


@inlined_kernel
def _n_terms(rows: Floats, p: int) -> int:
    count = 0
    while count < N_TERMS and rows[p, N_TERMS + count] != 0:
        count += 1
    return count


@filling_kernel
def _slot(ids: Floats, term: float) -> int:
    """Return the slot of an id in the hash table, or the empty one where it belongs."""
    mask = len(ids) - 1  # The table's length is a power of two.
    slot = (int(term) * 0x2545F491 >> 7) & mask  # A large odd factor scatters ids that are close.
    while ids[slot] >= 0 and ids[slot] != term:
        slot = (slot + 1) & mask
    return slot


@kernel
def _rows_of_largest_terms(starts: Ints, ids: Floats, values: Floats) -> Floats:
    """Return a row for each point, whose terms are those from `starts[p]` to `starts[p + 1]`.

    A row's terms are not sorted: once it is full, a larger term takes the place of the smallest.
    """
    rows = np.zeros((len(starts) - 1, WIDTH))
    for p in range(len(rows)):
        kept_ids = rows[p, :N_TERMS]
        kept_values = rows[p, N_TERMS:]
        n_kept = 0
        smallest = 0  # Once the row is full: the place of the term that would have to make room.
        largest_size = 0.0
        for entry in range(starts[p], starts[p + 1]):
            size = abs(values[entry])
            is_full = n_kept == N_TERMS
            if size == 0 or (is_full and size <= abs(kept_values[smallest])):
                continue
            place = smallest if is_full else n_kept
            kept_ids[place] = ids[entry]
            kept_values[place] = values[entry]
            n_kept = min(n_kept + 1, N_TERMS)
            largest_size = max(largest_size, size)
            if n_kept == N_TERMS:
                for t in range(N_TERMS):
                    if abs(kept_values[t]) < abs(kept_values[smallest]):
                        smallest = t

        # Dividing by the largest value first keeps the squares from overflowing or vanishing.
        squared_length = 0.0
        for t in range(n_kept):
            squared_length += (kept_values[t] / largest_size) * (kept_values[t] / largest_size)
        for t in range(n_kept):
            kept_values[t] = kept_values[t] / largest_size / math.sqrt(squared_length)
    return rows
