"""The jobs of `lmedian cluster` and `lmedian predict` for texts."""

import argparse
import sys
from dataclasses import replace
from typing import Any

import numpy as np

from ...commandline.console import show
from ...commandline.outputs import Output, picture_format
from ...core import Checkpoint, printable
from ...core.readers.cluster import Cluster
from ...tables.table import Block
from ...texts import TextModel
from ...texts.ledger import EXAMPLE_LENGTH
from ..csv_cells import csv_line
from ..jobs import ClusterJob, Prediction, PredictJob, ended_labels, is_output_free
from ..labelled_rows import LabelledRows
from ..row_times import RowTimes
from ..source import Source
from . import opening
from .summary import summary_as_table, summary_of_run
from .tally import Tally


class ClusterTexts(ClusterJob):
    """Finds stories or templates.

    A `TextModel` labels each text as soon as it has learned it. A `TfidfModel` does so when the
    text's window ends, and until then the text is held.
    """

    model: opening.Model

    def __init__(self, args: argparse.Namespace) -> None:
        opening.check_flags(args)
        self._args = args
        self._picture_format = picture_format(args.plot) if args.plot else None
        checkpoint = Checkpoint.load(args.resume) if args.resume else None
        if checkpoint:
            self.model = opening.saved_model(args, checkpoint, args.resume)
            opening.resume(self.model, args)
        else:
            self.model = opening.new_model(args)
        if args.window:
            _lift_window_size(self.model)
        self._kind = opening.kind_of(self.model)
        self._labels_at_once = isinstance(self.model, TextModel)
        self.request = replace(opening.request_for(args, self.model), time=args.time)
        self._held: list[str] = []
        self._unwritten: list[list[Any]] = []  # The added cells of the rows that have their labels.
        self._clusters: dict[int, Cluster] = {}  # Those to print.

    @property
    def n_first_rows(self) -> int:
        return 1

    def n_wanted(self) -> int:
        """On a pipe, take the texts that have arrived, so that each is answered at once."""
        return self._source.table.n_ready

    def start(self, source: Source, labels_file: Output | None) -> None:
        self._source = source
        self._tally = Tally(self.model.name, self.model.describe())
        self._rows = None
        if labels_file:
            added = ["label", "template"] if self._kind == "logs" else ["label"]
            self._rows = LabelledRows(labels_file, source.table, added, self._args.keep_skipped)

    def start_block(self, block: Block) -> None:
        if self._rows:
            self._rows.add(block)

    def learn(self, block: Block, part: slice) -> None:
        for text in block.texts[part]:
            round_before = self.model.last_round
            new_label = self.model.learn_one(text)
            self._held.append(text)
            if new_label is not None:
                self._note_birth(new_label)
            if self.model.last_round is not round_before:
                self._follow_round()
            if self._labels_at_once:
                self._label_held_texts()

    def set_aside(self, block: Block, row: int) -> None:
        self.row_aside = block.texts[row]

    def learn_row_aside(self, needs_label: bool) -> None:
        new_label = self.model.learn_one(self.row_aside)
        if needs_label:
            self._held.append(self.row_aside)
        self.row_aside = None
        if new_label is not None:
            self._note_birth(new_label)
        if self._labels_at_once:
            self._label_held_texts()

    def close_window(self) -> None:
        round_before = self.model.last_round
        self.model.flush()
        if self.model.last_round is not round_before:
            self._follow_round()

    def end_window(self, is_full: bool) -> None:
        if not (is_full or self._labels_at_once):
            self._follow_round()

    def end_block(self) -> None:
        if self._rows and self._unwritten:
            self._rows.release(*zip(*self._unwritten, strict=True))
        self._unwritten = []

    def end_input(self) -> None:
        if self.model.is_blank:
            raise ValueError("none of the texts has a word")

    def close_last_window(self) -> None:
        if self._labels_at_once:  # Print the clusters that are saved, before the last window ends.
            self._clusters = self.model.describe()
        self.model.flush()

    def finish(self) -> None:
        self._label_held_texts()  # Last texts without any word have made no window.
        self.end_block()
        self._clusters = self._clusters or self.model.describe()

    def to_bytes(self) -> bytes:
        return opening.to_bytes(self.model)

    def is_worth_keeping(self) -> bool:
        return not self.model.is_blank

    def summary(self) -> dict[str, Any]:
        return summary_of_run(self._clusters, self._tally, self._kind)

    def as_table(self, summary: dict[str, Any]) -> str:
        return summary_as_table(summary, self._kind)

    def centers(self) -> dict[str, Any]:
        clusters = self.model.describe()
        return {
            "centers": [dict(cluster.distinctive) for cluster in clusters.values()],
            "labels": list(clusters),
            "names": [cluster.name for cluster in clusters.values()],
        }

    def center_columns(self) -> list[str]:
        return ["name"]

    def center_cells(self, centers: dict[str, Any]) -> list[list[Any]]:
        return [[name] for name in centers["names"]]

    def picture(self, row_times: RowTimes | None) -> bytes:
        from .picture import picture_file  # It needs matplotlib, which is an extra.

        assert self._picture_format
        name = self._source.table.name
        return picture_file(
            self._tally, self._clusters, self._kind, name, row_times, self._picture_format
        )

    def _note_birth(self, label: int) -> None:
        """Start a label's count afresh, and tell whoever watches a log through a pipe."""
        self._tally.retire([label])  # At `max_clusters`, it comes straight from another cluster.
        if self._kind != "logs" or self._source.table.can_rewind:
            return
        name = self.model.name(label)
        if not name:  # Its line has ended a window, in which it merged into an older template.
            return
        report = printable(f"new template {label}: {name}")
        if is_output_free(self._args) and not self._args.json:
            show(report)
        else:
            print(report, file=sys.stderr, flush=True)

    def _follow_round(self) -> None:
        """Let the counts follow the labels through the window that has just ended."""
        report = self.model.last_round
        assert report is not None
        for absorbed, heir in report.merged:
            self._tally.merge(absorbed, heir)
        if self._labels_at_once:  # A label that was handed over has had its new start already.
            self._tally.retire(set(report.retired) - set(report.born))
        else:
            self._tally.retire(ended_labels(report))
            self._label_held_texts()

    def _label_held_texts(self) -> None:
        for text in self._held:
            answer = self.model.answer(text)
            self._tally.add(text[:EXAMPLE_LENGTH], answer)
            if self._rows:
                cells: list[Any] = [answer.label]
                if self._kind == "logs":
                    cells.append(_template_cell(self.model, answer.label))
                self._unwritten.append(cells)
        self._held = []


class PredictTexts(PredictJob):
    """Labels each text with its story or its template."""

    def __init__(self, args: argparse.Namespace, checkpoint: Checkpoint) -> None:
        model = opening.saved_model(args, checkpoint, args.model)
        self._model = opening.for_reading(model, checkpoint, args.model)
        kind = opening.kind_of(model)
        self.request = opening.request_for(args, model)
        self.measure_names = ["distance", "template"] if kind == "logs" else ["distance"]

    def predict(self, block: Block) -> Prediction:
        answers = list(map(self._model.answer, block.texts))
        labels = [answer.label for answer in answers]
        measures: list[Any] = [np.array([answer.distance for answer in answers])]
        if "template" in self.measure_names:
            measures.append([_template_cell(self._model, label) for label in labels])
        return Prediction(np.array(labels, np.int64), measures)


def _lift_window_size(model: opening.Model) -> None:
    """Let no number of texts end a window."""
    if isinstance(model, TextModel):
        model.change_limits(None, model.settings.max_clusters)
    else:
        model.windowed.window_size = None


def _template_cell(model: opening.Model, label: int) -> str:
    """Return a label's template as a cell of CSV. That of -1 is empty."""
    return csv_line([model.name(label)])
