"""What the estimator takes as `X` and `sample_weight`, and how it checks them."""

from typing import Any

import numpy as np
from scipy.sparse import issparse
from sklearn import base
from sklearn.utils.validation import validate_data

from ..core.base.arrays import Floats, Ints
from ..core.inputs.columns import Names
from ..core.inputs.coordinates import is_longitude_first
from ..core.inputs.frames import eager_frame, names_of_columns
from ..core.inputs.validation import (
    check_feature_count,
    checked_points,
    checked_weights,
)
from ..core.metric.custom import DistanceFunction
from ..core.metric.names import GEOGRAPHIC_METRICS
from ..core.metric.record import Metric
from ..core.readers.precomputed import check_distances
from ..core.readers.table import Rows
from ..core.records.options import Options
from ..features.coding import CodedFrame


class TakesRows(base.BaseEstimator):
    """Checks rows of features, or of distances, and puts their columns in the core's order.

    Where a method has `reset`, that is scikit-learn's: if true, the estimator takes the number and
    the names of its features from `X`. If false, `X` must agree with them.
    """

    # The parameters that are read here. The subclass sets them.
    metric: str | DistanceFunction
    missing: str
    sparse: bool
    # A loaded model may have learned from dicts, so the order of its features is not the user's.
    _takes_any_order = False

    def _in_fitted_order(self, X: Any) -> Any:
        """Return a frame with just the fitted columns, in their order, if any order is taken."""
        fitted = self._columns
        if not (self._takes_any_order and fitted and set(fitted) <= set(names_of_columns(X))):
            return X
        return eager_frame(X).select(list(fitted)).to_native()

    def _checked_distances(self, X: Any, reset: bool) -> Floats:
        """Return `X` as a matrix of distances, for `metric="precomputed"`."""
        matrix = validate_data(self, X, reset=reset)
        check_distances(matrix)
        return matrix

    def _checked_rows(self, X: Any, options: Options, reset: bool) -> Rows:
        """Return `X` as a table that checks and converts only the rows that are read from it.

        So a large or memory-mapped array is never copied whole.
        """
        X = self._validated(X, reset)
        check_feature_count(X.shape[1])
        metric = Metric.named(options.metric)

        def read(rows: slice | Ints) -> Floats:
            part = X[rows].toarray() if issparse(X) else X[rows]
            if self._is_flipped:
                part = part[:, ::-1]
            first_row = (rows.start or 0) if isinstance(rows, slice) else 0
            points = checked_points(part, self._names, first_row, options.takes_nan)
            metric.check(points)
            return points

        return Rows(read, X.shape)

    def _validated(self, X: Any, reset: bool) -> Any:
        """Return `X` as an array or a CSR matrix, after scikit-learn's own checks.

        NaN passes here, since the core's check knows whether the model takes it.
        """
        if isinstance(X, CodedFrame):
            # The user's frame has text in it, so scikit-learn may look only at its columns' names.
            validate_data(self, X.frame, reset=reset, skip_check_array=True)
            if X.columns != names_of_columns(X.frame):
                raise ValueError("OnlineKMedians takes no vectors: give each item its own column")
            return np.asarray(X)
        if isinstance(X, np.ma.MaskedArray):  # scikit-learn would ignore the mask.
            X = np.ma.filled(X.astype(np.float64), np.nan)
        return validate_data(
            self, X, reset=reset, accept_sparse="csr", ensure_all_finite="allow-nan"
        )

    @property
    def _is_precomputed(self) -> bool:
        """Whether `X` holds distances, and not features."""
        return isinstance(self.metric, str) and self.metric == "precomputed"

    @property
    def _columns(self) -> Names:
        """The names of the columns in the user's order, if they have names."""
        return tuple(self.feature_names_in_) if hasattr(self, "feature_names_in_") else None

    @property
    def _is_flipped(self) -> bool:
        """Whether the user has the longitude first. The core has the latitude first."""
        return self.metric in GEOGRAPHIC_METRICS and is_longitude_first(self._columns)

    @property
    def _names(self) -> Names:
        """The names of the columns in the core's order. A sparse model has none."""
        if self.sparse:
            return None
        columns = self._columns
        if columns and self._is_flipped:
            return columns[::-1]
        return columns

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = not self._is_precomputed
        tags.input_tags.pairwise = self._is_precomputed
        tags.input_tags.positive_only = self._is_precomputed
        tags.input_tags.allow_nan = self.missing != "error"
        return tags


def weights_for(sample_weight: Any, n_rows: int) -> Floats:
    """Return a checked weight for each row. `sample_weight` may also be None, or one number."""
    if np.isscalar(sample_weight):
        sample_weight = np.full(n_rows, sample_weight)
    weights = checked_weights(sample_weight, n_rows)
    if not weights.any():
        raise ValueError("every sample_weight is zero: give some row a positive weight")
    return weights
