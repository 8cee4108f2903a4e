"""Counting the texts of `lmedian cluster` by label, and by their place in the stream."""

from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

from ...core.engine.clustering import NOISE
from ...texts.clusters import Answer

N_DRAWN = 12  # The clusters in the picture. More would not leave room for their names.
# Texts are counted by *stretches* of the stream. Beyond this many, each two become one.
MAX_STRETCHES = 200


@dataclass
class Count:
    """The texts of one cluster, from its birth on."""

    label: int
    first: int  # The position in the stream of its first text.
    is_born_here: bool  # If not, it comes from a resumed model.
    size: int = 0
    by_stretch: Counter[int] = field(default_factory=Counter)
    name: str = ""  # It may be a little out of date, and serves once the cluster has ended.
    example: str = ""  # The text that was nearest to the center when it got its label.
    example_distance: float = float("inf")


class Tally:
    """A `Count` for each label in use, and for the largest clusters that have ended."""

    def __init__(self, name_of: Callable[[int], str], old_labels: Iterable[int]) -> None:
        """`old_labels` are those of a resumed model."""
        self._name_of = name_of
        self._old_labels = set(old_labels)
        self.counts: dict[int, Count] = {}
        self.ended: list[Count] = []
        self.births = Counter[int]()  # By stretch.
        self.stretch = 1  # Its length, in texts.
        self.n_texts = 0
        self.n_unrelated = 0
        self.n_retired = 0  # The texts of clusters that have ended.

    def add(self, text: str, answer: Answer) -> None:
        """Count the next text."""
        if self.n_texts == MAX_STRETCHES * self.stretch:
            self._double_stretches()
        if answer.label == NOISE:
            self.n_unrelated += 1
        else:
            count = self._count_of(answer.label)
            count.size += 1
            count.by_stretch[self.n_texts // self.stretch] += 1
            if count.size.bit_count() == 1:  # Naming takes time, so only when the size has doubled.
                count.name = self._name_of(answer.label)
            if answer.distance < count.example_distance:
                count.example = text
                count.example_distance = answer.distance
        self.n_texts += 1

    def merge(self, absorbed: int, heir: int) -> None:
        """Count one label's texts as another's."""
        gone = self.counts.pop(absorbed, None)
        self._old_labels.discard(absorbed)
        if gone is None:
            return
        count = self._count_of(heir)
        count.first = min(count.first, gone.first)
        count.size += gone.size
        count.by_stretch.update(gone.by_stretch)
        count.example = count.example or gone.example

    def retire(self, labels: Iterable[int]) -> None:
        """Close the counts of these labels, whose clusters are over."""
        for label in labels:
            self._old_labels.discard(label)
            if count := self.counts.pop(label, None):
                self.n_retired += count.size
                self.ended = largest([*self.ended, count])[:N_DRAWN]

    def _count_of(self, label: int) -> Count:
        if label not in self.counts:
            is_born_here = label not in self._old_labels
            self.counts[label] = Count(label, self.n_texts, is_born_here)
            if is_born_here:
                self.births[self.n_texts // self.stretch] += 1
        return self.counts[label]

    def _double_stretches(self) -> None:
        self.stretch *= 2
        self.births = _by_pairs(self.births)
        for count in *self.counts.values(), *self.ended:
            count.by_stretch = _by_pairs(count.by_stretch)


def largest(counts: Iterable[Count]) -> list[Count]:
    """Return the counts, the largest first."""
    return sorted(counts, key=lambda count: (-count.size, count.first))


def _by_pairs(by_stretch: Counter[int]) -> Counter[int]:
    joined = Counter[int]()
    for stretch, number in by_stretch.items():
        joined[stretch // 2] += number
    return joined
