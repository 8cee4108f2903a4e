"""`AssignClusters`, which labels points with their windows' centers."""

from collections.abc import Hashable, Iterator, Sequence
from typing import Any, ClassVar

import apache_beam as beam
import numpy as np

from river_lmedian.core.arrays import Floats
from river_lmedian.core.options import DistanceFunction

from .assigning.joining import with_centers
from .elements import Parser, is_block, set_aside
from .records import Rejected
from .summarize import checked_pair, split_rejected
from .transforms import RowTransform, learned_by
from .windowing import check_windowing, is_stream


class AssignClusters(RowTransform):
    """Emits `(element, label)`, by the centers that were emitted for the element's window.

    A block gets an array of labels, with -1 for its rejected rows. A window has no centers if all
    of it was late; its labels are then `None`, or on a stream are not emitted.
    `AssignClusters.PerKey` takes `(key, element)` and emits `(key, (element, label))`.

    Parameters
    ----------
    centers
        The output of `LearnMedianCenters`, or of its `PerKey`.
    metric, features
        With `None`, those of the transform that `centers` comes straight from.
    """

    PerKey: ClassVar[type["AssignClusters"]]

    def __init__(
        self,
        centers: Any,
        *,
        metric: str | DistanceFunction | None = None,
        features: Sequence[Hashable] | None = None,
    ) -> None:
        super().__init__()
        self._centers = centers
        if (learned := learned_by(centers)) is not None:
            store, keyed = learned
            metric, features = metric or store.options.metric, features or store.features
            if keyed != self._keyed:
                raise ValueError(
                    "use PerKey on both LearnMedianCenters and AssignClusters, or neither"
                )
        elif metric is None:
            raise ValueError(
                "these centers do not come straight from LearnMedianCenters: pass metric="
            )
        self._parser = Parser(features, metric)

    def expand(self, points: Any) -> Any:
        check_windowing(points.windowing)
        if points.windowing.windowfn != self._centers.windowing.windowfn:
            raise ValueError("the points and the centers must have the same windows")
        keyed = self._keyed
        pairs = points | "KeyPoints" >> beam.Map(lambda x: (_key_of(x) if keyed else 0, x))
        centers = self._centers | "KeyCenters" >> beam.Map(
            lambda c: (c[0], c[1].centers) if keyed else (0, c.centers)
        )
        dofn = _AssignDoFn(self._parser, keyed, self._lenient)
        joined = with_centers(pairs, centers, is_stream(points), Any if keyed else int)
        labelled = joined | "Label" >> beam.ParDo(dofn)
        return split_rejected(labelled, Any, "Rows") if self._lenient else labelled


class PerKey(AssignClusters):
    """Labels `(key, element)` pairs with their own key's centers."""

    __qualname__ = "AssignClusters.PerKey"
    _keyed = True


AssignClusters.PerKey = PerKey


def _key_of(element: Any) -> Any:
    try:
        return checked_pair(element)[0]
    except ValueError:
        return None  # It is reported when it is labelled.


class _AssignDoFn(beam.DoFn):
    def __init__(self, parser: Parser, keyed: bool, lenient: bool) -> None:
        self.parser, self.keyed, self.lenient = parser, keyed, lenient
        self.last: tuple[Any, Floats] = None, np.empty(0)

    def process(self, pair: Any) -> Iterator[Any]:
        element, centers = pair
        try:
            key, value = checked_pair(element) if self.keyed else (0, element)
            label, rejected = self._label(value, centers)
        except Exception as error:
            rejected = [Rejected(element, str(error))]
        else:
            yield (key, (value, label)) if self.keyed else (value, label)
        if rejected:
            yield from set_aside(rejected, self.lenient)

    def _label(self, value: Any, centers: Any) -> tuple[Any, list[Rejected]]:
        if not is_block(value):
            point = np.frombuffer(self.parser.row(value)[1]).reshape(1, -1).copy()
            return centers and int(self._nearest(centers, point)[0]), []
        points, rows, rejected = self.parser.block(value)
        labels = np.full(len(value), -1)
        if centers and len(points):
            labels[rows] = self._nearest(centers, points)
        return centers and labels, rejected

    def _nearest(self, listed: list[list[float]], points: Floats) -> np.ndarray:
        if self.last[0] is not listed:
            self.last = listed, np.array(listed, np.float64)
        centers = self.last[1]
        if points.shape[1] != centers.shape[1]:
            raise ValueError(
                f"it has {points.shape[1]} values and the centers have {centers.shape[1]}: "
                "if keys may be missing, name them all with features="
            )
        return self.parser.metric.nearest(centers, points).labels
