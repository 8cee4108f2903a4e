"""A job's options, the model that each key starts from, and when a model is forgotten or saved."""

import numbers
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from apache_beam.utils.timestamp import Duration, Timestamp

from river_lmedian import LearnMedian
from river_lmedian.core import (
    REPEATABLE_SEED,
    Categories,
    Engine,
    Options,
    checked_categories,
    given_options,
    names_of,
)
from river_lmedian.estimator import WindowedEstimator, model_of
from river_lmedian.features import Features
from river_lmedian.features.names import checked_names
from river_lmedian.learner import checkpoint_of, engine_of

from ..common.elements import check_dense
from ..common.windowing import last_millisecond, to_micros
from ..records import WindowSummary
from .folder import ModelFiles
from .model import KeyModel


class ModelStore:
    """Makes each key's first model, and checks those that were saved. It has the job's `files`."""

    def __init__(
        self,
        n_clusters: int | str | None = None,
        features: Sequence[Hashable] | None = None,
        initial_model: Any = None,
        save_model: Any = None,
        resume_at: Any = None,
        forget_after: Any = None,
        save_every: Any = None,
        **options: Any,
    ) -> None:
        if unknown := set(options) - set(given_options(options)):
            raise TypeError(f"unexpected keyword argument {unknown.pop()!r}")
        if initial_model is None and n_clusters is None:
            raise ValueError("n_clusters is needed, unless there is an initial_model")
        if initial_model is None and resume_at is not None:
            raise ValueError("resume_at needs an initial_model to go on from")
        self.resume_at = None if resume_at is None else to_micros(resume_at, "resume_at")
        if save_every is not None and not save_model:
            raise ValueError("save_every needs a save_model to write to")
        self.forget_after = _checked_span(forget_after, "forget_after")
        self.save_every = _checked_span(save_every, "save_every")
        self._metric = options["metric"] if callable(options.get("metric")) else None
        self.files = ModelFiles(self._saved(initial_model), save_model)

        asked = {"seed": REPEATABLE_SEED, "n_clusters": n_clusters, **options}
        first = self._open(self.files.first_path) if self.files.first_path else None
        self._asked = {k: v for k, v in asked.items() if not _is_unset(k, v)}
        self.options = Options(**asked) if first is None else self._options_of(first, asked)
        check_dense(self.options)
        if not all(Categories(self.options.categories).values.values()):
            raise ValueError(
                "Beam's workers must agree on the values of a category, so list them beforehand: "
                "categories={'plan': ['basic', 'pro']}, or --categories plan=basic,plan=pro"
            )
        if first is None:  # What is in a running job's state must then have all these options.
            self._asked = {
                k: v for k, v in vars(self.options).items() if k not in ("init", "detector")
            }
        self.saved_names = first and first.names  # Those of the first initial model.
        self.name_features(features or (first.names if first and first.given else features))

    def name_features(self, features: Sequence[Hashable] | None) -> None:
        """Take the features, and raise if an initial model does not fit them or the options."""
        self.features = checked_names(features, self.options.is_geographic)
        if not (paths := self.files.paths_to_check()) and self.options.init:
            self._blank()
        for path in paths:
            self._checked(self._open(path))

    def first(self, key: Any) -> KeyModel:
        """Return the model that a key starts from."""
        if path := self.files.path_for(key):
            model = self._checked(self._open(path))
            model.names, model.given = model.names or self.features, self.features is not None
        else:
            model = self._blank()
        if self.resume_at is not None:
            model.applied = self.resume_at
        model.is_resumed = True
        return model

    def is_forgotten(self, model: KeyModel, start: int) -> bool:
        """Whether the model's key has been idle too long by a window that starts at this time."""
        if self.forget_after is None or model.applied is None:
            return False
        return start - model.applied >= self.forget_after

    def afresh(self, key: Any, start: int) -> KeyModel:
        """Return the model that a forgotten key starts from, in a window with this start."""
        first = self.first(key)
        return self._blank() if self.is_forgotten(first, start) else first

    def forgetting_time(self, last: WindowSummary) -> Timestamp:
        """Return the watermark by which any window that would keep a model has been applied."""
        return last_millisecond(last.end + (self.forget_after or 0) + last.end - last.start)

    def restored(self, data: bytes) -> KeyModel:
        """Return the model that was kept in Beam's state."""
        return self._checked(KeyModel.from_bytes(data, self._metric, "the pipeline's state"))

    def saving_time(self, end: int) -> Timestamp:
        """Return when the model after a window with this end is written, under `save_every`."""
        every = self.save_every or 1
        return last_millisecond(-(-end // every) * every + 1000)

    def carry_unless_forgotten(self, name: str, now: int | None) -> None:
        """Write out an initial model whose key has had no points in a run that ended `now`."""
        data = self.files.initial(name)
        if now is not None:
            model = KeyModel.from_bytes(data, self._metric, name)
            model.applied = model.applied if self.resume_at is None else self.resume_at
            if self.is_forgotten(model, now):
                return
        self.files.write(name, data)

    def _options_of(self, first: KeyModel, asked: Mapping[str, Any]) -> Options:
        """Return an initial model's options, with the k and any more values that are asked for."""
        first.engine.options.check_same(self._asked)
        first.engine.change_k(self._asked)
        listed = first.engine.categories.listed_with(checked_categories(asked.get("categories")))
        return replace(first.engine.options, seed=asked["seed"], categories=listed)

    def _blank(self) -> KeyModel:
        has_names = names_of(self.options.init)
        names = Features.for_new_model(self.features, self.options).names if has_names else None
        return KeyModel(Engine(self.options, names), names, self.features is not None, None)

    def _saved(self, initial: Any) -> Any:
        """Return a model in memory as bytes, and a path as it is."""
        if isinstance(initial, LearnMedian):
            checkpoint, metric = checkpoint_of(initial), engine_of(initial).options.metric
        elif isinstance(initial, WindowedEstimator):
            checkpoint, metric = model_of(initial).checkpoint(), initial.metric
        else:
            return initial
        self._metric = metric if callable(metric) else self._metric
        return checkpoint.to_bytes()

    def _open(self, path: str) -> KeyModel:
        return KeyModel.from_bytes(self.files.read(path), self._metric, path)

    def _checked(self, model: KeyModel) -> KeyModel:
        """Give a saved model the k that was asked for, and raise if its other options differ."""
        model.engine.options.check_same(self._asked)
        model.engine.change_k(self._asked)
        model.engine.list_values(self.options.categories)
        self._check_features(model)
        return model

    def _check_features(self, model: KeyModel) -> None:
        if self.features is None or not model.engine.rounds:
            return
        if model.has_only_columns and {*self.features}.isdisjoint(model.names or ()):
            model.names = None  # The features are new names for the columns, in their order.
        if model.names is None:
            fits = model.engine.n_features == len(self.features)
        else:
            vectors = [str(name).rpartition(".")[0] for name in model.names]
            fits = all({*own} & {*self.features} for own in zip(model.names, vectors, strict=True))
        if not fits:
            has = model.names or model.engine.n_features
            raise ValueError(f"features is {self.features}, but the initial model has {has}")


def _is_unset(name: str, value: Any) -> bool:
    is_default = name != "n_clusters" and np.isscalar(value) and value == getattr(Options, name)
    return value is None or is_default


def _checked_span(seconds: Any, name: str) -> int | None:
    if seconds is None:
        return None
    value = float(seconds) if isinstance(seconds, Duration) else seconds
    if (
        isinstance(value, bool)
        or not isinstance(value, numbers.Real)
        or not 1e-3 <= float(value) < 1e12
    ):
        raise ValueError(f"{name} must be a positive number of seconds, not {seconds!r}")
    return round(float(value) * 1e6)
