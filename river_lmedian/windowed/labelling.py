"""Labelling and scoring named points, while a window fills."""

from collections.abc import Callable, Mapping
from typing import Any

from ..core.base.arrays import Assignment, Floats, Weighted, widened
from ..core.engine.clustering import NOISE, Clustering
from ..core.readers.describing import Cluster, described
from ..core.readers.provisional import provisional
from ..features import Features, Words
from ..features.points import Shape, shape_of
from .gathering import Gatherer


class Labeller(Gatherer):
    """A gatherer that also answers for points, with the centers of the last window that ended."""

    def features_to_predict(self, shape: Shape) -> Features:
        """Return the features that a label depends on. A new one can only make it -1."""
        if self.is_blank or self.engine.options.max_distance:
            return self.features_to_score(shape)
        return self.features

    def features_to_score(self, shape: Shape) -> Features:
        """Return the features. Until the first point, a given name may yet stand for a vector."""
        has_no_centers = self.is_blank and not self.engine.options.init
        return self.features.expanded(shape) if has_no_centers else self.features_for(shape)

    def predict_one(self, x: Mapping[Any, Any]) -> int:
        """Return the label of a dict."""
        clustering, row = self._clustering or self.clustering(), self.packed(x, False)
        if row and len(row) == clustering.row_size:
            label, distance = clustering.find(row)
            if label >= 0:
                return clustering.labels[label] if distance <= clustering.cap else NOISE
        with self.engine.lock:
            return int(self.assign(*self._point(x, self.features_to_predict)).labels[0])

    def distance_of_one(self, x: Mapping[Any, Any]) -> float:
        """Return the distance from a dict to the nearest center."""
        clustering, row = self.clustering(), self.packed(x)
        if row and len(row) == clustering.row_size:
            label, distance = clustering.find(row)
            if label >= 0:
                return distance
        with self.engine.lock:
            return float(self.assign(*self._point(x, self.features_to_score)).distances[0])

    def shares_of_one(self, x: Mapping[Any, Any]) -> dict[int, float]:
        """Do as `Clustering.shares` for a dict, by label."""
        with self.engine.lock:
            point, features = self._point(x, self.features_to_score)
            clustering = self._fitting(self.clustering(), point, features)
        return dict(zip(clustering.labels, clustering.shares(point)[0].tolist(), strict=True))

    def named(self, point: Floats) -> dict[Any, Any]:
        """Return a point as a dict, with its categories' values."""
        if isinstance(self.features, Words):
            return self.features.named(point)
        names = self.features.names or range(len(point))
        return dict(
            zip(names, map(self.engine.categories.shown, names, point.tolist()), strict=False)
        )

    def describe(self) -> dict[int, Cluster]:
        """Return what the model remembers of each label's cluster."""
        with self.engine.lock:
            clustering = self.clustering()
            points, weights = self.present()
            sample = Weighted(widened(points, clustering.centers.shape[1]), weights)
            names = self.features.names or range(clustering.centers.shape[1])
            return described(self.engine, clustering, sample, names, self.named)

    def assign(self, points: Floats, features: Features | None = None) -> Assignment:
        """Return the labels of checked rows, and their distances. `features` may have new ones."""
        return self._fitting(self.clustering(), points, features).assign(points)

    def clustering(self) -> Clustering:
        """Return what labels points, with provisional centers in the first window."""
        if (cached := self._clustering) is not None:
            return cached
        with self.engine.lock:
            clustering, names = self.engine.clustering(), self.features.names
            if self.is_blank:
                return clustering
            if self.engine.rounds:
                clustering = clustering.widened(names)
            else:
                clustering = provisional(clustering, self.present(), names)
            self._clustering = clustering
        return clustering

    def label_by(self, clustering: Clustering) -> None:
        """Label and score with this clustering, until the model learns."""
        self._clustering = clustering

    def _fitting(
        self, clustering: Clustering, points: Floats, features: Features | None
    ) -> Clustering:
        if not clustering.centers.size:
            return clustering
        self.engine.plain_metric.check(points)
        return clustering.widened((features or self.features).names)

    def _point(
        self, x: Mapping[Any, Any], features_for: Callable[[Shape], Features]
    ) -> tuple[Floats, Features]:
        """Return any dict as a row of an array, or say what is wrong with it."""
        features = features_for(shape_of(x))
        x = self.engine.categories.encoded(x, features.takes_nan)
        return features.unpack([features.pack(x)]), features
