"""`Labeller`, which answers for one element by one window's centers."""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterable
from typing import Any, Generic, NamedTuple, TypeVar

from ..models.key_model import KeyModel
from ..models.store import ModelStore
from ..parsers import Parser
from ..records import Rejected, with_key

# The windows whose centers are kept decoded. A worker's elements are mostly from a few at a time,
# and a thousand stories take some megabytes.
MAX_DECODED = 64

Decoded = TypeVar("Decoded")


class Outcome(NamedTuple):
    """What became of an element. For a block, the first two have an entry for each row."""

    answer: Any = None  # The label, or a detector's score.
    detail: Any = None  # The distance, or the reasons for the score.
    error: str | None = None  # Why the whole element is bad.
    bad_rows: Iterable[Rejected] = ()  # Of a block.

    def rejected(self, element: Any, is_keyed: bool = False) -> Iterable[Rejected]:
        """Return the element if it is bad, and otherwise its bad rows, each with any key."""
        if self.error is not None:
            return [Rejected(element, self.error)]
        if not is_keyed:
            return self.bad_rows
        key, _ = element
        return [with_key(row, key) for row in self.bad_rows]


class Labeller(ABC, Generic[Decoded]):
    """Reads elements as the learner does. `Decoded` is the form in which it uses centers."""

    # Whether an initial model answers even in the windows that it has already passed.
    answers_for_its_past = False

    def __init__(self, parser: Parser, store: ModelStore | None = None) -> None:
        """With a `store`, a key that has no centers yet is labelled by the model it starts from."""
        self.parser = parser
        self._store = store
        self._cache: dict[Hashable, Decoded | None] = {}
        self._last: tuple[bytes, Decoded | None] = b"", None  # Comparing is faster than hashing.

    def centers(self, data: bytes, key: Any, start: int) -> Decoded | None:
        """Return encoded centers, or for no bytes a key's first in a window with this start."""
        if not data:
            return self._initial(self._store, key, start) if self._store else None
        last_data, decoded = self._last
        if data != last_data:
            decoded = self._cache.get(data) or self._remember(data, self.decoded(data))
            self._last = data, decoded
        return decoded

    def outcome(self, value: Any, centers: Decoded | None) -> Outcome:
        """Return the answer for an element, or its fault."""
        try:
            return self.answer(value, centers)
        except Exception as error:
            return Outcome(error=str(error))

    @abstractmethod
    def decoded(self, data: bytes) -> Decoded:
        """Return a window's encoded centers, ready for use."""

    @abstractmethod
    def answer(self, value: Any, centers: Decoded | None) -> Outcome:
        """Return the answer for an element, or raise if it is bad."""

    def centers_of(self, model: KeyModel) -> Decoded | None:
        """Return a model's centers, if it has any."""
        snapshot = model.snapshot()
        return self.decoded(snapshot) if snapshot else None

    def _initial(self, store: ModelStore, key: Any, start: int) -> Decoded | None:
        slot = repr(key), start
        try:
            return self._cache[slot]
        except KeyError:
            model = store.model_after_forgetting(key, start)
            is_from_the_future = model.is_late(start + 1)
            if is_from_the_future and not self.answers_for_its_past:
                return self._remember(slot, None)
            return self._remember(slot, self.centers_of(model))

    def _remember(self, slot: Hashable, centers: Decoded | None) -> Decoded | None:
        if len(self._cache) >= MAX_DECODED:
            self._cache.clear()
        self._cache[slot] = centers
        return centers
