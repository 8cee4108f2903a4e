"""The passes of `lmedian cluster` over its rows: one that learns, and one that labels."""

import json
from collections.abc import Callable
from dataclasses import asdict

import numpy as np

from ..commandline.outputs import Output
from ..core.base.arrays import Floats
from ..tables.table import Block, Table
from ..windowed import WindowedModel
from .history import History
from .labelled_rows import LabelledRows
from .models import centers_of


class Labelling:
    """Labels rows by the model's centers as they are, counts the labels, and writes the rows."""

    def __init__(
        self, model: WindowedModel, file: LabelledRows | None, history: History | None
    ) -> None:
        self._model, self._file, self._history = model, file, history
        self.sizes = np.zeros(model.engine.label_limit + 1, np.int64)  # The last is for -1.
        self._held: list[Floats] = []

    def expect(self, block: Block) -> None:
        """Take note of the block whose points come next."""
        if self._file:
            self._file.add(block)

    def hold(self, points: Floats) -> None:
        """Keep points until `release`."""
        self._held.append(points)

    def recode(self, function: Callable[[Floats], Floats]) -> None:
        """Give the points that are held new codes for their categories."""
        self._held = list(map(function, self._held))

    def release(self) -> np.ndarray:
        """Label the points that were held, and return their labels."""
        points, self._held = np.concatenate(self._held), []
        labels = self._model.assign(points).labels
        self.sizes += np.bincount(labels % len(self.sizes), minlength=len(self.sizes))
        if self._file:
            self._file.release(labels.tolist())
        if self._history:
            self._history.add_points(points, labels)
        return labels


class Learning:
    """Feeds the model. A `labelling` gets each window's rows, and the centers that they gave."""

    def __init__(
        self,
        model: WindowedModel,
        labelling: Labelling | None,
        centers: Output | None,
        history: History | None,
    ) -> None:
        self.model, self._labelling = model, labelling
        self._centers, self._history = centers, history
        self.n_windows, self._n_open = 0, 0  # The rows since the last window ended.

    def take(self, block: Block, table: Table) -> None:
        """Learn from the table's last block."""
        windowed, points, start, categories = self.model, block.points, 0, table.categories
        if self._labelling:
            self._labelling.expect(block)
        while start < len(points):
            part, last = points[start : (start := start + windowed.room())], windowed.last_round
            if self._labelling:
                self._labelling.hold(part)
            windowed.learn_rows(windowed.features, part, np.ones(len(part)), None, categories)
            self._n_open += len(part)
            if windowed.last_round is not last:
                self._report(is_full=True)
        if recoded := windowed.forget_values():
            table.categories = windowed.engine.categories
            if self._labelling:
                self._labelling.recode(recoded)

    def finish(self) -> None:
        """End the last window, full or not."""
        last = self.model.last_round
        if self._n_open:
            self.model.flush()
        if self.model.is_blank:
            raise ValueError("every row is 0 in all the features, and so has no direction")
        if self._n_open and self.model.last_round is not last:
            self._report(is_full=False)
        elif self._n_open and self._labelling:  # None of the last rows had a direction.
            self._labelling.release()

    def _report(self, is_full: bool) -> None:
        last_round = self.model.last_round
        assert last_round is not None
        if self._history and is_full:  # A few rows fit their own centers too well for a fair loss.
            self._history.add_window(self._n_open, last_round.loss)
        self.n_windows, self._n_open = self.n_windows + 1, 0
        if self._labelling:
            self._labelling.release()
        if self._centers:
            report = asdict(last_round)
            record = {"round": report.pop("index"), "centers": centers_of(self.model), **report}
            record["labels"] = self.model.clustering().labels
            self._centers.write(json.dumps(record).encode() + b"\n")
            self._centers.flush()


class Relabelling:
    """Labels all rows by the final centers, and finds the first line that holds each center."""

    def __init__(self, model: WindowedModel, labelling: Labelling) -> None:
        self._model, self._labelling = model, labelling
        self._centers, self._labels = model.clustering().shown_centers, model.clustering().labels
        self.lines: list[int | None] = [None] * len(self._centers)

    def take(self, block: Block) -> None:
        """Label a block."""
        self._labelling.expect(block)
        self._labelling.hold(points := block.points)
        labels = np.searchsorted(self._labels, self._labelling.release())  # As rows.
        is_center = (points == self._centers[labels]).all(axis=1)
        found, firsts = np.unique(labels[is_center], return_index=True)
        for label, row in zip(found.tolist(), block.kept[is_center][firsts].tolist(), strict=True):
            self.lines[label] = self.lines[label] or int(block.chunk.places[row])
