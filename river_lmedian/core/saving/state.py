"""The state as named plain arrays, which is what checkpoints hold."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..metric.record import Metric
from ..metric.sparse import WIDTH
from ..records.options import Options
from ..records.state import ROWS, SHAPES, State, converted, fields, with_fields
from ..units.measuring import learning_metric

SHARED_AXES = "k", "features", "columns"


def encoded(state: State) -> dict[str, np.ndarray]:
    """Return copies of all that has been learned, with points in place of rows."""
    return {
        path: np.array(state.metric.points(value) if path in ROWS else value)
        for path, value in fields(state)
    }


def decoded(arrays: Mapping[str, np.ndarray], options: Options, random: Mapping[str, Any]) -> State:
    """Undo `encoded`, if the arrays agree with each other. Kernels check neither bounds nor NaN."""
    k, n_features = arrays["centers"].shape
    blank, values = State(Metric(0), random), {}
    sizes = {("", "k"): k, ("", "features"): n_features, ("", "columns"): n_features}
    for path, default in fields(blank):
        array, kind, part = arrays[path], np.asarray(default).dtype, path.rpartition(".")[0]
        expected = tuple(
            int(axis)
            if axis.isdigit()
            else sizes.setdefault((part * (axis not in SHARED_AXES), axis), n)
            for axis, n in zip(SHAPES.get(path, "").split(), array.shape, strict=True)
        )
        takes_nan = options.missing == "pass" and path in ROWS
        is_sound = not np.isinf(array).any() if takes_nan else np.isfinite(array).all()
        if array.dtype.kind != kind.kind or array.shape != expected or not is_sound:
            raise ValueError(f"{path} does not fit the rest of the model")
        values[path] = np.array(array, kind, order="C") if array.ndim else array.item()
    state = with_fields(blank, values)
    labels, metric = state.labels.of_anchors, learning_metric(options, state.units)
    if (
        not 0 < state.descent.k < 2**31
        or (state.rounds and not 0 < k <= state.descent.k)
        or (len(state.labels.anchors) != k and not options.radius)
        or labels.max(initial=-1) >= len(state.clusters.table)
        or len(set(labels[labels >= 0].tolist())) != k
    ):
        raise ValueError("the number of centers does not fit the rest of the model")
    if k:
        metric.check(state.centers)
    if options.sparse and n_features not in (0, WIDTH):
        raise ValueError("the width of its points does not fit a sparse model")
    return converted(state, metric)
