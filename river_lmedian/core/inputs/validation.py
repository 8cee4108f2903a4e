"""Checks on values, points and weights. All of them run before the model changes.

A `checked_...` function returns its input in the form that the core takes, and a `check_...`
function only raises. `takes_nan` says whether the model accepts missing values, which become NaN.
"""

import math
import numbers
from collections.abc import Hashable, Iterator, Sequence
from decimal import Decimal
from typing import Any

import numpy as np

from ..base.arrays import LARGEST, Floats, chunks
from ..base.jit import checking_kernel

# The most features of a dense model. Its samples hold thousands of points, and at this width each
# thousand takes 160 MB.
MAX_FEATURES = 20_000
# The number of values that are read from a large table at a time. As floats they take 2 MB.
PART = 2**18
# The most characters of a value that an error quotes, so that the advice after it is still seen.
MAX_SHOWN = 60
# Advice for every message about NaN, since a river pipeline's scaler sees a point before we do.
SCALER_TRAP = (
    "One NaN or infinity spoils a scaler for good, so in a pipeline drop such keys before the "
    "scaler, and start with a new one"
)

# Values of numpy's `dtype.kind`.
NUMBER_KINDS = "biuf"  # Booleans, signed and unsigned integers, and floats.
TEXT_KINDS = "US"  # Strings and bytes.


def is_missing(value: Any) -> bool:
    """Whether a value is None, NaN, a masked entry of an array, or pandas' NA or NaT."""
    if (number := _as_float(value)) is not None:
        return math.isnan(number)
    # These are known by the names of their types, since pandas need not be installed.
    return value is None or type(value).__name__ in ("MaskedConstant", "NAType", "NaTType")


def checked_value(value: Any, feature: Hashable, place: str = "", takes_nan: bool = False) -> float:
    """Return a feature's value as a float, or raise an error that says how to mend it.

    `place` tells the error where the value is, such as " in row 3".
    """
    number = value if type(value) is float else _as_float(value)
    if number is not None and abs(number) <= LARGEST:
        return number
    if takes_nan and is_missing(value):
        return math.nan
    raise ValueError(f"feature {feature!r} is {_shown(value)}{place}: {_remedy_for(value)}")


def _remedy_for(value: Any) -> str:
    """Return what the user can do about a feature's value that was refused."""
    if is_missing(value):
        return (
            "skip the point, or use missing='fill' with the euclidean or manhattan metric, or "
            f"missing='pass' with a callable that handles NaN. {SCALER_TRAP}"
        )
    if _as_float(value) is not None:
        return f"it must be within ±{LARGEST:g}, so clip it or skip the point, before any scaler"
    if isinstance(value, str | bytes):
        return (
            "convert text to a number, name the feature in categories=, encode it with "
            "OneHotEncoder, or leave the feature out"
        )
    if isinstance(value, list | tuple | np.ndarray):
        return "a feature must be one number in all points, or in all a vector of one length"
    return f"convert the {type(value).__name__} to a number, or leave the feature out"


def checked_weight(weight: Any, place: str = "") -> float:
    """Return a weight as a float. `place` tells an error where it is, such as " in row 3"."""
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
    """Return the points as a 2-D array fit for the kernels. It may be the caller's own array.

    Errors call the columns by their `features`, and count the rows from `first_row`. If the model
    `takes_nan`, missing values become NaN.
    """
    try:
        array = as_array(points)
    except ValueError:
        raise ValueError("the points have different lengths: give each the same features") from None
    if array.ndim != 2:
        raise ValueError(
            f"points must be a dense 2-D array with one row per point, not of shape {array.shape}: "
            "use reshape(-1, 1) for one feature, or reshape(1, -1) for one point"
        )
    n_features = array.shape[1]
    check_feature_count(n_features)
    names = features if features and len(features) == n_features else range(n_features)

    if array.dtype.kind not in NUMBER_KINDS:
        return _checked_one_by_one(array, names, first_row, takes_nan)

    array = _fit_for_kernels(array)
    # The kernel clears most arrays in one fast pass. It counts NaN too, which may be allowed.
    if _count_outside(array.reshape(-1), -LARGEST):
        sizes = np.abs(array)
        is_bad = sizes > LARGEST if takes_nan else ~(sizes <= LARGEST)
        if is_bad.any():
            row, column = np.argwhere(is_bad)[0]
            _refuse(array[row, column], names[column], first_row + row)
    return array


def _checked_one_by_one(
    array: np.ndarray, names: Sequence[Hashable], first_row: int, takes_nan: bool
) -> Floats:
    """Return as floats a 2-D array whose cells may hold anything, such as None or a `Decimal`."""
    values = []
    for row, point in enumerate(array, first_row):
        place = f" in row {row}"
        for name, value in zip(names, point, strict=True):
            values.append(checked_value(value, name, place, takes_nan))
    return np.array(values, np.float64).reshape(array.shape)


def _refuse(number: float, feature: Hashable, row: int) -> None:
    """Raise the error for a number in a table that is NaN or too large."""
    checked_value(number, feature, f" in row {row}")


def checked_column(values: np.ndarray, feature: Hashable, takes_nan: bool = False) -> Floats:
    """Return one feature's values as checked points: a 2-D array with one column."""
    return checked_points(values.reshape(-1, 1), [feature], takes_nan=takes_nan)


def checked_parts(
    points: Any, features: Sequence[Hashable] | None, takes_nan: bool
) -> Iterator[Floats]:
    """Yield the checked points some rows at a time, so that a large array is never copied whole.

    Errors call the columns by their `features`. Anything but a 2-D array comes as one part.
    """
    if not isinstance(points, np.ndarray) or points.ndim != 2 or not points.size:
        yield checked_points(points, features, takes_nan=takes_nan)
        return
    for rows in chunks(len(points), points.shape[1], PART):
        yield checked_points(points[rows], features, rows.start, takes_nan)


def checked_matrix(points: Any) -> Any:
    """Return a sparse or a dense matrix as a new CSR matrix of floats, without duplicate entries.

    It may have any number of columns, but no missing values.
    """
    from scipy import sparse  # It is slow to load, and dense models do not need it.

    if not sparse.issparse(points):
        points = as_array(points)
        # An array of numbers skips `checked_points`, which would limit its columns.
        if points.ndim != 2 or points.dtype.kind not in NUMBER_KINDS:
            points = checked_points(points)
    matrix = sparse.csr_matrix(points, dtype=np.float64, copy=True)
    matrix.sum_duplicates()

    is_sound = np.abs(matrix.data) <= LARGEST
    if not is_sound.all():
        entry = np.flatnonzero(~is_sound)[0]
        row = matrix.indptr.searchsorted(entry, "right") - 1
        _refuse(matrix.data[entry], int(matrix.indices[entry]), row)
    return matrix


def checked_weights(weights: Any, n_points: int) -> Floats:
    """Return one weight per point, as an array fit for the kernels. For None, each is 1."""
    if weights is None:
        return np.ones(n_points)
    array = as_array(weights)
    if array.shape != (n_points,):
        raise ValueError(f"expected {n_points} weights, one per point, not shape {array.shape}")
    if array.dtype.kind in NUMBER_KINDS:
        array = _fit_for_kernels(array)
        if not _count_outside(array, 0.0):
            return array
    # Going one by one converts objects, and finds the row of a bad weight.
    checked = [checked_weight(weight, f" in row {row}") for row, weight in enumerate(array)]
    return np.array(checked, np.float64)


def as_array(values: Any) -> np.ndarray:
    """Return the values as an array in which each still shows what, if anything, is wrong."""
    if isinstance(values, np.ma.MaskedArray):
        values = values.tolist()  # A masked value becomes None.
    array = np.asarray(values)
    if array.dtype.kind in TEXT_KINDS:
        # One text among numbers turns them all into text, and the error would blame the wrong one.
        return np.array(values, dtype=object)
    return array


def _fit_for_kernels(array: np.ndarray) -> Floats:
    """Return numbers as C-contiguous, writable 64-bit floats. They are copied only if need be."""
    if array.dtype == np.float64 and array.flags.carray:
        return array
    return np.array(array, np.float64, order="C")


def _as_float(value: Any) -> float | None:
    """Return a real number of any type as a float, or None if the value is no such number."""
    if isinstance(value, np.timedelta64):  # numpy registers its durations as integers.
        return None
    if not isinstance(value, numbers.Real | Decimal | np.bool_):
        return None
    try:
        return float(value)
    except OverflowError:  # It is an integer or a fraction beyond the range of floats.
        return math.inf
    except ValueError:  # It is the signalling NaN of `Decimal`.
        return math.nan


def _shown(value: Any) -> str:
    """Return a value as an error quotes it: short, and as `nan` rather than `np.float64(nan)`."""
    if isinstance(value, np.floating | np.str_):
        value = value.item()
    text = repr(value)
    if len(text) <= MAX_SHOWN:
        return text
    return text[: MAX_SHOWN - len("...")] + "..."


@checking_kernel
def _count_outside(values: Floats, least: float) -> int:
    """Return how many values are NaN, below `least` or above `LARGEST`."""
    count = 0
    for i in range(len(values)):
        # Unlike `and`, `&` does not branch, so the loop is vectorised.
        is_inside = (values[i] >= least) & (values[i] <= LARGEST)
        if not is_inside:
            count += 1
    return count
