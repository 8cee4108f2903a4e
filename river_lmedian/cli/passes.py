"""The passes of `lmedian cluster` over its rows: one that learns, and one that labels."""

import json
from dataclasses import asdict
from typing import BinaryIO

import numpy as np

from ..core.arrays import Floats
from ..evaluation.reservoir import Reservoir
from ..tables.table import Block
from .models import ScaledModel
from .outputs import Labels


class Labelling:
    """Labels rows by the model's centers as they are, counts the labels, and writes the rows."""

    def __init__(self, model: ScaledModel, file: Labels | None) -> None:
        self._model, self._file = model, file
        self.sizes = np.zeros(model.options.n_clusters, np.int64)
        self._held: list[Floats] = []

    def hold(self, block: Block, rows: slice) -> None:
        """Keep some of a block's rows until `release`."""
        self._held.append(self._model.scaled(block.points[rows]))
        if self._file:
            self._file.add(block, rows)

    def release(self) -> np.ndarray:
        """Label the rows that were held, and return their labels."""
        labels = self._model.windowed.assign(np.concatenate(self._held)).labels
        self._held = []
        self.sizes += np.bincount(labels, minlength=len(self.sizes))
        if self._file:
            self._file.release(labels.tolist())
        return labels


class Learning:
    """Feeds the model. A `labelling` gets each window's rows, and the centers that they gave."""

    def __init__(
        self, model: ScaledModel, labelling: Labelling | None, centers: BinaryIO | None
    ) -> None:
        self.model, self._labelling, self._centers = model, labelling, centers
        size = max(2000, 20 * model.options.n_clusters)
        self.sample = Reservoir(size, len(model.windowed.features.names))
        self.n_windows, self._is_open = 0, False

    def take(self, block: Block) -> None:
        """Learn from a block."""
        windowed, start = self.model.windowed, 0
        points = self.model.scaled(block.points)
        self.sample.add(points)
        while start < len(points):
            rows, last = slice(start, start := start + windowed.room()), windowed.last_round
            if self._labelling:
                self._labelling.hold(block, rows)
            windowed.learn_rows(windowed.features, points[rows], np.ones(len(points[rows])))
            self._is_open = windowed.last_round is last
            if not self._is_open:
                self._report()

    def finish(self) -> None:
        """End the last window, full or not."""
        if self._is_open:
            self.model.windowed.flush()
            self._report()

    def _report(self) -> None:
        self.n_windows += 1
        if self._labelling:
            self._labelling.release()
        if self._centers and (last_round := self.model.windowed.last_round):
            report = asdict(last_round)
            record = {"round": report.pop("index"), "centers": self.model.centers(), **report}
            self._centers.write(json.dumps(record).encode() + b"\n")
            self._centers.flush()


class Relabelling:
    """Labels all rows by the final centers, and finds the first line that holds each center."""

    def __init__(self, model: ScaledModel, labelling: Labelling) -> None:
        self._model, self._labelling = model, labelling
        self._centers = model.windowed.centers()
        self.lines: list[int | None] = [None] * len(self._centers)

    def take(self, block: Block) -> None:
        """Label a block."""
        self._labelling.hold(block, slice(None))
        labels = self._labelling.release()
        is_center = (self._model.scaled(block.points) == self._centers[labels]).all(axis=1)
        found, firsts = np.unique(labels[is_center], return_index=True)
        for label, row in zip(found.tolist(), block.kept[is_center][firsts].tolist(), strict=True):
            self.lines[label] = self.lines[label] or int(block.chunk.places[row])
