"""Labelling and counting the rows of `lmedian cluster`."""

from collections.abc import Callable, Iterable

import numpy as np

from ...core.base.arrays import Floats, Ints
from ...tables.table import Block
from ...windowed import WindowedModel
from ..labelled_rows import LabelledRows
from .history import History


class Tally:
    """Holds points until their centers are known, then labels and counts them.

    The labels also go to the `rows` for `--labels` and to the `history` for `--plot`, if those
    were asked for.
    """

    def __init__(
        self, model: WindowedModel, rows: LabelledRows | None, history: History | None
    ) -> None:
        self._model = model
        self._rows = rows
        self._history = history
        self._held: list[Floats] = []
        # The number of rows by label. The last entry is for the label -1.
        self._counts = np.zeros(model.engine.label_limit + 1, np.int64)
        self.n_retired = 0  # The rows whose label has since retired or been replaced.

    @property
    def sizes(self) -> Ints:
        """The number of rows with each label from 0 on, since its last birth or replacement."""
        return self._counts[:-1]

    @property
    def n_beyond(self) -> int:
        """The number of rows with the label -1, which are too far from every center."""
        return int(self._counts[-1])

    @property
    def has_held_points(self) -> bool:
        """Whether `hold` has been called since points were last labelled."""
        return bool(self._held)

    def expect(self, block: Block) -> None:
        """Take note of the block whose points come next."""
        if self._rows:
            self._rows.add(block)

    def hold(self, points: Floats) -> None:
        """Keep points until `label_held_points`."""
        self._held.append(points)

    def recode(self, with_new_codes: Callable[[Floats], Floats]) -> None:
        """Give the held points new codes for their categories."""
        self._held = [with_new_codes(points) for points in self._held]

    def retire(self, labels: Iterable[int]) -> None:
        """Close the counts of these labels, whose clusters are over."""
        for label in labels:
            self.n_retired += int(self._counts[label])
            self._counts[label] = 0
            if self._history:
                self._history.retire(label)

    def label_held_points(self) -> None:
        """Label the held points by the model's present centers."""
        points = np.concatenate(self._held)
        self._held = []
        labels = self._model.assign(points).labels
        entries = labels % len(self._counts)  # This turns -1 into the last entry.
        self._counts += np.bincount(entries, minlength=len(self._counts))
        if self._rows:
            self._rows.release(labels.tolist())
        if self._history:
            self._history.add_points(points, labels)
