"""With `sparse=True`: dicts of any keys, such as words, to the core's sparse rows, and back."""

import hashlib
import struct
from collections.abc import Collection, Hashable, Iterable, Mapping
from functools import lru_cache
from math import hypot
from typing import Any

import numpy as np

from ..core.base.arrays import LARGEST, Floats
from ..core.inputs.validation import checked_points, checked_value
from ..core.metric.sparse import N_TERMS, WIDTH, terms
from .points import Shape, shape_of
from .rows import Features

ID_BYTES = 6  # Two of a million words then share an id once in 500 vocabularies.

_PACKERS = [struct.Struct(f"{n}d{8 * (N_TERMS - n)}x" * 2).pack for n in range(N_TERMS + 1)]


@lru_cache(2**15)
def id_of(word: Hashable) -> int:
    """Return a word's id. A whole number is its own, as a matrix's column is."""
    word = word.item() if isinstance(word, np.generic) else word
    if isinstance(word, int) and 0 <= word < 256**ID_BYTES:
        return int(word)
    return int.from_bytes(hashlib.blake2b(repr(word).encode(), digest_size=ID_BYTES).digest())


class Words(Features):
    """The columns are always those of a sparse row. It has the words that the ids stand for."""

    def __init__(self, words: Iterable[Hashable] = ()) -> None:
        super().__init__(range(WIDTH), fixed=True)
        self._words = {id_of(word): word for word in words}
        self._n_kept = len(self._words)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (tuple(self._words.values()),)

    @property
    def is_crowded(self) -> bool:
        """Whether so many words have come that those no longer in use should be dropped."""
        return len(self._words) > 2 * self._n_kept + 10_000

    def see(self, keys: Collection[Hashable]) -> None:
        """Take note of words that are learned from. That changes nothing that a reader sees."""
        self._words.update(zip(map(id_of, keys), keys, strict=True))

    def among(self, all_rows: Iterable[Floats]) -> list[Hashable]:
        """Return the words that these rows have, in the order of their ids."""
        ids = np.unique(np.concatenate([r[:, :N_TERMS][r[:, N_TERMS:] != 0] for r in all_rows]))
        return [self._words.get(i, i) for i in ids.astype(np.int64).tolist()]

    def named(self, row: Floats) -> dict[Any, float]:
        """Return a row's values by word, the largest first."""
        return {self._words.get(i, i): value for i, value in terms(row).items()}

    def expanded(self, shape: Shape) -> "Words":
        return self

    def pack_plain(self, x: Mapping[Any, Any], bounded: bool = True) -> bytes:
        return self.pack(x)

    def pack(self, x: Mapping[Any, Any]) -> bytes:
        if type(x) is not dict:
            shape_of(x)  # It says so if this is no dict at all.
        values = x.values()
        if not ({*map(type, values)} <= {float} and hypot(*values) <= LARGEST):
            values = [checked_value(value, word) for word, value in x.items()]  # type: ignore[assignment]
        pairs = sorted(pair for pair in zip(map(id_of, x), values, strict=True) if pair[1])
        if len(pairs) > N_TERMS:
            pairs = sorted(sorted(pairs, key=lambda pair: -abs(pair[1]))[:N_TERMS])
        ids, kept = zip(*pairs, strict=True) if pairs else ((), ())
        length = hypot(*kept)
        return _PACKERS[len(ids)](*ids, *[value / length for value in kept])

    def table(self, columns: Mapping[Hashable, np.ndarray], n_rows: int) -> Floats:
        points: list[dict[Hashable, float]] = [{} for _ in range(n_rows)]
        for word, column in columns.items():
            if column.ndim != 1:
                raise ValueError(f"with sparse=True, the column {word!r} must hold single numbers")
            values = checked_points(column.reshape(-1, 1), [word])[:, 0]
            for i in np.flatnonzero(values).tolist():
                points[i][word] = values.item(i)
        return self.unpack(list(map(self.pack, points)))
