"""A model's answers for a single dict, and its clusters in the user's own names.

Each answer first tries the fast way, for a plain point. Any other goes the general way, which also
says what is wrong with a bad one.
"""

from collections.abc import Mapping
from typing import Any

from ..core.base.arrays import Floats, Weighted, widened
from ..core.engine.clustering import NOISE
from ..core.readers.cluster import Cluster
from ..core.readers.describing import describe_clusters
from ..features import Features, Words
from ..features.points import Shape, shape_of
from .model import WindowedModel


def predict_one(model: WindowedModel, x: Mapping[Any, Any]) -> int:
    """Return the label of a dict."""
    clustering = model.cached_clustering or model.clustering()
    # This is `bounded=False`, passed by position for speed. `find` looks at every value anyway.
    packed = (
        model.pack_plain(x, False) if model.has_categories else model.features.pack_plain(x, False)
    )
    if packed and len(packed) == clustering.row_size:
        row, distance = clustering.find(packed)
        if row >= 0:
            return clustering.labels[row] if distance <= clustering.cap else NOISE
    with model.engine.lock:
        features = features_to_predict(model, shape_of(x))
        return model.assign(as_array(model, x, features), features).labels.item()


def distance_of_one(model: WindowedModel, x: Mapping[Any, Any]) -> float:
    """Return the distance from a dict to the nearest center."""
    clustering = model.clustering()
    packed = model.pack_plain(x)
    if packed and len(packed) == clustering.row_size:
        row, distance = clustering.find(packed)
        if row >= 0:
            return distance
    with model.engine.lock:
        features = features_to_score(model, shape_of(x))
        return model.assign(as_array(model, x, features), features).distances.item()


def shares_of_one(model: WindowedModel, x: Mapping[Any, Any]) -> dict[int, float]:
    """Return for a dict a share of each label, which falls with the distance. They sum to 1."""
    with model.engine.lock:
        features = features_to_score(model, shape_of(x))
        point = as_array(model, x, features)
        clustering = model.ready_for(model.clustering(), point, features)
    [shares] = clustering.shares(point).tolist()
    return dict(zip(clustering.labels, shares, strict=True))


def describe(model: WindowedModel) -> dict[int, Cluster]:
    """Return what the model remembers of each label's cluster."""
    with model.engine.lock:
        clustering = model.clustering()
        if not clustering.centers.size:
            return {}
        n_features = clustering.centers.shape[1]
        points, weights = model.active_sample()
        sample = Weighted(widened(points, n_features), weights)
        names = model.features.names or range(n_features)
        return describe_clusters(
            model.engine, clustering, sample, names, lambda point: as_dict(model, point)
        )


def features_to_predict(model: WindowedModel, shape: Shape) -> Features:
    """Return the features that the label of a point of this shape depends on.

    A new feature adds the same to the distance from every center. So it matters only if it can
    take the point beyond `max_distance`, or if the model has no features yet.
    """
    if model.is_blank or model.engine.options.max_distance:
        return features_to_score(model, shape)
    return model.features


def features_to_score(model: WindowedModel, shape: Shape) -> Features:
    """Return the features that the distances of a point of this shape depend on."""
    if model.is_blank and not model.engine.options.init:
        # There is nothing to measure against, but a name that was given may stand for a vector.
        return model.features.with_vectors_split(shape)
    return model.features_for(shape)


def as_array(model: WindowedModel, x: Mapping[Any, Any], features: Features) -> Floats:
    """Return any dict as an array of one point, or say what is wrong with it."""
    coded = model.engine.categories.encoded(x, features.takes_nan)
    return features.unpack([features.pack(coded)])


def as_dict(model: WindowedModel, point: Floats) -> dict[Any, Any]:
    """Return a point by its features' names or its words, with its categories' values."""
    if isinstance(model.features, Words):
        return model.features.named(point)
    names = model.features.names or range(len(point))
    shown = model.engine.categories.shown
    # Before the first point there may be names, but no numbers yet.
    return {name: shown(name, number) for name, number in zip(names, point.tolist(), strict=False)}
