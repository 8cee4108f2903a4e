"""The jobs of `lmedian cluster` and `lmedian predict` for texts."""

import argparse
from typing import Any

from ...commandline.outputs import Output
from ...core import Checkpoint
from ...tables.table import Block
from .. import models
from ..jobs import ClusterJob, Prediction, PredictJob, ended_labels
from ..labelled_rows import LabelledRows
from ..source import Source
from . import opening
from .model import TextModel
from .summary import summary_as_table, summary_of_run
from .tally import Tally, Text


class ClusterTexts(ClusterJob):
    """Finds the stories among texts. A text is labelled by the centers that its own window gave."""

    def __init__(self, args: argparse.Namespace) -> None:
        opening.check_flags(args)
        self._keep_skipped = args.keep_skipped
        self._text_model = opening.model_from_flags(args)
        self.model = self._text_model.windowed
        self.request = opening.text_request(args, self._text_model.column)

    def start(self, source: Source, labels_file: Output | None) -> None:
        rows = None
        if labels_file:
            rows = LabelledRows(labels_file, source.table, ["label"], self._keep_skipped)
        self._tally = Tally(self.model, rows)

    def start_block(self, block: Block) -> None:
        self._tally.expect(block)

    def learn(self, block: Block, part: slice) -> None:
        for typed in block.texts[part]:
            row = self._text_model.learn(typed)
            self._tally.hold(Text(typed, row))

    def end_window(self, is_full: bool) -> None:
        assert self.model.last_round is not None
        self._tally.retire(ended_labels(self.model.last_round))
        self._tally.label_held_texts()

    def finish(self) -> None:
        self._check_has_words()
        self._tally.label_held_texts()  # Last texts without any word have made no window.

    def to_bytes(self) -> bytes:
        self._check_has_words()
        return self._text_model.to_bytes()

    def is_worth_keeping(self) -> bool:
        return self.model.engine.rounds > 0

    def summary(self) -> dict[str, Any]:
        return summary_of_run(self.model, self._tally)

    def as_table(self, summary: dict[str, Any]) -> str:
        return summary_as_table(summary)

    def _check_has_words(self) -> None:
        if self.model.is_blank:
            raise ValueError("none of the texts has a word")


class PredictTexts(PredictJob):
    """Labels each text with its story."""

    def __init__(self, args: argparse.Namespace, checkpoint: Checkpoint) -> None:
        windowed = models.open_for_reading(checkpoint, args.model)
        self._model = TextModel.restored(windowed, checkpoint, args.model, args.text)
        self.request = opening.text_request(args, self._model.column)
        self.measure_names = ["distance"]

    def predict(self, block: Block) -> Prediction:
        nearest = self._model.windowed.assign(self._model.rows(block.texts))
        return Prediction(nearest.labels, [nearest.distances])
