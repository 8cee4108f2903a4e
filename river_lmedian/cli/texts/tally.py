"""Labelling and counting the texts of `lmedian cluster --text`."""

from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

from ...core import Assignment
from ...tables.table import Block
from ...windowed import WindowedModel
from ..labelled_rows import LabelledRows


class Text(NamedTuple):
    """A text as it was typed, and the packed row that the model learned from."""

    typed: str
    row: bytes


class Tally:
    """Holds texts until their window has given its centers, then labels and counts them.

    It keeps the text that is nearest to each center as that story's example. The labels also go to
    the `rows` for `--labels`, if that was asked for.
    """

    def __init__(self, model: WindowedModel, rows: LabelledRows | None) -> None:
        self._model = model
        self._rows = rows
        self._held: list[Text] = []
        self.sizes = Counter[int]()  # The number of texts by label.
        self.examples: dict[int, Text] = {}
        self.n_retired = 0  # The texts of stories that are over.

    def expect(self, block: Block) -> None:
        """Take note of the block whose texts come next."""
        if self._rows:
            self._rows.add(block)

    def hold(self, text: Text) -> None:
        """Keep a text until `label_held_texts`."""
        self._held.append(text)

    def retire(self, labels: Iterable[int]) -> None:
        """Close the counts of these labels, whose stories are over."""
        for label in labels:
            self.n_retired += self.sizes.pop(label, 0)
            self.examples.pop(label, None)

    def label_held_texts(self) -> None:
        """Label the held texts by the model's present centers."""
        texts = self._held
        self._held = []
        labels = self._assign(texts).labels.tolist()
        self.sizes.update(labels)
        if self._rows:
            self._rows.release(labels)
        self._update_examples(texts, labels)

    def _update_examples(self, texts: list[Text], labels: list[int]) -> None:
        """Let new texts compete with their stories' examples.

        The centers have moved, so the examples are measured again.
        """
        contested = set(labels) & set(self.examples)
        candidates = texts + [self.examples[label] for label in contested]
        nearest = self._assign(candidates)
        # The farthest come first, so that each label is left with its nearest.
        for i in nearest.distances.argsort()[::-1]:
            self.examples[nearest.labels.item(i)] = candidates[i]

    def _assign(self, texts: list[Text]) -> Assignment:
        rows = self._model.features.unpack([text.row for text in texts])
        return self._model.assign(rows)
