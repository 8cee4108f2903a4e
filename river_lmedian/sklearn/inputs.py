"""What the estimator takes as `X` and `sample_weight`, and how it checks them."""

from typing import Any

import numpy as np
from scipy import sparse
from sklearn import base
from sklearn.utils import ClassifierTags
from sklearn.utils.validation import validate_data

from ..core.base.arrays import Floats, Ints
from ..core.inputs.columns import Names
from ..core.inputs.coordinates import is_longitude_first
from ..core.inputs.validation import (
    check_feature_count,
    checked_matrix,
    checked_points,
    checked_weights,
)
from ..core.metric.custom import DistanceFunction
from ..core.metric.record import Metric
from ..core.metric.sparse import WIDTH, from_matrix
from ..core.readers.offline import Rows
from ..core.readers.precomputed import check_distances
from ..core.records.options import Options
from ..features.frames import CodedFrame


class TakesRows(base.BaseEstimator):
    """Checks rows of features, or of distances, and puts their columns in the core's order."""

    metric: str | DistanceFunction
    missing: str

    def _distances(self, X: Any, reset: bool) -> Floats:
        check_distances(matrix := validate_data(self, X, reset=reset))
        return matrix

    def _rows(self, X: Any, options: Options, reset: bool) -> Rows:
        """Check `X` as scikit-learn does, without a copy, and each part of it as the core does."""
        takes_nan, metric = options.takes_nan, Metric.named(options.metric)
        if isinstance(X, CodedFrame):
            validate_data(self, X.frame, reset=reset, skip_check_array=True)
            X = np.asarray(X)
        elif isinstance(X, np.ma.MaskedArray):
            return self._rows(np.ma.filled(X.astype(np.float64), np.nan), options, reset)
        else:
            X = validate_data(
                self, X, reset=reset, accept_sparse="csr", ensure_all_finite="allow-nan"
            )
        if options.sparse:
            matrix = checked_matrix(X)
            return Rows(lambda rows: from_matrix(matrix[rows]), (X.shape[0], WIDTH))
        check_feature_count(X.shape[1])

        def get(rows: slice | Ints) -> Floats:
            first_row = (rows.start or 0) if isinstance(rows, slice) else 0
            part = X[rows].toarray() if sparse.issparse(X) else X[rows]
            part = part[:, ::-1] if self._is_flipped else part
            metric.check(points := checked_points(part, self._names, first_row, takes_nan))
            return points

        return Rows(get, X.shape)

    @property
    def _is_precomputed(self) -> bool:
        return isinstance(self.metric, str) and self.metric == "precomputed"

    @property
    def _columns(self) -> Names:
        return tuple(self.feature_names_in_) if hasattr(self, "feature_names_in_") else None

    @property
    def _is_flipped(self) -> bool:
        return self.metric == "haversine" and is_longitude_first(self._columns)

    @property
    def _names(self) -> Names:
        """The columns in the order of the core, which has the latitude first."""
        if getattr(self, "sparse", False):
            return None
        return self._columns[::-1] if self._columns and self._is_flipped else self._columns

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = not self._is_precomputed
        tags.input_tags.pairwise = tags.input_tags.positive_only = self._is_precomputed
        tags.input_tags.allow_nan = self.missing != "error"
        # scikit-learn's checks read these wherever there is a `predict_proba`.
        tags.classifier_tags = ClassifierTags(multi_class=getattr(self, "n_clusters", 0) != 2)
        return tags


def weights_for(sample_weight: Any, n_rows: int) -> Floats:
    """Return a checked weight for each row."""
    given = np.full(n_rows, sample_weight) if np.isscalar(sample_weight) else sample_weight
    if not (weights := checked_weights(given, n_rows)).any():
        raise ValueError("every sample_weight is zero: give some row a positive weight")
    return weights
