"""A key's model for stories or log templates."""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from ...core.records.options import REPEATABLE_SEED, Options
from ...core.records.report import Round
from ...core.saving.checkpoint import TEXT_MODEL_ENTRY, Checkpoint
from ...texts import Settings, TextModel
from ...texts.settings import Tokenizer
from ..parsers import TextParser
from ..records import WindowResult, WindowStories
from ..snapshots import as_line
from ..summaries.batch import Batch
from ..summaries.reducers import TextReducer
from ..times import MICROSECONDS
from .key_model import APPLIED_ENTRY, KeyModel, Recipe, Unused, is_default

TEXT_OPTIONS = "tokenizer", "stop_words"  # Those that points lack.
# A saved model must match the job in these settings.
_FIXED = "kind", "radius", "memory", "stop_words"
_SETTINGS = *_FIXED, "tokenizer", "max_clusters", "seed"  # All that a job can ask for.


class StoryModel(KeyModel):
    """A `TextModel`, whose windows the job ends. It keeps its own `window_size` for river."""

    def __init__(self, texts: TextModel, applied: int | None) -> None:
        super().__init__(applied)
        self.texts = texts

    def checkpoint(self) -> Checkpoint:
        return self.texts.checkpoint()

    def learn(self, start: int, end: int, batches: list[Batch]) -> Iterator[WindowResult | Unused]:
        """A window of texts that have no word gives no result."""
        for batch in batches:  # There is at most one.
            in_order = batch.in_time_order()
            report = self.texts.learn_window(in_order.texts, in_order.weights)
            if report is not None:
                report = replace(report, n_points=batch.n_points)
                record = self._record(start, end, report)
                yield WindowResult(record, batch.names, report, snapshot=self.snapshot())

    def snapshot(self) -> bytes:
        """Return the whole model as one line, or no bytes until it has learned a text."""
        return b"" if self.texts.is_blank else as_line(self.checkpoint())

    def _record(self, start: int, end: int, report: Round) -> WindowStories:
        clusters = self.texts.describe()
        labels = range(len(report.sizes))
        leading = [
            dict(clusters[label].distinctive if label in clusters else ()) for label in labels
        ]
        return WindowStories(
            window_start=start / MICROSECONDS,
            window_end=end / MICROSECONDS,
            round=report.index,
            names=[clusters[label].name if label in clusters else "" for label in labels],
            words=[list(map(str, weights)) for weights in leading],
            centers=[list(weights.values()) for weights in leading],
            sizes=list(report.sizes),
            n_points=report.n_points,
            cost=report.cost,
        )


class TextRecipe(Recipe):
    """The settings are those that are asked for, or else those of the first initial model."""

    has_texts = True

    def __init__(
        self,
        asked: Mapping[str, Any],
        tokenizer: Tokenizer | None,
        first: tuple[bytes, str] | None,
    ) -> None:
        """`first` is an initial model and its name. `tokenizer` is the function that it needs."""
        self._tokenizer = tokenizer
        start = Settings(seed=REPEATABLE_SEED)
        if first is not None:
            model = self._restored(*first).texts
            start = replace(model.settings, seed=REPEATABLE_SEED)
            self.saved_names = self.given_features = (model.column,) if model.column else None
        given = {name: asked[name] for name in _SETTINGS if asked.get(name) is not None}
        self.settings = replace(start, **given)
        self.options = self.settings.as_options()
        _check_only_settings(asked, self.options)

    def take_features(self, features: Sequence[Hashable] | None) -> None:
        self.features = TextParser(features).names

    def blank(self) -> StoryModel:
        return self._with_column(StoryModel(TextModel(self.settings), applied=None))

    def opened(self, data: bytes, name: str) -> StoryModel:
        """The model gets the job's `max_clusters`."""
        model = self._restored(data, name)
        saved = model.texts.settings
        for setting in _FIXED:
            if getattr(saved, setting) != getattr(self.settings, setting):
                option = "text" if setting == "kind" else setting
                raise ValueError(
                    f"{option} is {getattr(self.settings, setting)!r}, but the saved model has "
                    f"{getattr(saved, setting)!r}: leave it out to go on with that model"
                )
        if saved.max_clusters != self.settings.max_clusters:
            model.texts.change_limits(saved.window_size, self.settings.max_clusters)
        return self._with_column(model)

    def parser(self, learns: bool = True) -> TextParser:
        return TextParser(self.features)

    def reducer(self) -> TextReducer:
        return TextReducer(self.settings)

    def _restored(self, data: bytes, name: str) -> StoryModel:
        """Open a model saved by any front end. river's half-filled window becomes a round."""
        checkpoint = Checkpoint.from_bytes(data, name)
        if TEXT_MODEL_ENTRY not in checkpoint.header:
            raise ValueError(f"{name} is no model of stories or logs: leave text out")
        texts = TextModel.restored(checkpoint, self._tokenizer, name)
        texts.flush()
        return StoryModel(texts, checkpoint.header.get(APPLIED_ENTRY))

    def _with_column(self, model: StoryModel) -> StoryModel:
        if self.features:
            model.texts.column = str(self.features[0])
        return model


def _check_only_settings(asked: Mapping[str, Any], implied: Options) -> None:
    """Raise for an option that a model of texts has no way to follow."""
    for name, value in asked.items():
        if name not in _SETTINGS and not is_default(name, value):
            is_implied = isinstance(value, str) and value == getattr(implied, name)
            if not is_implied:
                raise ValueError(f"{name} is not for texts: leave it out")
