"""Taking a table's rows through a detector, with the scores that single dicts would get."""

from collections.abc import Hashable
from functools import partial
from typing import NamedTuple

import numpy as np

from ...core.base.arrays import Floats
from ...core.inputs.categories import UNKNOWN, Categories
from ...episodes import Episode
from ...episodes.tracker import Row, Tracker
from ...tables.table import Block, Table
from ...windowed import WindowedModel
from ...windowed.scoring import n_points_lacking, score_rows
from ..labelled_rows import LabelledRows
from .history import History
from .moments import Moments
from .report import Report


class _Rows(NamedTuple):
    """A block's good rows, the categories that their codes are from, and when each row was."""

    points: Floats
    categories: Categories
    moments: Moments


class Watcher:
    """Scores each row, hands it to the tracker, and learns it unless the baseline is over.

    Scores change only when a window ends, so the rest of a window is scored in one call.
    """

    def __init__(
        self,
        model: WindowedModel,
        table: Table,
        tracker: Tracker,
        report: Report,
        scored_rows: LabelledRows | None,
        history: History | None,
    ) -> None:
        self._model = model
        self._table = table
        self._tracker = tracker
        self._report = report
        self._scored_rows = scored_rows
        self._history = history
        # A block's rows have codes, so those may change only between blocks.
        model.caller_forgets_values = True

    def watch(self, block: Block) -> None:
        """Take a block's rows, and report the episodes that begin or end among them."""
        moments = Moments(block, self._table, self._tracker.n_rows)
        rows = _Rows(block.points, self._table.categories, moments)
        scores = np.empty(len(block.points))
        start = 0
        while start < len(scores):
            part = slice(start, start + self._n_rows_until_change(len(scores) - start))
            scores[part] = self._watch_part(rows, part)
            start = part.stop

        if self._history:
            self._history.add_rows(block, scores)
        if self._scored_rows:
            self._scored_rows.add(block)
            self._scored_rows.release(scores.tolist())
        # The reader drops the values that the model has not learned, so that memory stays flat.
        self._model.forget_values()
        self._table.categories = self._model.engine.categories

    def end_input(self) -> None:
        """Report the episode that is still open, if there is one."""
        if episode := self._tracker.open_episode:
            self._record(episode)

    def _record(self, episode: Episode) -> None:
        self._report.add(episode)
        if self._history:
            self._history.add_episode(episode)

    def _n_rows_until_change(self, n_left: int) -> int:
        """Return how many of the next rows get their scores from the model as it is now."""
        tracker = self._tracker
        if not tracker.learns_next_row:
            return n_left
        # Any row may move the first window's centers, or make the detector ready.
        if not self._model.engine.rounds or n_points_lacking(self._model):
            return 1
        if tracker.baseline is not None:
            n_left = min(n_left, tracker.baseline - tracker.n_rows)
        return min(n_left, self._model.room())

    def _watch_part(self, rows: _Rows, part: slice) -> Floats:
        """Score, track and learn rows that are scored alike, and return their scores."""
        model = self._model
        points = rows.points[part]
        learns = self._tracker.learns_next_row
        scores = score_rows(model, self._with_new_values_unknown(points, learns))
        for i, score in enumerate(scores.tolist(), part.start):
            episode = self._tracker.add(score, partial(self._named_row, rows, i))
            if episode and episode.is_open:
                self._report.announce(episode)
            elif episode:
                self._record(episode)
        if learns:
            categories = rows.categories.with_first(self._counts_after(points))
            model.learn_rows(model.features, points, np.ones(len(points)), None, categories)
        return scores

    def _with_new_values_unknown(self, points: Floats, learns: bool) -> Floats:
        """Undo the codes that the reader has given to values which the model has yet to learn."""
        points = points.copy()
        for column, count in self._counts_by_column().items():
            new_rows = np.flatnonzero(points[:, column] >= count)
            if learns:  # A value is then known from its first row on.
                _, firsts = np.unique(points[new_rows, column], return_index=True)
                new_rows = new_rows[firsts]
            points[new_rows, column] = UNKNOWN
        return points

    def _counts_after(self, points: Floats) -> dict[Hashable, int]:
        """Return how many values of each category the model knows after these points."""
        names = self._model.features.names
        return {
            names[column]: int(np.fmax.reduce(points[:, column] + 1, initial=count))
            for column, count in self._counts_by_column().items()
        }

    def _counts_by_column(self) -> dict[int, int]:
        names = self._model.features.names
        counts = self._model.engine.categories.counts
        return {names.index(name): count for name, count in counts.items()}

    def _named_row(self, rows: _Rows, i: int) -> Row:
        """Return a row by its features' names, with values in place of codes."""
        pairs = zip(self._model.features.names, rows.points[i].tolist(), strict=True)
        x = {name: rows.categories.shown(name, number) for name, number in pairs}
        return Row(x, rows.moments.of(i))
