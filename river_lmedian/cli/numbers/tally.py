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

    def label_held_points(self) -> Ints:
        """Label the held points by the model's present centers, and return their labels."""
        points = np.concatenate(self._held)
        self._held = []
        labels = self._model.assign(points).labels
        entries = labels % len(self._counts)  # This turns -1 into the last entry.
        self._counts += np.bincount(entries, minlength=len(self._counts))
        if self._rows:
            self._rows.release(labels.tolist())
        if self._history:
            self._history.add_points(points, labels)
        return labels


def label_all_rows(blocks: Iterable[Block], model: WindowedModel, tally: Tally) -> list[int | None]:
    """Label every row by the model's final centers.

    Return the first line of the input that holds each center, or None for a center that none holds.
    """
    clustering = model.clustering()
    centers = clustering.shown_centers
    lines: list[int | None] = [None] * len(centers)
    for block in blocks:
        tally.expect(block)
        tally.hold(block.points)
        labels = tally.label_held_points()
        nearest = np.searchsorted(clustering.labels, labels)  # As positions in `centers`.
        for center, line in _first_lines_of_centers(block, centers, nearest).items():
            if lines[center] is None:
                lines[center] = line
    return lines


def _first_lines_of_centers(block: Block, centers: Floats, nearest: Ints) -> dict[int, int]:
    """Return the first line of a block that equals each center, for those that it holds."""
    is_center = (block.points == centers[nearest]).all(axis=1)
    found, first_matches = np.unique(nearest[is_center], return_index=True)
    chunk_rows = block.kept[is_center][first_matches]
    return {
        center: int(block.chunk.places[row])
        for center, row in zip(found.tolist(), chunk_rows.tolist(), strict=True)
    }
