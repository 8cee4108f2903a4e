"""Where models come from and go to, through Beam's file systems, and when they are forgotten."""

import fnmatch
import glob
import numbers
import os
import warnings
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from typing import Any
from urllib.parse import quote

import numpy as np
from apache_beam.utils.timestamp import Duration, Timestamp

from river_lmedian import LearnMedian
from river_lmedian.core.categories import Categories, checked_categories
from river_lmedian.core.columns import Names
from river_lmedian.core.engine import Engine
from river_lmedian.core.initial import names_of
from river_lmedian.core.learner import checkpoint_of, engine_of
from river_lmedian.core.options import REPEATABLE_SEED, Options, given_options
from river_lmedian.estimator import WindowedEstimator, model_of
from river_lmedian.features import Features
from river_lmedian.features.names import checked_names

from ..common import files
from ..common.windowing import last_millisecond, to_micros
from ..records import WindowSummary
from .model import KeyModel

KEY = "{key}"


class ModelStore:
    """Makes each key's first model, and writes the latest one out.

    A store travels in the job's graph. It holds a single initial model itself, and leaves a folder
    of them for the workers to read. But it holds all those that the job will write over, so that a
    retry starts from the same ones.
    """

    def __init__(
        self,
        n_clusters: int | str | None = None,
        features: Sequence[Hashable] | None = None,
        initial_model: Any = None,
        save_model: Any = None,
        resume_at: Any = None,
        forget_after: Any = None,
        **options: Any,
    ) -> None:
        if unknown := set(options) - set(given_options(options)):
            raise TypeError(f"unexpected keyword argument {unknown.pop()!r}")
        if initial_model is None and n_clusters is None:
            raise ValueError("n_clusters is needed, unless there is an initial_model")
        if initial_model is None and resume_at is not None:
            raise ValueError("resume_at needs an initial_model to go on from")
        self.resume_at = None if resume_at is None else to_micros(resume_at, "resume_at")
        self.forget_after = _checked_span(forget_after)
        self.target = save_model and files.absolute(os.fspath(save_model))
        self.saved_names: Names = None  # Those of the first initial model.
        self._source: str | None = None
        self._held: dict[str | None, bytes] = {}
        self._metric = options["metric"] if callable(options.get("metric")) else None

        asked = {"seed": REPEATABLE_SEED, "n_clusters": n_clusters, **options}
        paths = self._find_initial(initial_model)
        first = self._open(paths[0]) if paths else None
        self._asked = {k: v for k, v in asked.items() if not _is_unset(k, v)}
        self.options = Options(**asked) if first is None else self._options_of(first, asked)
        if not all(Categories(self.options.categories).values.values()):
            raise ValueError(
                "Beam's workers must agree on the values of a category, so list them beforehand: "
                "categories={'plan': ['basic', 'pro']}, or --categories plan=basic,plan=pro"
            )
        self.features = checked_names(features, self.options.metric == "haversine")
        if first:
            self.saved_names = first.names
            self.features = self.features or (first.names if first.given else None)
        else:
            self.saved_names = self._blank().names
        for path in paths:
            self._check_features(self._checked(self._open(path)))

    @property
    def has_a_file_for_each_key(self) -> bool:
        """Whether keys are used in the names of files."""
        return any(KEY in path for path in (self._source, self.target) if path)

    def first(self, key: Any) -> KeyModel:
        """Return the model that a key starts from."""
        path = self._source and _filled(self._source, key)
        if path in self._held or (path and not self._held and files.exists(path)):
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

    def save(self, key: Any, data: bytes) -> None:
        """Write a key's model out, if that was asked for."""
        if self.target:
            files.write(_filled(self.target, key), data)

    def _options_of(self, first: KeyModel, asked: Mapping[str, Any]) -> Options:
        """Return an initial model's options, with the k and any more values that are asked for."""
        first.engine.options.check_same(self._asked)
        first.engine.change_k(self._asked)
        known = first.engine.categories
        for name, values in Categories(checked_categories(asked.get("categories"))).values.items():
            known = known.including(name, values)
        return replace(first.engine.options, seed=asked["seed"], categories=known.values)

    def _blank(self) -> KeyModel:
        names = (
            Features.first(self.features, self.options).names
            if names_of(self.options.init)
            else None
        )
        return KeyModel(Engine(self.options, names), names, self.features is not None, None)

    def _find_initial(self, initial: Any) -> Sequence[str | None]:
        """Return the paths of the initial models, None for one in memory, and hold what is due."""
        if isinstance(initial, LearnMedian | WindowedEstimator):
            if isinstance(initial, LearnMedian):
                checkpoint, metric = checkpoint_of(initial), engine_of(initial).options.metric
            else:
                checkpoint, metric = model_of(initial).checkpoint(), initial.metric
            self._held[None] = checkpoint.to_bytes()
            self._metric = metric if callable(metric) else self._metric
            return [None]
        if initial is None:
            return []
        self._source = files.absolute(os.fspath(initial))
        if not (paths := sorted(files.matching(pattern_of(self._source)))):
            raise FileNotFoundError(f"there is no initial model at {os.fspath(initial)}")
        written = self.target and pattern_of(files.real(self.target))
        overwrites = written and any(fnmatch.fnmatchcase(files.real(p), written) for p in paths)
        if overwrites:
            warnings.warn(
                "save_model writes over initial_model. If a later step fails, the model has moved "
                "on, and a rerun finds every row late: save to a new path for each run",
                stacklevel=4,
            )
        if overwrites or KEY not in self._source:
            self._held = {path: files.read(path) for path in paths}
        return paths

    def _open(self, path: str | None) -> KeyModel:
        data = self._held.get(path) or files.read(str(path))
        return KeyModel.from_bytes(data, self._metric, path or "initial_model")

    def _checked(self, model: KeyModel) -> KeyModel:
        """Give a saved model the k that was asked for, and raise if its other options differ."""
        model.engine.options.check_same(self._asked)
        model.engine.change_k(self._asked)
        listed = Categories(self.options.categories)
        for name, values in model.engine.categories.values.items():
            if listed.values.get(name, ())[: len(values)] != values:
                raise ValueError(f"categories must list the saved model's values of {name!r} first")
        model.engine.categories = listed
        return model

    def _check_features(self, model: KeyModel) -> None:
        if self.features is None or not model.engine.rounds:
            return
        if model.names is None:
            fits = model.engine.n_features == len(self.features)
        else:
            vectors = [str(name).rpartition(".")[0] for name in model.names]
            fits = all({*own} & {*self.features} for own in zip(model.names, vectors, strict=True))
        if not fits:
            has = model.names or model.engine.n_features
            raise ValueError(f"features is {self.features}, but the initial model has {has}")


def pattern_of(template: str) -> str:
    """Return a glob for the files of all keys."""
    return "*".join(map(glob.escape, template.split(KEY)))


def file_name(key: Any) -> str:
    """Return what stands for a key in a path. Dots are escaped, so that none names a parent."""
    return quote(str(key), safe="").replace(".", "%2E")


def shared_file_error(key: str, other: str) -> ValueError:
    """Return the error for two keys, given as their reprs, that have one `file_name`."""
    return ValueError(
        f"the keys {key} and {other} would share one model file: give all keys the same type"
    )


def _is_unset(name: str, value: Any) -> bool:
    is_default = name != "n_clusters" and np.isscalar(value) and value == getattr(Options, name)
    return value is None or is_default


def _filled(template: str, key: Any) -> str:
    return template.replace(KEY, file_name(key))


def _checked_span(seconds: Any) -> int | None:
    if seconds is None:
        return None
    value = float(seconds) if isinstance(seconds, Duration) else seconds
    if (
        isinstance(value, bool)
        or not isinstance(value, numbers.Real)
        or not 1e-3 <= float(value) < 1e12
    ):
        raise ValueError(f"forget_after must be a positive number of seconds, not {seconds!r}")
    return round(float(value) * 1e6)
