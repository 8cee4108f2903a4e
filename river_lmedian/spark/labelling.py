"""`label_points`, which answers for a frame's rows by a saved model, or by one for each key."""

import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from pyspark.sql import Column, DataFrame, functions

from ..core.base.arrays import Floats
from ..core.inputs.columns import Names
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
        The column that says which model a row gets. All the models must be of one kind, with the
        same features.
    features
        New names for the model's columns, in their order. With `None`, it reads the columns that it
        knows by name.
    metric, tokenizer
        The functions that a saved model needs, as for `load`.

    Examples
    --------
    >>> from pyspark.sql import SparkSession
    >>> from river_lmedian import LearnMedianClusterer
    >>> from river_lmedian.spark import label_points

    >>> model = LearnMedianClusterer(2)
    >>> for load in 0, 50:
    ...     model.learn_one({"load": load})
    >>> df = SparkSession.builder.getOrCreate().createDataFrame([(47,)], ["load"])
    >>> label_points(df, model).first()
    Row(load=47, label=1, distance=3.0)
    """
    columns.check_frame(df)
    models = _Models(model, metric, tokenizer)
    if models.are_by_key != (key is not None):
        raise ValueError(f"key= goes with a model for each key: a dict, or a path with {KEY} in it")
    for name in features or ():
        columns.type_of(df, name)
    if features and not any(columns.is_vector(columns.type_of(df, name)) for name in features):
        models.new_names = features  # A vector has no name for each of the model's columns.
    first = models.open_first()
    inputs = functions.struct(
        columns.key_as_text(df, key).alias("key"), _values(df, first, features).alias("values")
    )
    is_detector = isinstance(first.labeller, PointScorer)
    added = ["score"] if is_detector else ["label", "distance"]
    for name in df.columns:
        if name.lower() in added:
            raise ValueError(f"the frame has a column {name!r} already: rename it, or drop it")

    @functions.arrow_udf("answer double, distance double")  # type: ignore[call-overload]
    def answer(chunks: Iterator[pa.Array]) -> Iterator[pa.Array]:
        return (_answers(models, chunk) for chunk in chunks)

    answers = columns.column(_ANSWERS)
    if is_detector:
        results = {"score": answers["answer"]}
    else:
        results = {"label": answers["answer"].cast("long"), "distance": answers["distance"]}
    return df.withColumn(_ANSWERS, answer(inputs)).withColumns(results).drop(_ANSWERS)


class _Interface(NamedTuple):
    """What all the models of one call must have in common."""

    labeller: type
    features: frozenset | None

    @classmethod
    def of(cls, model: SavedModel) -> "_Interface":
        has_points = isinstance(model.labeller.parser, PointParser)
        names: Names = model.centers.names if has_points else None
        return cls(type(model.labeller), frozenset(names) if names else None)


class _Answers(NamedTuple):
    """For each row a label or a score, and a label's distance. NaN stands for none."""

    answers: Floats
    distances: Floats

    @classmethod
    def blank(cls, n_rows: int) -> "_Answers":
        return cls(np.full(n_rows, np.nan), np.full(n_rows, np.nan))

    def put(self, rows: Any, answers: Any, distances: Any) -> None:
        self.answers[rows] = answers
        self.distances[rows] = distances


class _Models:
    """Finds and opens each key's model. It travels to the workers without the opened ones."""

    def __init__(self, model: Any, metric: Any, tokenizer: Any) -> None:
        self.new_names: Sequence[str] | None = None  # For the models' columns.
        self._interface: _Interface | None = None  # That of the first model.
        self._open: dict[str | None, SavedModel | None] = {}
        self._shared: tuple[Source, ModelFiles] | None = None
        self._by_key: dict[str, tuple[Source, ModelFiles]] = {}
        if isinstance(model, Mapping):
            if not model:
                raise ValueError("the dict of models is empty")
            self._by_key = {
                str(key): _source_and_files(model[key], metric, tokenizer) for key in model
            }
        else:
            self._shared = _source_and_files(model, metric, tokenizer)

    @property
    def are_by_key(self) -> bool:
        """Whether the model depends on the key."""
        return self._shared is None or self._shared[1].are_by_key

    def open_first(self) -> SavedModel:
        """Open one model, which shows what columns they all read and add.

        The models of a dict are all checked now. Those in a folder are checked by the workers.
        """
        places = [self._shared] if self._shared else self._by_key.values()
        loaded = (self._load(source, files, str(files.first_path)) for source, files in places)
        first, *_ = loaded
        return first

    def model_for(self, key: str | None) -> SavedModel | None:
        """Return a key's model, if it has one."""
        if key not in self._open:
            if len(self._open) >= MAX_OPEN:
                self._open.clear()
            self._open[key] = self._load_for_key(key)
        return self._open[key]

    def _load_for_key(self, key: str | None) -> SavedModel | None:
        place = None if key is None else self._shared or self._by_key.get(key)
        if place is None:
            return None
        source, files = place
        path = files.path_for(key)
        return self._load(source, files, path) if path else None

    def _load(self, source: Source, files: ModelFiles, path: str) -> SavedModel:
        model = SavedModel.opened(files.read(path), path, source, self.new_names)
        self._interface = self._interface or _Interface.of(model)
        if _Interface.of(model) != self._interface:
            raise ValueError(
                f"the models must be of one kind and have the same features, and {path} differs "
                "from the first: label the keys of each kind in a call of their own"
            )
        return model


def _source_and_files(model: Any, metric: Any, tokenizer: Any) -> tuple[Source, ModelFiles]:
    source = source_of(model, metric, tokenizer)
    if not isinstance(source.path_or_bytes, bytes | str | os.PathLike):
        raise TypeError(f"expected a model or the path of a saved one, not {type(model).__name__}")
    return source, ModelFiles(ArrowFiles(), source.path_or_bytes, None, "the model")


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
    names = columns.source_columns(df, known)
    if features and list(features) != names:
        raise ValueError(f"features is {list(features)}, but the model has {names}")
    return columns.point_values(df, names, parser.categories.counts)


def _answers(models: _Models, chunk: pa.StructArray) -> pa.StructArray:
    """Return the answer and the distance for each row."""
    keys, key_positions = distinct(chunk.field("key"))
    result = _Answers.blank(len(chunk))
    for rows in groups_of(key_positions):
        if model := models.model_for(keys[key_positions[rows[0]]]):
            result.put(rows, *_answers_by(model, chunk.field("values").take(rows)))
    arrays = [pa.array(numbers, mask=np.isnan(numbers)) for numbers in result]
    return pa.StructArray.from_arrays(arrays, ["answer", "distance"])


def _answers_by(model: SavedModel, values: pa.StructArray) -> _Answers:
    """Answer for the plain points at once, and for the other rows one by one."""
    result = _Answers.blank(len(values))
    if isinstance(model.labeller.parser, PointParser):
        with suppress(ValueError):  # Most of the vectors have the wrong length.
            _answer_plain_points(model, values, result)
    others = np.flatnonzero(np.isnan(result.answers))
    is_detector = isinstance(model.labeller, PointScorer)
    for row, outcome in zip(others, model.outcomes(values.take(others).to_pylist()), strict=True):
        if outcome.error is None:
            result.put(row, outcome.answer, np.nan if is_detector else outcome.detail)
    return result


def _answer_plain_points(model: SavedModel, values: pa.StructArray, result: _Answers) -> None:
    labeller = model.labeller
    assert isinstance(labeller, PointLabeller | PointScorer)
    names, points, is_plain = read_points(values, labeller.parser)
    if not is_plain.any():
        return
    if isinstance(labeller, PointScorer):
        result.answers[is_plain], _ = labeller.scored(points[is_plain], names, model.centers)
    else:
        result.put(is_plain, *labeller.assigned(points[is_plain], names, model.centers))
