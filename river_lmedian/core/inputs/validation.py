"""Checks on points and weights. All run before the model changes."""

import math
import numbers
from collections.abc import Hashable, Iterator, Sequence
from decimal import Decimal
from typing import Any

import numpy as np

from ..base.arrays import LARGEST, Floats, chunks
from ..base.jit import checking_kernel

MAX_FEATURES = 20_000
PART = 2**18  # In values.
SCALER_TRAP = (
    "One NaN or infinity spoils a scaler for good, so in a pipeline drop such keys before the "
    "scaler, and start with a new one"
)


def is_missing(value: Any) -> bool:
    """Whether a value is None, NaN or pandas' NA."""
    if (number := _as_float(value)) is not None:
        return math.isnan(number)
    return value is None or type(value).__name__ == "NAType"


def checked_value(value: Any, feature: Hashable, place: str = "", takes_nan: bool = False) -> float:
    """Return a feature's value as a float, or raise an error that says how to mend it.

    If the model `takes_nan`, missing values become NaN.
    """
    number = value if type(value) is float else _as_float(value)
    if number is not None and abs(number) <= LARGEST:
        return number
    if is_missing(value):
        if takes_nan:
            return math.nan
        remedy = (
            "skip the point, or use missing='fill' with the euclidean or manhattan metric, or "
            f"missing='pass' with a callable that handles NaN. {SCALER_TRAP}"
        )
    elif number is not None:
        remedy = f"it must be within ±{LARGEST:g}, so clip it or skip the point, before any scaler"
    elif isinstance(value, str | bytes):
        remedy = (
            "convert text to a number, name the feature in categories=, encode it with "
            "OneHotEncoder, or leave the feature out"
        )
    elif isinstance(value, list | tuple | np.ndarray):
        remedy = "a feature must be one number in all points, or in all a vector of one length"
    else:
        remedy = f"convert the {type(value).__name__} to a number, or leave the feature out"
    raise ValueError(f"feature {feature!r} is {_shown(value)}{place}: {remedy}")


def checked_weight(weight: Any, place: str = "") -> float:
    """Return a weight as a float."""
    number = _as_float(weight)
    if number is None or not 0 <= number <= LARGEST:
        raise ValueError(
            f"the weight is {_shown(weight)}{place}: "
            f"use a number from 0 (which ignores the point) to {LARGEST:g}"
        )
    return number


def check_feature_count(n_features: int) -> None:
    """Refuse more features than dense samples of the stream can hold."""
    if n_features > MAX_FEATURES:
        raise ValueError(
            f"{n_features:,} distinct features are more than the limit of {MAX_FEATURES:,}: "
            "for words, use sparse=True with metric='cosine', or LearnMedianTextClusterer. "
            "Otherwise use river's FeatureHasher(n_features=1024), or a random projection"
        )


def checked_points(
    points: Any,
    features: Sequence[Hashable] | None = None,
    first_row: int = 0,
    takes_nan: bool = False,
) -> Floats:
    """Return the points as an array fit for the kernels. It may be the caller's own.

    Errors call the columns by their `features`, and count the rows from `first_row`. If the model
    `takes_nan`, missing values become NaN.
    """
    try:
        array = _as_array(points)
    except ValueError:
        raise ValueError("the points have different lengths: give each the same features") from None
    if array.ndim != 2:
        raise ValueError(
            f"points must be a dense 2-D array with one row per point, not of shape {array.shape}: "
            "use reshape(-1, 1) for one feature, or reshape(1, -1) for one point"
        )
    check_feature_count(array.shape[1])
    names = features if features and len(features) == array.shape[1] else range(array.shape[1])
    if array.dtype.kind not in "biuf":
        values = [
            checked_value(value, name, f" in row {i}", takes_nan)
            for i, row in enumerate(array, first_row)
            for name, value in zip(names, row, strict=True)
        ]
        return np.array(values, np.float64).reshape(array.shape)
    array = _fit_for_kernels(array)
    if _count_outside(array.reshape(-1), -LARGEST):
        is_bad = np.abs(array) > LARGEST if takes_nan else ~(np.abs(array) <= LARGEST)
        for i, column in np.argwhere(is_bad)[:1]:
            checked_value(array[i, column], names[column], f" in row {first_row + i}")
    return array


def checked_parts(
    points: Any, features: Sequence[Hashable] | None, takes_nan: bool
) -> Iterator[Floats]:
    """Do as `checked_points` a part at a time, so that a large array is never copied whole."""
    if not isinstance(points, np.ndarray) or points.ndim != 2 or not points.size:
        yield checked_points(points, features, takes_nan=takes_nan)
        return
    for part in chunks(len(points), points.shape[1], PART):
        yield checked_points(points[part], features, part.start, takes_nan)


def checked_matrix(points: Any) -> Any:
    """Return a sparse or a dense matrix as a new CSR matrix of sound floats, without duplicates."""
    from scipy import sparse

    if not sparse.issparse(points):
        points = _as_array(points)
        if points.ndim != 2 or points.dtype.kind not in "biuf":
            points = checked_points(points)
    matrix = sparse.csr_matrix(points, dtype=np.float64, copy=True)
    matrix.sum_duplicates()
    for i in np.flatnonzero(~(np.abs(matrix.data) <= LARGEST))[:1]:
        row = matrix.indptr.searchsorted(i, "right") - 1
        checked_value(matrix.data[i], int(matrix.indices[i]), f" in row {row}")
    return matrix


def checked_weights(weights: Any, n_points: int) -> Floats:
    """Return one weight per point, as an array fit for the kernels."""
    if weights is None:
        return np.ones(n_points)
    array = _as_array(weights)
    if array.shape != (n_points,):
        raise ValueError(f"expected {n_points} weights, one per point, not shape {array.shape}")
    if array.dtype.kind in "biuf":
        array = _fit_for_kernels(array)
        if not _count_outside(array, 0.0):
            return array
    return np.array([checked_weight(w, f" in row {i}") for i, w in enumerate(array)], np.float64)


def _as_array(values: Any) -> np.ndarray:
    if isinstance(values, np.ma.MaskedArray):
        values = values.tolist()  # A masked value becomes None.
    array = np.asarray(values)
    # One text among numbers turns them all into text, and the error would blame the wrong one.
    return np.array(values, dtype=object) if array.dtype.kind in "US" else array


def _fit_for_kernels(array: np.ndarray) -> Floats:
    if array.dtype == np.float64 and array.flags.carray:
        return array
    return np.array(array, np.float64, order="C")


def _as_float(value: Any) -> float | None:
    # numpy registers its durations as integers.
    if isinstance(value, np.timedelta64) or not isinstance(
        value, numbers.Real | Decimal | np.bool_
    ):
        return None
    try:
        return float(value)
    except OverflowError:
        return math.inf
    except ValueError:  # Decimal's signalling NaN
        return math.nan


def _shown(value: Any) -> str:
    text = repr(value.item() if isinstance(value, np.floating | np.str_) else value)
    return text if len(text) <= 60 else text[:57] + "..."


@checking_kernel
def _count_outside(values: Floats, least: float) -> int:
    count = 0
    for i in range(len(values)):
        count += not ((values[i] >= least) & (values[i] <= LARGEST))
    return count
