"""`label_points`, which answers for a frame's rows by a saved model, or by one for each key."""

import os
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pyarrow as pa
from pyspark.sql import Column, DataFrame, functions

from ..core.inputs.columns import vector_of
from ..distributed.files.folder import KEY, ModelFiles
from ..distributed.labelling.points import PointLabeller, PointScorer
from ..distributed.labelling.saved import SavedModel
from ..distributed.models.store import Source, source_of
from ..distributed.parsers import PointParser
from . import columns
from .files import ArrowFiles
from .reading import distinct, groups_of, read_points

MAX_OPEN = 1000  # The models that a task keeps open. Each takes some hundred kilobytes.
_ANSWERS = "river_lmedian answers"  # The name of a column that is dropped again.


def label_points(
    df: DataFrame,
    model: Any,
    *,
    key: str | None = None,
    features: Sequence[str] | None = None,
    metric: Any = None,
    tokenizer: Any = None,
) -> DataFrame:
    """Return a batch or a streaming frame with `label` and `distance`, or a detector's `score`.

    They are null for a bad row, and for a key that has no model. The model learns nothing.

    Parameters
    ----------
    df
        The frame.
    model
        A model of any front end, or the path of a saved one. With `key`, it may be a path with
        `{key}` in it, or a dict from each key to a model or a path.
    key
        The column that says which model a row gets.
    features
        The columns to read, in the order of the model's. With `None`, those that it knows by name.
    metric, tokenizer
        The functions that a saved model needs, as for `load`.
    """
    columns.check_frame(df)
    models = _Models(model, metric, tokenizer)
    if models.are_by_key != (key is not None):
        raise ValueError(f"key= goes with a model for each key: a dict, or a path with {KEY} in it")
    for name in features or ():
        columns.type_of(df, name)
    if features and not any(columns.is_vector(columns.type_of(df, name)) for name in features):
        models.new_names = features  # A vector has no name for each of the model's columns.
    first = models.first()
    inputs = functions.struct(
        columns.key_as_text(df, key).alias("key"), _values(df, first, features).alias("values")
    )
    is_detector = isinstance(first.labeller, PointScorer)
    added = ["score"] if is_detector else ["label", "distance"]
    for name in df.columns:
        if name.lower() in added:
            raise ValueError(f"the frame has a column {name!r} already: rename it, or drop it")

    @functions.arrow_udf("answer double, detail double")  # type: ignore[call-overload]
    def answer(chunks: Iterator[pa.Array]) -> Iterator[pa.Array]:
        return (_answers(models, chunk) for chunk in chunks)

    answers = columns.column(_ANSWERS)
    if is_detector:
        results = {"score": answers["answer"]}
    else:
        results = {"label": answers["answer"].cast("long"), "distance": answers["detail"]}
    return df.withColumn(_ANSWERS, answer(inputs)).withColumns(results).drop(_ANSWERS)


class _Models:
    """Finds and opens each key's model. It travels to the workers without the opened ones."""

    def __init__(self, model: Any, metric: Any, tokenizer: Any) -> None:
        self.new_names: Sequence[str] | None = None  # For the models' columns.
        self._open: dict[str | None, SavedModel | None] = {}
        self._shared: tuple[Source, ModelFiles] | None = None
        self._by_key: dict[str, tuple[Source, ModelFiles]] = {}
        if isinstance(model, Mapping):
            if not model:
                raise ValueError("the dict of models is empty")
            self._by_key = {_as_text(key): _located(model[key], metric, tokenizer) for key in model}
        else:
            self._shared = _located(model, metric, tokenizer)

    @property
    def are_by_key(self) -> bool:
        """Whether the model depends on the key."""
        return self._shared is None or self._shared[1].are_by_key

    def first(self) -> SavedModel:
        """Open one model, which shows what columns they all read and add."""
        source, files = self._shared or next(iter(self._by_key.values()))
        return self._opened(source, files, str(files.first_path))

    def of(self, key: str | None) -> SavedModel | None:
        """Return a key's model, if it has one."""
        if key not in self._open:
            if len(self._open) >= MAX_OPEN:
                self._open.clear()
            self._open[key] = self._found(key)
        return self._open[key]

    def _found(self, key: str | None) -> SavedModel | None:
        place = None if key is None else self._shared or self._by_key.get(key)
        if place is None:
            return None
        source, files = place
        path = files.path_for(key)
        return self._opened(source, files, path) if path else None

    def _opened(self, source: Source, files: ModelFiles, path: str) -> SavedModel:
        return SavedModel.opened(files.read(path), path, source, self.new_names)


def _located(model: Any, metric: Any, tokenizer: Any) -> tuple[Source, ModelFiles]:
    source = source_of(model, metric, tokenizer)
    if not isinstance(source.path_or_bytes, bytes | str | os.PathLike):
        raise TypeError(f"expected a model or the path of a saved one, not {type(model).__name__}")
    return source, ModelFiles(ArrowFiles(), source.path_or_bytes, None)


def _as_text(key: Any) -> str:
    """Return a key as Spark casts it to text."""
    return str(key).lower() if isinstance(key, bool) else str(key)


def _values(df: DataFrame, model: SavedModel, features: Sequence[str] | None) -> Column:
    """Return the columns that a model reads, as a struct."""
    parser = model.labeller.parser
    if not isinstance(parser, PointParser):
        return columns.text_values(df, parser.names)
    known = model.centers.names
    if known is None:
        if not features:
            raise ValueError("the model's columns have no names: give the frame's as features=")
        return columns.point_values(df, features, parser.categories.counts)
    names = list(dict.fromkeys(name if name in df.columns else vector_of(name) for name in known))
    if features and list(features) != names:
        raise ValueError(f"features is {list(features)}, but the model has {names}")
    return columns.point_values(df, names, parser.categories.counts)


def _answers(models: _Models, chunk: pa.StructArray) -> pa.StructArray:
    """Return the answer and its detail for each row."""
    keys, key_positions = distinct(chunk.field("key"))
    answers = np.full((2, len(chunk)), np.nan)
    for rows in groups_of(key_positions):
        if model := models.of(keys[key_positions[rows[0]]]):
            answers[:, rows] = _answers_by(model, chunk.field("values").take(rows))
    arrays = [pa.array(numbers, mask=np.isnan(numbers)) for numbers in answers]
    return pa.StructArray.from_arrays(arrays, ["answer", "detail"])


def _answers_by(model: SavedModel, values: pa.StructArray) -> np.ndarray:
    """Return a row of answers and a row of details, with NaN where there is none."""
    labeller = model.labeller
    centers = model.centers
    answers = np.full((2, len(values)), np.nan)
    is_left = np.ones(len(values), bool)
    if isinstance(labeller, PointLabeller | PointScorer):
        names, points, is_plain = read_points(values, labeller.parser)
        if is_plain.any() and isinstance(labeller, PointScorer):
            answers[0, is_plain], _ = labeller.scored(points[is_plain], names, centers)
        elif is_plain.any() and isinstance(labeller, PointLabeller):
            answers[:, is_plain] = labeller.assigned(points[is_plain], names, centers)
        is_left = ~is_plain
    others = np.flatnonzero(is_left)
    for row, outcome in zip(others, model.outcomes(values.take(others).to_pylist()), strict=True):
        if outcome.error is None:
            distance = np.nan if isinstance(labeller, PointScorer) else outcome.detail
            answers[:, row] = outcome.answer, distance
    return answers
