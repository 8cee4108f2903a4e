"""Where models come from and go to, through Beam's file systems."""

import glob
import os
from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import Any
from urllib.parse import quote

from river_lmedian import LearnMedian, LearnMedianClusterer
from river_lmedian.clusterer import model_of
from river_lmedian.core.engine import Engine
from river_lmedian.core.learner import engine_of
from river_lmedian.core.options import REPEATABLE_SEED, Options, given_options
from river_lmedian.core.saving.checkpoint import Checkpoint
from river_lmedian.features.names import checked_names

from ..elements import Names
from ..files import matching, read, write
from .model import KeyModel

KEY = "{key}"


class ModelStore:
    """Makes each key's first model, and writes the latest one out.

    Initial models are read when the pipeline is built, so that a retry starts from the same ones
    even after the pipeline has written over their files.
    """

    def __init__(
        self,
        n_clusters: int | None,
        features: Sequence[Hashable] | None = None,
        initial_model: Any = None,
        save_model: Any = None,
        **options: Any,
    ) -> None:
        options = {"seed": REPEATABLE_SEED, **options}
        if unknown := set(options) - set(given_options(options)):
            raise TypeError(f"unexpected keyword argument {unknown.pop()!r}")
        self.source = (
            None if _is_model(initial_model) else initial_model and os.fspath(initial_model)
        )
        self.target = save_model and os.fspath(save_model)
        self.metric = options["metric"] if callable(options.get("metric")) else None
        self.initial: dict[str | None, bytes] = {}
        if _is_model(initial_model):
            checkpoint, own = _unwrapped(initial_model)
            self.initial[None] = checkpoint.to_bytes()
            self.metric = own if callable(own) else self.metric
        elif self.source:
            self.initial = {path: read(path) for path in _matches(self.source)}
        elif n_clusters is None:
            raise ValueError("n_clusters is needed, unless there is an initial_model")

        asked = {**options, "n_clusters": n_clusters}
        models = [self._open(path) for path in self.initial]
        for model in models:
            model.engine.options.check_same(
                {k: v for k, v in asked.items() if v not in (None, _default(k))}
            )
        self.options = (
            replace(models[0].engine.options, seed=options["seed"]) if models else Options(**asked)
        )
        self.features = checked_names(features, self.options.metric == "haversine")
        if models and self.features is None and models[0].given:
            self.features = models[0].names
        for model in models:
            self._check_features(model)

    def first(self, key: Any) -> KeyModel:
        """Return the model that a key starts from."""
        path = self.source and _filled(self.source, key)
        if path not in self.initial:
            return KeyModel(Engine(self.options), None, self.features is not None, None)
        model = self._open(path)
        model.names = model.names or self.features
        model.given = self.features is not None
        return model

    def saved_names(self) -> Names:
        """Return the features of an initial model, if there is one that has names for them."""
        return next((self._open(path).names for path in self.initial), None)

    def restored(self, data: bytes) -> KeyModel:
        """Return the model that was kept in Beam's state."""
        return KeyModel.from_bytes(data, self.metric, "the pipeline's state")

    def save(self, key: Any, data: bytes) -> None:
        """Write a key's model out, if that was asked for."""
        if self.target:
            write(_filled(self.target, key), data)

    def _open(self, path: str | None) -> KeyModel:
        return KeyModel.from_bytes(self.initial[path], self.metric, path or "initial_model")

    def _check_features(self, model: KeyModel) -> None:
        if self.features is None or not model.engine.rounds:
            return
        width = model.engine.n_features
        if (
            set(model.names or self.features) - set(self.features)
            or width > len(self.features)
            or (model.names is None and width != len(self.features))
        ):
            raise ValueError(
                f"features is {self.features}, but the initial model has {model.names or width}"
            )


def _is_model(value: Any) -> bool:
    return isinstance(value, LearnMedian | LearnMedianClusterer)


def _unwrapped(model: LearnMedian | LearnMedianClusterer) -> tuple[Checkpoint, Any]:
    """Return a model's checkpoint, and its metric."""
    if isinstance(model, LearnMedian):
        return engine_of(model).checkpoint(), engine_of(model).options.metric
    return model_of(model).checkpoint(), model_of(model).engine.options.metric


def _default(name: str) -> Any:
    return None if name == "n_clusters" else getattr(Options, name)


def _matches(source: str) -> list[str]:
    paths = matching("*".join(map(glob.escape, source.split(KEY))))
    if not paths:
        raise FileNotFoundError(f"there is no initial model at {source}")
    return sorted(paths)


def _filled(template: str, key: Any) -> str:
    # Dots are escaped too, so that no key can name a parent folder.
    return template.replace(KEY, quote(str(key), safe="").replace(".", "%2E"))
