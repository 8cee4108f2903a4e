"""A model's way with data frames: each row is taken as the same dict would be."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..core.base.arrays import Floats
from ..core.inputs.frames import read_columns
from ..core.inputs.validation import checked_weights
from ..features import Features, Words
from ..features.frames import shape_of_columns
from ..features.points import Shape
from ..features.terms import table_of_frame
from .model import WindowedModel


def learn_frame(model: WindowedModel, frame: Any, given_weights: Any) -> None:
    """Learn from a frame's rows. All are checked first, so a bad one leaves the model as it was."""
    if isinstance(model.features, Words):
        table = table_of_frame(frame, model.features)
        points = table.rows()
        model.learn_rows(model.features, points, _weights(given_weights, len(points)), table.words)
        return

    categories = model.engine.categories
    columns, n_rows = read_columns(frame, categories.counts)
    weights = _weights(given_weights, n_rows)
    categories = categories.including_columns(columns, weights > 0)
    columns = categories.encoded_columns(columns, model.features.takes_nan)
    features = model.features_for(shape_of_columns(columns))
    model.learn_rows(features, features.table(columns, n_rows), weights, columns, categories)


def rows_of_frame(
    model: WindowedModel, frame: Any, features_for: Callable[[WindowedModel, Shape], Features]
) -> tuple[Floats, Features]:
    """Return a frame's checked rows, and the features that `features_for` chose for their shape."""
    if isinstance(model.features, Words):
        return table_of_frame(frame, model.features).rows(), model.features

    categories = model.engine.categories
    columns, n_rows = read_columns(frame, categories.counts)
    columns = categories.encoded_columns(columns, model.features.takes_nan)
    features = features_for(model, shape_of_columns(columns))
    return features.table(columns, n_rows), features


def _weights(given: Any, n_rows: int) -> Floats:
    """Return a checked weight for each row. One number stands for them all."""
    if np.isscalar(given):
        given = np.full(n_rows, given)
    return checked_weights(given, n_rows)
