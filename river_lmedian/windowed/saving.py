"""Saving a model together with its features and its half-filled window."""

from collections.abc import Hashable, Sequence
from dataclasses import asdict
from typing import NamedTuple

import numpy as np

from ..core.base.arrays import Weighted
from ..core.engine import Engine
from ..core.inputs.columns import Names
from ..core.inputs.validation import checked_points, checked_weights
from ..core.records.options import WINDOW_SIZE
from ..core.records.report import Round, round_from_json
from ..core.saving.checkpoint import Checkpoint
from ..features import Features, Words
from ..features.names import checked_names
from .buffer import WindowBuffer


class Parts(NamedTuple):
    """All that a `WindowedModel` is made of."""

    engine: Engine
    features: Features
    given_names: Names  # The user's `features`, if any.
    window_size: int | None
    buffer: WindowBuffer
    last_round: Round | None


def checkpoint_without_names(parts: Parts) -> Checkpoint:
    """Return a model in the saved format, but for its features' names.

    A pickle holds those beside the checkpoint, since it can take names that the format cannot.
    """
    checkpoint = parts.engine.checkpoint()
    window = parts.buffer.unpacked(parts.features)
    checkpoint.header["window_size"] = None if parts.window_size is None else int(parts.window_size)
    checkpoint.header["last_round"] = None if parts.last_round is None else asdict(parts.last_round)
    checkpoint.arrays["window.points"] = window.points
    checkpoint.arrays["window.weights"] = window.weights
    return checkpoint


def saved_parts(
    engine: Engine, checkpoint: Checkpoint, names: Sequence[Hashable], are_given: bool
) -> Parts:
    """Return the parts of a saved model, whose `engine` has been opened already.

    `names` are those of its features, or a sparse model's words. `are_given` says whether the user
    chose them. Only this package saves a window and its size, so a checkpoint may lack those.
    """
    options = engine.options
    given_names = None
    if options.sparse:
        features: Features = Words(names)
    else:
        # The two names of a position are fixed by the first point, even if they were not given.
        is_fixed = are_given or (options.is_geographic and bool(names))
        features = Features(names, is_fixed, options.is_geographic, options.takes_nan)
        if are_given:
            given_names = checked_names(names, options.is_geographic)
    return Parts(
        engine=engine,
        features=features,
        given_names=given_names,
        window_size=checkpoint.header.get("window_size", WINDOW_SIZE),
        buffer=_saved_window(engine, checkpoint, len(features.names)),
        last_round=round_from_json(checkpoint.header.get("last_round")),
    )


def _saved_window(engine: Engine, checkpoint: Checkpoint, n_features: int) -> WindowBuffer:
    """Return the half-filled window. It may have features that no round has seen yet."""
    points = checkpoint.arrays.get("window.points", np.empty((0, n_features)))
    points = checked_points(points, takes_nan=engine.options.takes_nan)
    n_learned_features = engine.n_features if engine.rounds else 0
    if points.shape[1] != n_features or n_features < n_learned_features:
        raise ValueError("the feature names do not fit the rest of the model")
    weights = checked_weights(checkpoint.arrays.get("window.weights"), len(points))
    return WindowBuffer.of(Weighted(points, weights))
