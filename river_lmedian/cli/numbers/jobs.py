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
from ...core.choosing_k.path import Solution
from ...core.engine.clustering import Clustering
from ...core.metric.names import SUMMING_METRICS
from ...core.saving.checkpoint import Checkpoint
from ...tables.table import Block, Table
from ...windowed import WindowedModel
from ...windowed.scoring import score_rows
from .. import models
from ..jobs import ClusterJob, Prediction, PredictJob, ended_labels
from ..labelled_rows import LabelledRows
from ..source import Source
from . import opening
from .history import History
from .summary import printable_centers, summary_as_table, summary_of_run
from .tally import Tally, label_all_rows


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

        options = self.model.engine.options
        has_centers = bool(args.resume or options.init)
        self.request = from_flags.request(
            args,
            self.model.given_names,
            options,
            as_typed=bool(args.labels),
            finds_categories=options.metric in SUMMING_METRICS and not has_centers,
        )
        self._n_windows = 0  # Of this run alone.
        self._n_rows_in_window = 0
        self._center_lines: list[int | None] = []  # Only a second pass finds them.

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
        points = block.points[part]
        if not self._reads_twice:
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
        self._n_windows += 1
        self._n_rows_in_window = 0
        self._tally.retire(ended_labels(self.model.last_round))
        if self._tally.has_held_points:
            self._tally.label_held_points()

    def end_block(self) -> None:
        """Let the model forget values of categories that it no longer needs.

        That gives the other values new codes, which the reader and the held points must follow.
        """
        if recode := self.model.forget_values():
            self._source.table.categories = self.model.engine.categories
            self._tally.recode(recode)

    def end_input(self) -> None:
        if self.model.is_blank:
            raise ValueError("every row is 0 in all the features, and so has no direction")

    def finish(self) -> None:
        if self._reads_twice:
            self._center_lines = label_all_rows(self._source.again(), self.model, self._tally)
        elif self._tally.has_held_points:  # The last rows had no direction, so made no window.
            self._tally.label_held_points()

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
        if self._solutions:
            say(remarks.on_choice(self._solutions, len(self.model.clustering().labels)))

    def summary(self) -> dict[str, Any]:
        summary = summary_of_run(self.model, self._source.table, self._tally, self._n_windows)
        if self._center_lines and self.model.engine.options.center_type == "medoid":
            summary["lines"] = self._center_lines
        if self._solutions:
            summary["scores"] = self._scores_by_k()
        return summary

    def as_table(self, summary: dict[str, Any]) -> str:
        return summary_as_table(summary, self._source.table.place, self.model)

    def centers(self) -> dict[str, Any]:
        return {"centers": printable_centers(self.model), "labels": self.model.clustering().labels}

    def picture(self) -> bytes:
        from .picture import picture_file  # It needs matplotlib, which is an extra.

        assert self._history and self._picture_format
        table = self._source.table
        scores = self._scores_by_k()
        return picture_file(self._history, self.model, table, scores, self._picture_format)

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
