"""The jobs of `lmedian cluster` and `lmedian predict` for rows of numbers."""

import argparse
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from ...commandline import from_flags, remarks
from ...commandline.console import say
from ...commandline.outputs import Output, picture_format
from ...commandline.survey import Survey
from ...core.base.arrays import Floats
from ...core.choosing_k.path import Solution
from ...core.engine.clustering import Clustering
from ...core.metric.names import SUMMING_METRICS
from ...core.saving.checkpoint import Checkpoint
from ...tables.table import Block, Table
from ...windowed import WindowedModel
from ...windowed.scoring import score_rows
from .. import models
from ..jobs import ClusterJob, Prediction, PredictJob, ended_labels, is_flat_table
from ..labelled_rows import LabelledRows
from ..row_times import RowTimes
from ..source import Source
from . import opening
from .history import History
from .medoid_rows import MedoidRows
from .summary import printable_centers, summary_as_table, summary_of_run
from .tally import Tally

# With `--window`, the rows of a pipe that show its layout. A slow pipe may take hours for more.
N_FIRST_TIMED = 10


class ClusterNumbers(ClusterJob):
    """Clusters rows of numbers.

    A row is labelled by the centers that its own window gave. Under `--memory all`, a file is read
    a second time instead, so that every row is labelled by the final centers.
    """

    model: WindowedModel

    def __init__(self, args: argparse.Namespace) -> None:
        self._args = args
        self._picture_format = picture_format(args.plot) if args.plot else None
        self.model = opening.model_from_flags(args)
        if args.window:
            self.model.window_size = None

        options = self.model.engine.options
        has_centers = bool(args.resume or options.init)
        self.request = from_flags.request(
            args,
            self.model.given_names,
            options,
            time=args.time,
            as_typed=bool(args.labels) or options.memory == "all",
            finds_categories=options.metric in SUMMING_METRICS and not has_centers,
        )
        self._n_windows = 0  # Of this run alone.
        self._n_rows_in_window = 0

    @property
    def n_first_rows(self) -> int:
        return N_FIRST_TIMED if self._args.window else self.model.room()

    def n_wanted(self) -> int:
        """With `--window`, any row may end the window, so take only those that have arrived."""
        return self._source.table.n_ready if self._args.window else self.model.room()

    def start(self, source: Source, labels_file: Output | None) -> None:
        table = source.table
        self._source = source
        self._survey = Survey.of(table, self.model.engine.options.most_clusters)
        source.survey = self._survey
        if self._args.resume:
            opening.use_saved_categories(table, self.model)
        else:
            self.model = opening.model_for_table(self.model, table, self._measure_fixed_units())
        # The reader and the tally hold rows with codes, so those may change only in `end_block`.
        self.model.caller_forgets_values = True

        self._history = None
        if self._args.plot:
            self._history = History(len(table.features), self.model.engine.label_limit)
        rows = None
        if labels_file:
            rows = LabelledRows(labels_file, table, ["label"], self._args.keep_skipped)
        self._tally = Tally(self.model, rows, self._history)

        remembers_all = self.model.engine.options.memory == "all"
        self._reads_twice = remembers_all and table.can_rewind
        has_medoids = self.model.engine.options.center_type == "medoid"
        self.finds_rows_of_centers = self._reads_twice and has_medoids
        self._medoid_rows = MedoidRows(table)
        if remembers_all and not table.can_rewind:
            say(
                f"{table.name} cannot be read twice, so rows are labelled by their window's centers"
            )

    def _measure_fixed_units(self) -> tuple[float, ...] | None:
        """Return the features' units, if the model cannot find them while it learns."""
        if not from_flags.needs_fixed_units(vars(self._args)):
            return None
        self._source.look_ahead()
        return self._survey.units

    def start_block(self, block: Block) -> None:
        if not self._reads_twice:
            self._tally.expect(block)

    def learn(self, block: Block, part: slice) -> None:
        self._learn_points(block.points[part], needs_label=True)

    def set_aside(self, block: Block, row: int) -> None:
        values = block.points[row].tolist()
        self.row_aside = [None if np.isnan(value) else value for value in values]
        # A saved model must know the codes of the row's categories.
        self.model.engine.categories = self._source.table.categories

    def learn_row_aside(self, needs_label: bool) -> None:
        points = np.array([self.row_aside], np.float64)  # This turns None into NaN.
        self.row_aside = None
        self._learn_points(points, needs_label)

    def _learn_points(self, points: Floats, needs_label: bool) -> None:
        if needs_label and not self._reads_twice:
            self._tally.hold(points)
        weights = np.ones(len(points))
        categories = self._source.table.categories
        self.model.learn_rows(self.model.features, points, weights, None, categories)
        self._n_rows_in_window += len(points)

    def end_window(self, is_full: bool) -> None:
        assert self.model.last_round is not None
        # The few rows of a last window fit their own centers too well for a fair loss.
        if self._history and is_full:
            self._history.add_window(self._n_rows_in_window, self.model.last_round.loss)
        if self.finds_rows_of_centers and is_flat_table(self._args.centers):
            self._medoid_rows.seek(printable_centers(self.model))
        self._n_windows += 1
        self._n_rows_in_window = 0
        self._tally.retire(ended_labels(self.model.last_round))
        if self._tally.has_held_points:
            self._tally.label_held_points()

    def end_block(self) -> None:
        """Let the model forget values of categories that it no longer needs.

        That gives the other values new codes, which the reader and the held points must follow.
        """
        if self.row_aside is not None:  # The model would not know that this row needs its values.
            return
        if recode := self.model.forget_values():
            self._source.table.categories = self.model.engine.categories
            self._tally.recode(recode)

    def end_input(self) -> None:
        if self.model.is_blank:
            raise ValueError("every row is 0 in all the features, and so has no direction")

    def finish(self) -> None:
        if self._reads_twice:
            self._read_again()
        elif self._tally.has_held_points:  # The last rows had no direction, so made no window.
            self._tally.label_held_points()

    def _read_again(self) -> None:
        """Label every row by the final centers, and find the medoids' rows."""
        if self.finds_rows_of_centers:
            self._medoid_rows.seek(printable_centers(self.model))
        for block in self._source.again():
            self._tally.expect(block)
            self._tally.hold(block.points)
            self._tally.label_held_points()
            self._medoid_rows.search(block)

    def to_bytes(self) -> bytes:
        return models.to_bytes(self.model)

    def is_worth_keeping(self) -> bool:
        return self._n_windows > 0

    def remark(self) -> None:
        options = self.model.engine.options
        names = self._source.table.features
        is_resumed = bool(self._args.resume)
        if not is_resumed:
            remarks.on_features(names, self._survey, options.metric, bool(options.scale))
        for remark in remarks.far_values(names, self._survey, options.finds_units):
            say(remark)
        has_chosen_memory = hasattr(self._args, "memory")
        if not has_chosen_memory and self._n_windows > 1:
            remarks.on_memory(self.model, self._survey.rows, is_resumed)
        n_centers = len(self.model.clustering().labels)
        if self._solutions:
            say(remarks.on_choice(self._solutions, n_centers))
        n_rows = self._source.table.n_rows
        if self._args.window and self._n_windows > 1 and n_rows < self._n_windows * n_centers:
            say(
                f"the mean number of rows in a window is {n_rows / self._n_windows:.1f}, which is "
                f"too few for {n_centers} centers: use a longer --window"
            )

    def summary(self) -> dict[str, Any]:
        summary = summary_of_run(self.model, self._source.table, self._tally, self._n_windows)
        if self.finds_rows_of_centers:
            rows = list(map(self._medoid_rows.row_of, summary["centers"]))
            summary["lines"] = [row.line if row else None for row in rows]
            summary["other_columns"] = [row.cells if row else None for row in rows]
        if self._solutions:
            summary["scores"] = self._scores_by_k()
        return summary

    def as_table(self, summary: dict[str, Any]) -> str:
        return summary_as_table(summary, self._source.table.place, self.model)

    def centers(self) -> dict[str, Any]:
        return {"centers": printable_centers(self.model), "labels": self.model.clustering().labels}

    def center_columns(self) -> list[str]:
        others = self._medoid_rows.other_names if self.finds_rows_of_centers else []
        return [*self._source.table.features, *others]

    def center_cells(self, centers: dict[str, Any]) -> list[list[Any]]:
        if not self.finds_rows_of_centers:
            return list(centers["centers"])
        no_cells = dict.fromkeys(self._medoid_rows.other_names, "")
        all_cells = []
        for center in centers["centers"]:
            row = self._medoid_rows.row_of(center)
            others = row.cells if row else no_cells
            all_cells.append([*center, *others.values()])
        return all_cells

    def picture(self, row_times: RowTimes | None) -> bytes:
        from .picture import picture_file  # It needs matplotlib, which is an extra.

        assert self._history and self._picture_format
        table = self._source.table
        scores = self._scores_by_k()
        return picture_file(
            self._history, self.model, table, scores, row_times, self._picture_format
        )

    @cached_property
    def _solutions(self) -> Mapping[int, Solution]:
        """The final model's solution for each k, or none if k was not chosen among several."""
        options = self.model.engine.options
        if not options.finds_k or not self.model.engine.strategy.has_k:
            return {}
        return self.model.engine.solutions_by_k()

    def _scores_by_k(self) -> dict[int, float]:
        return {k: self._solutions[k].score for k in sorted(self._solutions)}


class PredictNumbers(PredictJob):
    """Labels rows of numbers, and scores them too if the model is a detector."""

    def __init__(self, args: argparse.Namespace, checkpoint: Checkpoint) -> None:
        names = opening.columns_to_read(checkpoint, args.model, args.features)
        self._model = models.open_for_reading(checkpoint, args.model, names)

        # `--missing` may differ from what the model was set to.
        clustering = self._model.clustering()
        options = replace(clustering.options, missing=args.missing or clustering.options.missing)
        if options.fills_missing:
            clustering = Clustering(
                options, clustering.centers, clustering.units, clustering.labels
            )
        self._model.label_by(clustering)
        self._clustering = clustering

        self._is_detector = bool(options.detector)
        self.measure_names = ["distance", "score"] if self._is_detector else ["distance"]
        self.request = from_flags.request(
            args,
            self._model.given_names,
            options,
            as_typed=True,
            can_fill=options.metric in SUMMING_METRICS,
            can_exclude=False,
            is_for_new_model=False,
            new_values="unknown",
        )

    def check(self, table: Table) -> None:
        opening.use_saved_categories(table, self._model)

    def predict(self, block: Block) -> Prediction:
        nearest = self._clustering.assign(block.points)
        measures: list[Any] = [nearest.distances]
        if self._is_detector:
            measures.append(score_rows(self._model, block.points))
        return Prediction(nearest.labels, measures)
