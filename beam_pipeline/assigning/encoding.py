"""From the learner's output, in any of its forms, to each window's encoded centers."""

from collections.abc import Callable
from typing import Any

import apache_beam as beam
import numpy as np

from river_lmedian.distributed.snapshots import encoded_centers
from river_lmedian.distributed.times import MICROSECONDS

from ..common.keys import KeyReader
from ..common.schemas import has_fields, key_as_field
from ..common.workarounds import is_lost
from ..records import WindowResult

_ENCODED = tuple[bytes, tuple[int, bytes]]  # A key's identity, a window's end, and its centers.


def encoded_windows(
    centers: Any, have_keys: bool, encode: Callable[[Any], bytes], points: Any, keys: KeyReader
) -> tuple[KeyReader, Any]:
    """Return how to tell the points' keys apart, and the centers as `(identity, (end, bytes))`."""
    if has_fields(centers.element_type, "label", "center"):
        keys = _FieldKeyReader(points, keys.keyed)
        step = beam.Map(_encoded_row, keys)
    else:
        step = beam.Map(_encoded, keys, have_keys, encode)
    return keys, centers | "Encode" >> step.with_output_types(_ENCODED)


def snapshot_of(result: WindowResult) -> bytes:
    """Return what labels texts or scores rarities after a window."""
    return result.snapshot or b""


def centers_of(result: Any, takes_units: bool) -> bytes:
    """Return the centers in a `WindowResult`, with its units if asked, or in `WindowCenters`."""
    if not isinstance(result, WindowResult):
        return encoded_centers(result.centers, None, None)
    units = result.whole_units if takes_units else None
    return encoded_centers(result.record.centers, result.names, units)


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
    encode: Callable[[Any], bytes],
    window: Any = beam.DoFn.WindowParam,
) -> Any:
    if keys.keyed:
        key, result = keys.split(item)
    else:
        key, result = item if has_key else (0, item)
    record = getattr(result, "record", result)
    if not hasattr(record, "centers"):
        raise ValueError(
            f"centers must be WindowCenters, or the rows of output='rows', not {result!r:.200}"
        )
    end = round(record.window_end * MICROSECONDS) if is_lost(window) else window.end.micros
    return keys.identity(key), (end, encode(result))


def _encoded_row(row: Any, keys: KeyReader) -> Any:
    """Return a flat row's key, with its window's end and its one center, encoded."""
    names = tuple(row.features)
    has_names = names != tuple(map(str, range(len(names))))
    by_label: list[list[float]] = [[]] * row.label + [list(row.center)]
    data = encoded_centers(by_label, names if has_names else None, None)
    identity = keys.identity(row.key if keys.keyed else 0)
    return identity, (round(row.window_end * MICROSECONDS), data)
