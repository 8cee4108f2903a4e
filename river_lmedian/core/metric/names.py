"""The names that `metric` takes: our own, and those of scikit-learn and scipy."""

from typing import Any

METRICS = ("euclidean", "manhattan", "haversine", "cosine")  # Those that have kernels.
EUCLIDEAN, MANHATTAN, HAVERSINE, COSINE, FUNCTION, SPARSE = range(6)  # A `Metric`'s kinds.
SUMMING_METRICS = ("euclidean", "manhattan")  # Those that are sums over the features.
# The rest go through scipy. The boolean ones take any value but 0 for true.
BOOLEAN_METRICS = ("dice", "jaccard", "rogerstanimoto", "russellrao", "sokalsneath", "yule")
SCIPY_METRICS = (
    *("braycurtis", "canberra", "chebyshev", "correlation", "hamming", "jensenshannon"),
    *("sqeuclidean", *BOOLEAN_METRICS),
)
_ALIASES = {
    "l2": "euclidean",
    "minkowski": "euclidean",  # With its default power.
    "l1": "manhattan",
    "cityblock": "manhattan",
    "infinity": "chebyshev",
    "matching": "hamming",
    "sokalmichener": "rogerstanimoto",
}
_WHOLE_TABLE = "it would take other units from each pair of arrays that it measures"
_REFUSED = {
    "seuclidean": f"{_WHOLE_TABLE}: use scale=True",
    "mahalanobis": f"{_WHOLE_TABLE}: use functools.partial(cdist, metric='mahalanobis', VI=...)",
    "nan_euclidean": "use metric='euclidean' with missing='fill'",
    "precomputed": "only OnlineKMedians.fit takes a matrix of distances: use a callable",
}


def checked_metric(metric: Any) -> Any:
    """Return a callable as it is, and a name in its one usual spelling."""
    if callable(metric):
        return metric
    if isinstance(metric, str):
        if metric in _REFUSED:
            raise ValueError(f"the metric {metric!r} is not taken here; {_REFUSED[metric]}")
        if (name := _ALIASES.get(metric, metric)) in (*METRICS, *SCIPY_METRICS):
            return name
    raise ValueError(
        f"metric must be one of {', '.join(map(repr, METRICS))}, one of scipy's names such as "
        f"'chebyshev', or a callable, not {metric!r}"
    )
