"""`AssignClusters`, which labels points with the centers of their window, or of an earlier one."""

from collections.abc import Callable, Hashable, Sequence
from typing import Any, ClassVar

import apache_beam as beam
import numpy as np
from apache_beam.typehints import typehints

from river_lmedian.core import DistanceFunction, Options

from .assigning.labelling import Labeller, Outcome, encoded_centers
from .assigning.lookup import looked_up
from .assigning.timeline import Rule
from .assigning.waiting import waited
from .common.elements import Parser
from .common.keys import KeyReader
from .common.rejection import set_aside
from .common.schemas import check_features, has_fields, key_as_field
from .common.typehints import label_types
from .common.windowing import Clock, check_windowing, is_stream
from .common.workarounds import is_lost
from .records import Rejected, WindowResult
from .transforms import RowTransform, learned_behind, learned_further_behind

_ENCODED = tuple[bytes, tuple[int, bytes]]  # A key's identity, a window's end, and its centers.


class AssignClusters(RowTransform):
    """Emits `(element, label)` for each element, at its own time and in its own window.

    The label is `None` where there are no centers, and -1 beyond `max_distance`. A block gets an
    array of labels, with -1 for its rejected rows too. `AssignClusters.PerKey` takes
    `(key, element)` and emits `(key, (element, label))`.

    Parameters
    ----------
    centers
        The output of `LearnMedianCenters`, or of its `PerKey`.
    using
        "own": the centers that the element's own window gave, for which it waits. "previous": the
        latest centers of the windows that ended before its own began, or else the initial model's.
    with_distance
        Whether to emit `(element, label, distance)`.
    metric, features, timestamp, missing, scale, max_distance
        With `None`, those of the transform that made `centers`.
    """

    PerKey: ClassVar[type["AssignClusters"]]

    def __init__(
        self,
        centers: Any,
        *,
        metric: str | DistanceFunction | None = None,
        features: Sequence[Hashable] | None = None,
        using: str = "own",
        with_distance: bool = False,
        timestamp: Callable[[Any], Any] | None = None,
        missing: str | None = None,
        scale: Any = None,
        max_distance: float | None = None,
    ) -> None:
        super().__init__()
        if using not in ("own", "previous"):
            raise ValueError(f"using must be 'own' or 'previous', not {using!r}")
        Clock.check(timestamp)
        behind = learned_further_behind(centers)
        forget_after, own = None, behind.store.options if behind else Options()
        self._store = None  # Where the first window's centers come from, if from anywhere.
        if (learned := learned_behind(centers)) is not None:
            if learned.keyed != self._keyed:
                raise ValueError(
                    "use PerKey on both LearnMedianCenters and AssignClusters, or neither"
                )
            centers, store = learned.results, learned.store
            metric, features = metric or store.options.metric, features or store.features
            timestamp, forget_after = timestamp or learned.timestamp, store.forget_after
            if using == "previous" and (store.files.source or own.init):
                self._store = store
        elif metric is None:
            raise ValueError(
                "these centers do not come straight from LearnMedianCenters: pass metric="
            )
        self._centers, self._centers_have_keys = centers, self._keyed or learned is not None
        options = Options(
            metric=metric,
            missing=missing or own.missing,
            scale=own.scale if scale is None else scale,
            max_distance=max_distance or own.max_distance,
            categories=own.categories,
        )
        if options.finds_units and (learned is None or not own.scale):
            raise ValueError(
                "with scale=True the units change from window to window, and only the output of "
                "LearnMedianCenters has them: pass that as it is, or give fixed units as scale="
            )
        self._parser, self._takes_units = (
            Parser(features, options, learns=False),
            scale is None or options.finds_units,
        )
        self._rule = Rule(using == "previous", forget_after)
        self._with_distance, self._timestamp = with_distance, timestamp

    def expand(self, points: Any) -> Any:
        windowfn = points.windowing.windowfn
        check_windowing(points.windowing)
        if windowfn != self._centers.windowing.windowfn:
            raise ValueError("the points and the centers must have the same windows")
        keys, labeller = KeyReader(points, self._keyed), Labeller(self._parser, self._store)
        check_features(self._parser.names, keys.value_type)
        if has_fields(self._centers.element_type, "label", "center"):
            keys = _FieldKeyReader(points, self._keyed)
            encode = beam.Map(_encoded_row, keys)
        else:
            encode = beam.Map(_encoded, keys, self._centers_have_keys, self._takes_units)
        centers = self._centers | "Encode" >> encode.with_output_types(_ENCODED)
        if is_stream(points) and not (self._timestamp and points.is_bounded):
            if self._timestamp:
                raise ValueError("timestamp= is for bounded input; a stream's times are Beam's own")
            outcomes = waited(points, centers, labeller, keys, self._rule)
        else:
            clock = Clock(windowfn, self._timestamp)
            outcomes = looked_up(points, centers, labeller, keys, clock, self._rule)

        labels = beam.FlatMap(_labelled, keys, self._with_distance, self._lenient)
        labelled = outcomes | "Labels" >> labels.with_output_types(self._output_type(keys))
        if not self._lenient:
            return labelled
        rejected = beam.FlatMap(_bad_rows, self._keyed).with_output_types(Rejected)
        return labelled, outcomes | "Rejected" >> rejected

    def _output_type(self, keys: KeyReader) -> Any:
        added = label_types(keys.value_type)[: 1 + self._with_distance]
        own = typehints.Tuple[(keys.value_type, *added)]
        return typehints.Tuple[keys.key_type, own] if self._keyed else own


class PerKey(AssignClusters):
    """Labels `(key, element)` pairs with their own key's centers."""

    __qualname__ = "AssignClusters.PerKey"
    _keyed = True


AssignClusters.PerKey = PerKey


class _FieldKeyReader(KeyReader):
    """Tells keys apart only as far as the field `key` of a flat row does."""

    def __init__(self, points: Any, keyed: bool) -> None:
        super().__init__(points, keyed)
        _, self._as_field = key_as_field(self.key_type)

    def identity(self, key: Any) -> bytes:
        key = key.item() if isinstance(key, np.generic) else key
        return repr(self._as_field(key)).encode() if self.keyed else b""


def _encoded(
    item: Any,
    keys: KeyReader,
    has_key: bool,
    takes_units: bool,
    window: Any = beam.DoFn.WindowParam,
) -> Any:
    key, result = keys.split(item) if keys.keyed else item if has_key else (0, item)
    if not hasattr(getattr(result, "record", result), "centers"):
        raise ValueError(
            f"centers must be WindowCenters, or the rows of output='rows', not {result!r:.200}"
        )
    record, names, units = result, None, None
    if isinstance(result, WindowResult):
        record, names, units = (
            result.record,
            result.names,
            result.whole_units if takes_units else None,
        )
    end = round(record.window_end * 1e6) if is_lost(window) else window.end.micros
    return keys.identity(key), (end, encoded_centers(record.centers, names, units))


def _encoded_row(row: Any, keys: KeyReader) -> Any:
    """Return a flat row's key, with its window's end and its one center, encoded."""
    names = tuple(row.features)
    has_names = names != tuple(map(str, range(len(names))))
    data = encoded_centers(
        [[]] * row.label + [list(row.center)], names if has_names else None, None
    )
    return keys.identity(row.key if keys.keyed else 0), (round(row.window_end * 1e6), data)


def _labelled(pair: Any, keys: KeyReader, with_distance: bool, lenient: bool) -> Any:
    element, outcome = pair
    if not lenient:
        list(_bad_rows(pair, keys.keyed, lenient=False))
    if outcome.error is None:
        key, value = keys.split(element)
        labelled = (value, *outcome[: 1 + with_distance])
        yield (key, labelled) if keys.keyed else labelled


def _bad_rows(pair: tuple[Any, Outcome], is_keyed: bool, lenient: bool = True) -> Any:
    element, outcome = pair
    return set_aside(outcome.rejected(element, is_keyed), lenient)
