"""The clusterer for streams of text.

It takes one of two forms of points. Strings go to a `TextModel`. Dicts of terms go to the core's
sparse model, as in its base class. It has both, and the first point decides which one learns.
"""

import os
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import fields, replace
from typing import Any, Self

import numpy as np

from .clusterer import LearnMedianClusterer
from .core.metric.custom import DistanceFunction
from .core.readers.cluster import Cluster
from .core.records.report import Round
from .core.saving.checkpoint import TEXT_MODEL_ENTRY, Checkpoint, FilePath, decoding
from .estimator import unchangeable
from .features.frames import series_beside
from .texts import Settings, TextModel
from .texts.checking import NoTextError, checked_texts
from .texts.clusters import Answer
from .texts.settings import Tokenizer
from .texts.tfidf import TFIDF_ENTRY, TfidfModel
from .windowed import WindowedModel

_FOR_STRINGS = "kind", "tokenizer", "stop_words"  # The parameters that the base class lacks.
_LIMITS = "window_size", "max_clusters"  # The parameters that may change after learning.


class LearnMedianTextClusterer(LearnMedianClusterer):
    """Follows the stories in a stream of texts, or the templates in a log, however many there are.

    It takes strings as they were typed, in any script. A text that no cluster explains gets the
    label -1, and opens a cluster as soon as it is learned. When a window ends, clusters that have
    met merge, and stories that have faded retire.

    It also takes dicts of terms, such as river's `TFIDF` gives. It is then `LearnMedianClusterer`
    with `n_clusters="auto"`, `sparse=True`, the cosine metric and median centers. One model takes
    only one of the two forms.

    Parameters
    ----------
    radius
        The distance within which a text joins a story. For a cosine similarity s, it is
        `(2 - 2 * s) ** 0.5`. With "auto", a story reaches the farther the larger it is. A smaller
        one gives more and narrower stories.
    window_size
        The number of texts after which clusters fade, merge and retire.
    memory
        The half-life of a text, in windows. With "all", nothing fades.
    max_clusters
        At this limit, a new cluster takes the label of the lightest. A warning says so once, unless
        that was a story of one text.
    seed
        For dicts of terms. Nothing is random for strings.
    kind
        "stories" for prose, or "logs" for the lines of a log.
    tokenizer
        A function from a text to its words, in place of the built-in one. A story takes them as
        they are. A file does not hold it, so pass it to `load` again.
    stop_words
        The words to ignore, in any case, or `()` for none. With `None`, those are common English
        ones for stories, and none for logs. In a log they count as values.

    Examples
    --------
    >>> from river_lmedian import LearnMedianTextClusterer

    >>> model = LearnMedianTextClusterer()
    >>> model.learn_many(["Storm hits coast", "Cup final today", "Coastal storm is over"])
    >>> model.predict_many(["The storm ends", "Final score", "A new opera"])
    [0, 1, -1]

    >>> log = LearnMedianTextClusterer(kind="logs")
    >>> log.learn_many(["opened /tmp/a for user ann", "opened /etc/b for user bob"])
    >>> log.describe()[0].name
    'opened <*> for user <*>'
    """

    kind: str
    tokenizer: Tokenizer | None
    stop_words: Iterable[str] | None
    _texts: TextModel
    # Only a model that the command has saved with counts of words has this. It takes both forms.
    _tfidf: TfidfModel | None = None

    def __init__(
        self,
        radius: float | str = Settings.radius,
        window_size: int | None = Settings.window_size,
        *,
        memory: str | float = Settings.memory,
        max_clusters: int = Settings.max_clusters,
        seed: int | None = Settings.seed,
        kind: str = Settings.kind,
        tokenizer: Tokenizer | None = Settings.tokenizer,
        stop_words: Iterable[str] | None = Settings.stop_words,
    ) -> None:
        self._adopt_texts(TextModel(Settings(**_among_settings(locals()))))

    def learn_one(self, x: Any, w: float = 1.0) -> None:
        """Learn from a text that counts `w` times."""
        if model := self._string_model_for(x):
            model.learn_one(x, w)
        else:
            super().learn_one(x, w)

    def learn_many(self, X: Any, w: Any = None) -> None:
        """Learn from a list or a series of texts, just as `learn_one` would from each in turn."""
        if model := self._string_model_for_many(X):
            model.learn_many(X, w)
        else:
            super().learn_many(X, w)

    def predict_one(self, x: Any) -> int:
        """Return the label of a text, or -1 if no cluster explains it."""
        model = self._string_model_for(x)
        return model.answer(x).label if model else super().predict_one(x)

    def predict_many(self, X: Any) -> Any:
        """Return the label of each text: as a series for a series, and otherwise as a list."""
        answers = self._answers(X)
        if answers is None:
            return super().predict_many(X)
        return series_beside(X, np.array([answer.label for answer in answers], np.int64))

    def predict_proba_one(self, x: Any) -> dict[int, float]:
        """Return shares by label that sum to 1. They are no calibrated probabilities."""
        model = self._string_model_for(x)
        return model.shares(x) if model else super().predict_proba_one(x)

    def score_one(self, x: Any) -> float:
        """Return the distance from a text to its center: √2 if it shares nothing with any.

        For a log's line it is 0 if the line fits a template, and otherwise √2.
        """
        model = self._string_model_for(x)
        return model.answer(x).distance if model else super().score_one(x)

    def score_many(self, X: Any) -> Any:
        """Return the distance of each text: as a series for a series, and otherwise as a list."""
        answers = self._answers(X)
        if answers is None:
            return super().score_many(X)
        return series_beside(X, np.array([answer.distance for answer in answers], np.float64))

    def flush(self) -> None:
        """End the window now, unless it is empty."""
        self._texts.flush()
        super().flush()

    def describe(self) -> dict[int, Cluster]:
        """Return what the model remembers of each label's cluster."""
        return super().describe() if self._texts.is_blank else self._texts.describe()

    @property
    def centers(self) -> dict[int, dict[Any, float]]:
        """The words of each label's center, with their weights."""
        return super().centers if self._texts.is_blank else self._texts.centers

    @property
    def last_round(self) -> Round | None:
        """The `Round` of the last window that ended.

        For strings, `cost` sums the texts' distances when they came. A label that began and ended
        within the window is in neither `born` nor `retired`. `loss` and `drift` are `None`, so
        `drift_detected` is always false: watch `born`.
        """
        return self._model.last_round if self._texts.is_blank else self._texts.last_round

    @last_round.setter
    def last_round(self, report: Round | None) -> None:
        self._model.last_round = report

    def save(self, path: FilePath) -> None:
        """Write the model to a file, whole or not at all. A `tokenizer` is not saved."""
        checkpoint_of_texts(self).save(path)

    @classmethod
    def load(
        cls,
        path: FilePath,
        metric: DistanceFunction | None = None,
        features: Sequence[Hashable] | None = None,
        tokenizer: Tokenizer | None = None,
    ) -> Self:
        """Read a model that Python or the command has saved. A `tokenizer` must be passed again."""
        return cls._opened(Checkpoint.load(path), os.fspath(path), metric, features, tokenizer)

    @classmethod
    def _opened(  # type: ignore[override]
        cls,
        checkpoint: Checkpoint,
        name: str,
        metric: DistanceFunction | None,
        features: Sequence[Hashable] | None,
        tokenizer: Tokenizer | None = None,
    ) -> Self:
        estimator = cls.__new__(cls)
        if TEXT_MODEL_ENTRY in checkpoint.header:
            if metric is not None or features is not None:
                raise ValueError(f"{name} is a model of strings: omit metric= and features=")
            estimator._adopt_texts(TextModel.restored(checkpoint, tokenizer, name))
            return estimator
        if tokenizer is not None:
            raise ValueError(f"{name} was learned without a tokenizer: omit tokenizer=")
        estimator._adopt(WindowedModel.restored(checkpoint, metric, name, features))
        if TFIDF_ENTRY in checkpoint.header:
            with decoding(name):
                estimator._tfidf = TfidfModel(estimator._model, checkpoint.header[TFIDF_ENTRY])
        return estimator

    # The two forms.

    @property
    def _takes_only_strings(self) -> bool:
        return self._texts.settings.needs_strings or not self._texts.is_blank

    def _string_model_for(self, x: Any) -> TextModel | TfidfModel | None:
        """Return the model that takes a point as a string, or None if the point is a dict."""
        is_dict = type(x) is not str and hasattr(x, "items")
        if is_dict:
            self._check_takes_terms()
            return None
        return self._string_model()

    def _string_model_for_many(self, X: Any) -> TextModel | TfidfModel | None:
        """Return the model that takes these points as strings, or None if they are a frame."""
        if hasattr(type(X), "columns"):
            self._check_takes_terms()
            return None
        return self._string_model()

    def _check_takes_terms(self) -> None:
        if self._takes_only_strings:
            raise NoTextError(
                "this model takes strings, and no dicts or frames of terms: pass the text "
                "itself, or the frame's column of texts, without a vectorizer in front"
            )

    def _string_model(self) -> TextModel | TfidfModel:
        """Return the model for strings, or raise if this one has learned from terms."""
        if self._tfidf:
            return self._tfidf
        if not self._model.is_blank:
            raise NoTextError(
                "this model has learned from dicts of terms, and takes no strings: pass a dict "
                "from the same vectorizer, or start a new model"
            )
        return self._texts

    def _answers(self, X: Any) -> list[Answer] | None:
        """Return the answer for each string, or None if the points are a frame."""
        model = self._string_model_for_many(X)
        return list(map(model.answer, checked_texts(X))) if model else None

    # Parameters.

    @property
    def _mutable_attributes(self) -> set[str]:
        if not self._texts.is_blank:
            return set(_LIMITS)
        names = super()._mutable_attributes
        return names | set(_FOR_STRINGS) if self._model.is_blank else names

    @classmethod
    def _parameter_names(cls) -> set[str]:
        return super()._parameter_names() | set(_FOR_STRINGS)

    def _change_parameters(self, changes: Mapping[str, Any]) -> None:
        current = self._texts.settings
        if self._texts.is_blank and self._model.is_blank:
            settings = replace(current, **_among_settings(changes))  # Checked before any change.
            super()._change_parameters(changes)
            self._set_text_model(TextModel(settings))
        elif self._texts.is_blank:
            self._refuse_changes({name: changes[name] for name in _FOR_STRINGS if name in changes})
            super()._change_parameters(changes)
        else:
            settings = replace(current, **_among_settings(changes))
            asked = {name: getattr(settings, name, value) for name, value in changes.items()}
            self._refuse_changes({name: asked[name] for name in asked if name not in _LIMITS})
            self._texts.change_limits(settings.window_size, settings.max_clusters)
            self._adopt_texts(self._texts)

    def _refuse_changes(self, asked: Mapping[str, Any]) -> None:
        for name, value in asked.items():
            if value != getattr(self, name):
                raise unchangeable(name, getattr(self, name), value)

    def _adopt(self, model: WindowedModel) -> None:
        """Make this the model for dicts. One that was just opened has no model for strings yet."""
        super()._adopt(model)
        if "_texts" not in vars(self):
            self._set_text_model(self._blank_texts(vars(self)))

    def _adopt_texts(self, texts: TextModel) -> None:
        """Make this the model for strings, beside a blank one for dicts with the same settings."""
        self._set_text_model(texts)
        settings = texts.settings
        self._adopt(WindowedModel(settings.as_options(), settings.window_size, None))

    def _set_text_model(self, texts: TextModel) -> None:
        own = {name: getattr(texts.settings, name) for name in _FOR_STRINGS}
        vars(self).update(own, _texts=texts)

    @staticmethod
    def _blank_texts(parameters: Mapping[str, Any]) -> TextModel:
        """Return a new model for strings. A core's model that was opened may have no radius."""
        settings = _among_settings(parameters)
        settings["radius"] = settings["radius"] or Settings.radius
        return TextModel(Settings(**settings))

    # Pickles.

    def __getstate__(self) -> dict[str, Any]:
        state = super().__getstate__()
        attributes = state["attributes"]
        state["texts"] = attributes.pop("_texts").for_pickle()
        if tfidf := attributes.pop("_tfidf", None):
            state["weights"] = tfidf.saved_weights()
        return state

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(state)
        if "texts" in state:  # Pickles of format version 4 took only dicts.
            self._set_text_model(TextModel.from_pickle(state["texts"]))
        if "weights" in state:
            self._tfidf = TfidfModel(self._model, state["weights"])


LearnMedianClusterer._for_strings = LearnMedianTextClusterer


def checkpoint_of_texts(estimator: LearnMedianTextClusterer) -> Checkpoint:
    """Return an estimator in the saved format. It is for other front ends, and not for users."""
    if estimator._tfidf:
        return estimator._tfidf.checkpoint()
    if estimator._takes_only_strings:
        return estimator._texts.checkpoint()
    return estimator._model.checkpoint()


def _among_settings(arguments: Mapping[str, Any]) -> dict[str, Any]:
    """Return those of the arguments that are settings."""
    names = (field.name for field in fields(Settings))
    return {name: arguments[name] for name in names if name in arguments}
