"""Labelling texts."""

from typing import Any

from ...texts import TextModel
from ...texts.settings import Tokenizer
from ..models.store import ModelStore
from ..parsers import TextParser
from ..snapshots import from_line
from .labeller import Labeller, Outcome


class TextLabeller(Labeller[TextModel]):
    """Answers with a label and a distance, which are None where there are no clusters."""

    parser: TextParser

    def __init__(
        self, parser: TextParser, store: ModelStore | None, tokenizer: Tokenizer | None
    ) -> None:
        super().__init__(parser, store)
        self._tokenizer = tokenizer

    def decoded(self, data: bytes) -> TextModel:
        return TextModel.restored(from_line(data), self._tokenizer, "a window's snapshot")

    def answer(self, value: Any, centers: TextModel | None) -> Outcome:
        text = self.parser.text(value)
        if centers is None:
            return Outcome()
        answer = centers.answer(text)
        return Outcome(answer.label, answer.distance)
