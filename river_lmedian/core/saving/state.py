"""The state as named plain arrays, which is what checkpoints hold."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..metric.names import EUCLIDEAN
from ..metric.record import Metric
from ..metric.sparse import WIDTH
from ..records.options import Options
from ..records.paths import ROWS, SHAPES, convert_rows, fields, with_fields
from ..records.state import State
from ..strategies import strategy_for
from ..units.metrics import learning_metric


def encoded(state: State) -> dict[str, np.ndarray]:
    """Return copies of all that has been learned, by path, with points in place of rows."""
    arrays = {}
    for path, value in fields(state):
        arrays[path] = np.array(state.metric.points(value) if path in ROWS else value)
    return arrays


def decoded(arrays: Mapping[str, np.ndarray], options: Options, random: Mapping[str, Any]) -> State:
    """Return the state that was saved as these arrays, or raise if they do not fit together.

    Kernels check neither bounds nor NaN, so a damaged file must be caught here.
    """
    k, n_features = arrays["centers"].shape
    lengths = _AxisLengths(k, n_features)
    blank = State(Metric(EUCLIDEAN), random)  # Under this metric, a row is just its point.
    values = {}
    for path, default in fields(blank):
        array = arrays[path]
        dtype = np.asarray(default).dtype
        takes_nan = options.missing == "pass" and path in ROWS
        is_sound = not np.isinf(array).any() if takes_nan else np.isfinite(array).all()
        has_right_shape = lengths.check_and_record(path, array)
        if array.dtype.kind != dtype.kind or not has_right_shape or not is_sound:
            raise ValueError(f"{path} does not fit the rest of the model")
        values[path] = np.array(array, dtype, order="C") if array.ndim else array.item()
    state = with_fields(blank, values)

    _check_counts(state, options)
    metric = learning_metric(options, state.units)
    if k:
        metric.check(state.centers)
    if options.sparse and n_features not in (0, WIDTH):
        raise ValueError("the width of its points does not fit a sparse model")
    return convert_rows(state, metric)


class _AxisLengths:
    """Checks the shapes of arrays against the named axes in `SHAPES`.

    Within one record, all axes named "n" must be equally long, and likewise "m". The first array
    with such an axis sets its length.
    """

    def __init__(self, k: int, n_features: int) -> None:
        self._everywhere = {"k": k, "features": n_features, "columns": n_features}
        self._by_record: dict[tuple[str, str], int] = {}

    def check_and_record(self, path: str, array: np.ndarray) -> bool:
        """Return whether the array has the shape for its path, and record any new axis's length."""
        axes = SHAPES.get(path, "").split()
        if len(axes) != array.ndim:
            return False
        record, _, _ = path.rpartition(".")
        for axis, length in zip(axes, array.shape, strict=True):
            if axis.isdigit():
                expected = int(axis)
            elif axis in self._everywhere:
                expected = self._everywhere[axis]
            else:
                expected = self._by_record.setdefault((record, axis), length)
            if length != expected:
                return False
        return True


def _check_counts(state: State, options: Options) -> None:
    """Raise unless each center has its own label, with notes and, if it needs one, an anchor."""
    k = len(state.centers)
    labels = state.labels.of_anchors
    is_k_possible = 0 < state.descent.k < 2**31 and (not state.rounds or 0 < k <= state.descent.k)
    has_anchors = len(state.labels.anchors) == k or not strategy_for(options).has_k
    has_labels = len(set(labels[labels >= 0].tolist())) == k
    has_notes = labels.max(initial=-1) < len(state.clusters.table)
    if not (is_k_possible and has_anchors and has_labels and has_notes):
        raise ValueError("the number of centers does not fit the rest of the model")
