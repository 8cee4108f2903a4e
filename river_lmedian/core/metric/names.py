"""The built-in metrics, and the other names that the option `metric` takes.

A built-in metric is computed in three steps. Each point becomes *coordinates*. The squared or the
absolute differences of two points' coordinates are summed. That sum is *finished* into a distance.
The kernels know only these steps, and raise an error for one that they have no code for.
"""

from enum import Enum, auto
from typing import Any, NamedTuple

# What a point's coordinates are. These are plain numbers, since the kernels compare them.
AS_GIVEN = 0  # Its features, in their units.
POSITION = 1  # The unit vector of a latitude and a longitude.
DIRECTION = 2  # The point divided by its length.

# How a sum becomes a distance.
SUM = 0  # As it is.
ROOT = 1  # By its square root.
CHORD = 2  # Likewise, but a rounding error between unit vectors counts as 0.
ARC = 3  # As the kilometres on the globe that belong to that chord.


class Median(Enum):
    """How to find the point with the least total distance to a cluster."""

    IN_EACH_FEATURE = auto()
    IN_SPACE = auto()
    ON_SPHERE_BY_CHORDS = auto()
    ON_SPHERE_BY_ARCS = auto()


class BuiltIn(NamedTuple):
    """A metric that the kernels compute."""

    name: str
    coordinates: int
    sums_absolutes: bool  # Otherwise it sums squares.
    finishing: int
    median: Median | None  # With None, center_type="median" is refused.


# The kinds of `Metric`. Pickles hold these numbers, so they never change.
EUCLIDEAN = 0
MANHATTAN = 1
HAVERSINE = 2
COSINE = 3
FUNCTION = 4  # A callable, or one of scipy's metrics.
SPARSE = 5  # The cosine metric between sparse rows.

BUILT_IN = {
    EUCLIDEAN: BuiltIn("euclidean", AS_GIVEN, False, ROOT, Median.IN_SPACE),
    MANHATTAN: BuiltIn("manhattan", AS_GIVEN, True, SUM, Median.IN_EACH_FEATURE),
    HAVERSINE: BuiltIn("haversine", POSITION, False, ARC, Median.ON_SPHERE_BY_ARCS),
    COSINE: BuiltIn("cosine", DIRECTION, False, CHORD, Median.ON_SPHERE_BY_CHORDS),
}

KINDS = {metric.name: kind for kind, metric in BUILT_IN.items()}
METRICS = tuple(KINDS)
MEDIAN_METRICS = tuple(metric.name for metric in BUILT_IN.values() if metric.median)
GEOGRAPHIC_METRICS = tuple(m.name for m in BUILT_IN.values() if m.coordinates == POSITION)
DIRECTIONAL_METRICS = tuple(m.name for m in BUILT_IN.values() if m.coordinates == DIRECTION)
# In these each feature counts by itself, which `scale`, `categories` and missing="fill" need.
SUMMING_METRICS = ("euclidean", "manhattan")

# scipy computes the rest. The boolean ones take any value but 0 for true.
BOOLEAN_METRICS = ("dice", "jaccard", "rogerstanimoto", "russellrao", "sokalsneath", "yule")
SCIPY_METRICS = (
    "braycurtis",
    "canberra",
    "chebyshev",
    "correlation",
    "hamming",
    "jensenshannon",
    "sqeuclidean",
    *BOOLEAN_METRICS,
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
    """Return a callable as it is, and a name in its one usual spelling. Refuse anything else."""
    if callable(metric):
        return metric
    if isinstance(metric, str):
        if metric in _REFUSED:
            raise ValueError(f"the metric {metric!r} is not taken here; {_REFUSED[metric]}")
        name = _ALIASES.get(metric, metric)
        if name in METRICS or name in SCIPY_METRICS:
            return name
    raise ValueError(
        f"metric must be one of {', '.join(map(repr, METRICS))}, one of scipy's names such as "
        f"'chebyshev', or a callable, not {metric!r}"
    )
