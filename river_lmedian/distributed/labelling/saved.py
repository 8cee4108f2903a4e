"""Answering by a model that any front end has saved."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any

from ...core.saving.checkpoint import TEXT_MODEL_ENTRY, Checkpoint
from ...texts import TextModel
from ...windowed import WindowedModel
from ...windowed.scoring import current_scorer
from ..models.points import names_in
from ..models.store import Source
from ..parsers import PointParser, TextParser
from ..snapshots import Centers
from .labeller import Labeller, Outcome
from .points import PointLabeller, PointScorer
from .texts import TextLabeller


@dataclass(frozen=True)
class SavedModel:
    """The right labeller for a saved model, and that model's centers."""

    labeller: Labeller[Any]
    centers: Any

    @classmethod
    def opened(
        cls, data: bytes, name: str, source: Source, features: Sequence[Hashable] | None
    ) -> "SavedModel":
        """Open a model, with the `source`'s functions. `features` are new names for its columns."""
        checkpoint = Checkpoint.from_bytes(data, name)
        if TEXT_MODEL_ENTRY in checkpoint.header:
            texts = TextModel.restored(checkpoint, source.tokenizer, name)
            _check_has_learned(texts.is_blank, name)
            parser = TextParser(features or ([texts.column] if texts.column else None))
            return cls(TextLabeller(parser, None, source.tokenizer), texts)

        model = WindowedModel.restored(checkpoint, source.metric, name, features)
        _check_has_learned(model.is_blank, name)
        names = model.features.names if features else names_in(checkpoint)
        engine = model.engine
        given_names = names if model.features.fixed else None
        points = PointParser(given_names, engine.options, False, engine.categories)
        centers = Centers(model.clustering(), names)
        if engine.options.detector:
            return cls(PointScorer(points), centers._replace(scorer=current_scorer(model)))
        return cls(PointLabeller(points), centers)

    def outcomes(self, elements: Sequence[Any]) -> list[Outcome]:
        """Return what becomes of each element."""
        return [self.labeller.outcome(element, self.centers) for element in elements]


def _check_has_learned(is_blank: bool, name: str) -> None:
    if is_blank:
        raise ValueError(f"{name} has learned from no points, so it has no centers")
