"""What is noted of each cluster of texts, and the labels that are not in use."""

from collections import deque
from typing import NamedTuple

import numpy as np

from ..core.base.arrays import Floats, Ints
from ..core.labels.registry import Changes, changes_of
from ..core.saving.checkpoint import Checkpoint

N_EXAMPLES = 3
EXAMPLE_LENGTH = 300  # In characters. It holds a tweet, and most log lines.
# What an example's merit gains by coming one window later. Over a hundred windows that outweighs a
# good part of its similarity, so the examples follow a story as it changes.
RECENCY = 0.002


class Example(NamedTuple):
    """A text as it was typed."""

    merit: float  # Its similarity with the center when it came, and a little for coming late.
    text: str


class Ledger:
    """A row for each cluster, in the `ARRAYS` and in the list of `examples`."""

    ARRAYS = "labels", "born", "last_seen", "sizes", "costs", "window_sizes"

    def __init__(self) -> None:
        self.labels: Ints = np.empty(0, np.int64)
        self.born: Ints = np.empty(0, np.int64)  # The round in which it got its label.
        self.last_seen: Ints = np.empty(0, np.int64)  # The last round in which it had a text.
        self.sizes: Floats = np.empty(0)  # The faded weight of its texts.
        self.costs: Floats = np.empty(0)  # The faded sum of their distances when they came.
        self.window_sizes: Floats = np.empty(0)  # The weight of its texts in this window.
        self.examples: list[tuple[Example, ...]] = []  # The best first.
        self._n_labels_used = 0
        self._retired = deque[int]()  # The labels that are free again, the longest retired first.
        # The labels whose clusters have ended in this window, and those of them that are older.
        self._ended: set[int] = set()
        self._ended_old: set[int] = set()

    def __len__(self) -> int:
        return len(self.labels)

    def append(self, now: int, limit: int) -> int:
        """Add an empty cluster with a label below the limit, and return its row."""
        if self._n_labels_used < limit:
            label = self._n_labels_used
            self._n_labels_used += 1
        else:
            label = next(label for label in self._retired if label < limit)
            self._retired.remove(label)
        for name in self.ARRAYS:
            setattr(self, name, np.concatenate([getattr(self, name), [0]]))
        self.examples.append(())
        self.labels[-1] = label
        self.born[-1] = now
        return len(self) - 1

    def hand_over(self, row: int, now: int) -> None:
        """End a cluster, and give its row and its label to an empty one."""
        self._note_end(row, now)
        self.born[row] = now
        self.sizes[row] = self.costs[row] = self.window_sizes[row] = 0.0
        self.examples[row] = ()

    def add_text(self, row: int, weight: float, distance: float, now: int) -> None:
        """Count a text of a cluster."""
        self.last_seen[row] = now
        self.sizes[row] += weight
        self.costs[row] += weight * distance
        self.window_sizes[row] += weight

    def offer_example(self, row: int, text: str, similarity: float, now: int) -> None:
        """Keep a text as an example of its cluster, if it is among the best."""
        merit = similarity + RECENCY * now
        examples = self.examples[row]
        if len(examples) == N_EXAMPLES and merit <= examples[-1].merit:
            return
        text = text[:EXAMPLE_LENGTH]
        # This keeps the order of `_best`. Sorting would take a tenth of a log line's time.
        place = 0
        for example in examples:
            if example.text == text:
                return
            if example.merit >= merit:
                place += 1
        offered = Example(merit, text)
        self.examples[row] = (*examples[:place], offered, *examples[place:])[:N_EXAMPLES]

    def fade(self, factor: float) -> None:
        """Let the past count for less."""
        self.sizes *= factor
        self.costs *= factor

    def absorb(self, absorbed: int, heir: int) -> None:
        """Add one cluster's notes to another's. Its row stays until `remove`."""
        for sums in self.sizes, self.costs, self.window_sizes:
            sums[heir] += sums[absorbed]
        self.last_seen[heir] = max(self.last_seen[heir], self.last_seen[absorbed])
        self.examples[heir] = _best([*self.examples[heir], *self.examples[absorbed]])

    def remove(self, rows: list[int], now: int) -> Ints:
        """Retire these clusters' labels, and return the old rows of the clusters that stay."""
        for row in rows:
            self._note_end(row, now)
            self._retired.append(self.labels.item(row))
        kept = np.delete(np.arange(len(self)), rows)
        for name in self.ARRAYS:
            setattr(self, name, getattr(self, name)[kept])
        self.examples = [self.examples[row] for row in kept.tolist()]
        return kept

    def end_window(self, now: int) -> tuple[Changes, tuple[float, ...]]:
        """Return how the labels have changed in this window, and its weight by label."""
        born = set(self.labels[self.born == now].tolist())
        changes = changes_of(self._ended, born, self._ended_old)
        by_label = np.bincount(self.labels, self.window_sizes)
        self.window_sizes = np.zeros(len(self))
        self._ended = set()
        self._ended_old = set()
        return changes, tuple(by_label.tolist())

    def saved(self) -> Checkpoint:
        """Return a copy of it all."""
        header = {
            "examples": list(self.examples),
            "n_labels_used": self._n_labels_used,
            "retired": list(self._retired),
            "ended": sorted(self._ended),
            "ended_old": sorted(self._ended_old),
        }
        arrays = {f"ledger.{name}": getattr(self, name).copy() for name in self.ARRAYS}
        return Checkpoint(header, arrays)

    def restore(self, saved: Checkpoint) -> None:
        """Take a copy of what `saved` gave, or raise if its parts do not fit together."""
        header = saved.header
        self.examples = [tuple(map(Example._make, own)) for own in header["examples"]]
        for name in self.ARRAYS:
            array = np.array(saved.arrays[f"ledger.{name}"], getattr(self, name).dtype)
            is_sound = np.isfinite(array) & (array >= 0)
            if array.shape != (len(self.examples),) or not is_sound.all():
                raise ValueError(f"ledger.{name} does not fit the rest of the model")
            setattr(self, name, array)
        self._n_labels_used = header["n_labels_used"]
        self._retired = deque(header["retired"])
        self._ended = set(header["ended"])
        self._ended_old = set(header["ended_old"])

    def _note_end(self, row: int, now: int) -> None:
        label = self.labels.item(row)
        self._ended.add(label)
        if self.born[row] < now:
            self._ended_old.add(label)


def _best(examples: list[Example]) -> tuple[Example, ...]:
    """Return the best few distinct examples. Of equally good ones, the earlier comes first."""
    by_text: dict[str, Example] = {}
    for example in sorted(examples, key=lambda example: -example.merit):
        by_text.setdefault(example.text, example)
    return tuple(by_text.values())[:N_EXAMPLES]
