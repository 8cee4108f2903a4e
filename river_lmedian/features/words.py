"""With `sparse=True`: dicts of any keys, such as words, to the core's sparse rows, and back.

`core/metric/sparse.py` defines a sparse row.
"""

import hashlib
import struct
from collections.abc import Collection, Hashable, Iterable, Mapping
from functools import lru_cache
from math import hypot
from typing import Any

import numpy as np

from ..core.base.arrays import LARGEST, Floats
from ..core.inputs.validation import checked_value
from ..core.metric.sparse import N_TERMS, WIDTH, terms
from .points import Shape, shape_of
from .rows import Features

# The size of an id, which a float must hold exactly. With 6 bytes, only one in 500 vocabularies of
# a million words has two that share an id.
ID_BYTES = 6
# The ids that are cached, since hashing is slow. So many words make up nearly all of most texts.
N_CACHED_IDS = 2**15
# Unused words are dropped when the table exceeds twice its size after the last clean-up, plus this
# many. A clean-up takes a pass over the whole model, so it should be rare even for a small table.
N_SPARE_WORDS = 10_000


def _packer(n_terms: int) -> struct.Struct:
    """Return the layout of a row with this many terms: ids, zeros, values and zeros."""
    n_zero_bytes = struct.calcsize("d") * (N_TERMS - n_terms)
    half = f"{n_terms}d{n_zero_bytes}x"
    return struct.Struct(half + half)


_PACKERS = [_packer(n_terms).pack for n_terms in range(N_TERMS + 1)]


def is_own_id(word: Hashable) -> bool:
    """Whether a word is a whole number that can serve as an id."""
    return isinstance(word, int | np.integer) and 0 <= int(word) < 256**ID_BYTES


@lru_cache(N_CACHED_IDS)
def id_of(word: Hashable) -> int:
    """Return a word's id, which is the same in every process.

    A whole number is its own id, so that a dict with such keys agrees with a matrix's columns.
    """
    if isinstance(word, np.generic):
        word = word.item()
    if is_own_id(word):
        return int(word)  # type: ignore[call-overload]
    digest = hashlib.blake2b(repr(word).encode(), digest_size=ID_BYTES).digest()
    return int.from_bytes(digest)


class Words(Features):
    """The features of a sparse model, whose columns are always those of a sparse row.

    The core sees only ids. This remembers the word behind each, to show centers and to save them.
    """

    def __init__(self, words: Iterable[Hashable] = ()) -> None:
        super().__init__(range(WIDTH), fixed=True)
        self._word_of = {id_of(word): word for word in words}
        self._n_first_words = len(self._word_of)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (tuple(self._word_of.values()),)

    @property
    def is_crowded(self) -> bool:
        """Whether so many words have come that those no longer in use should be dropped."""
        return len(self._word_of) > 2 * self._n_first_words + N_SPARE_WORDS

    @property
    def has_any_word(self) -> bool:
        """Whether it has seen a key that is not its own id."""
        return not all(map(is_own_id, self._word_of.values()))

    def has(self, word: Hashable) -> bool:
        """Whether it remembers this word."""
        return id_of(word) in self._word_of

    def word_for(self, word_id: Any) -> Hashable:
        """Return the word that has this id. One that is not known stands for itself."""
        return self._word_of.get(word_id, word_id)

    def see(self, keys: Collection[Hashable]) -> None:
        """Remember the words of points that are learned from.

        This is done in place, and need never be undone: a word that no row has is never shown.
        """
        self._word_of.update(zip(map(id_of, keys), keys, strict=True))

    def words_in(self, all_rows: Iterable[Floats]) -> list[Hashable]:
        """Return the words that these arrays of rows have, in the order of their ids.

        An id whose word is not known, such as the column of a matrix, stands for itself.
        """
        ids_in_use = [np.empty(0)]
        for rows in all_rows:
            ids = rows[:, :N_TERMS]
            values = rows[:, N_TERMS:]
            ids_in_use.append(ids[values != 0])
        distinct = np.unique(np.concatenate(ids_in_use)).astype(np.int64)
        return [self._word_of.get(word_id, word_id) for word_id in distinct.tolist()]

    def named(self, row: Floats) -> dict[Any, float]:
        """Return a row's values by word, the largest first."""
        return {self._word_of.get(word_id, word_id): value for word_id, value in terms(row).items()}

    def with_vectors_split(self, shape: Shape) -> "Words":
        """Return these same features, since a sparse point has no vectors."""
        return self

    def pack_plain(self, x: Mapping[Any, Any], bounded: bool = True) -> bytes:
        """Return the packed row of any point. There is no faster way for plain ones."""
        return self.pack(x)

    def pack(self, x: Mapping[Any, Any]) -> bytes:
        """Return the packed sparse row of a point, or raise an error that says what is wrong."""
        if type(x) is not dict:
            shape_of(x)  # This raises if it is no mapping at all.
        values: Collection[float] = x.values()
        # Floats are tested all at once. Anything else is checked and converted one by one.
        are_sound_floats = {*map(type, values)} <= {float} and hypot(*values) <= LARGEST
        if not are_sound_floats:
            values = [checked_value(value, word) for word, value in x.items()]

        # These are pairs of an id and a value, without those whose value is 0.
        pairs = [pair for pair in zip(map(id_of, x), values, strict=True) if pair[1]]
        pairs.sort()  # So that the order of a dict's keys changes no sum and no tie.
        if len(pairs) > N_TERMS:
            largest_first = sorted(pairs, key=_minus_size)
            pairs = sorted(largest_first[:N_TERMS])
        if not pairs:
            return _PACKERS[0]()

        ids, kept_values = zip(*pairs, strict=True)
        length = hypot(*kept_values)
        unit_vector = [value / length for value in kept_values]
        return _PACKERS[len(ids)](*ids, *unit_vector)


def _minus_size(pair: tuple[int, float]) -> float:
    """Return the key that sorts pairs of an id and a value by the value's size, largest first."""
    _, value = pair
    return -abs(value)
