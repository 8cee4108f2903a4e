"""For streams: points travel to their centers in batches, encoded by their own coder.

A batch holds a bundle's points of one key and window, which spares most uses of state. It is the
window's start and end, and each element's time and bytes. Times are in microseconds.
"""

import random
from collections.abc import Iterator
from typing import Any, TypeAlias

import apache_beam as beam
from apache_beam import coders
from apache_beam.transforms.window import TimestampedValue
from apache_beam.utils.timestamp import Timestamp
from apache_beam.utils.windowed_value import WindowedValue

from river_lmedian.distributed.labelling.labeller import Labeller, Outcome

from ..common.keys import KeyReader
from ..common.windowing import Clock

MAX_BYTES = 2**20  # What a bundle holds back before it sends its batches off.

Shard: TypeAlias = tuple[bytes, int]  # A key's identity, and one of the workers that share it.


def n_shards(keys: KeyReader) -> int:
    """Return how many workers can share a key's points. Each holds a copy of the centers."""
    return 1 if keys.keyed else 8


class PackDoFn(beam.DoFn):
    """Emits `(shard, batch)`, at the time of the batch's earliest point."""

    def __init__(self, element_type: Any, keys: KeyReader, clock: Clock) -> None:
        self.coder, self.keys, self.clock = coders.registry.get_coder(element_type), keys, clock

    def start_bundle(self) -> None:
        self.open: dict[tuple[bytes, Any], list[tuple[int, bytes]]] = {}
        self.n_bytes = 0

    def process(
        self,
        element: Any,
        timestamp: Any = beam.DoFn.TimestampParam,
        window: Any = beam.DoFn.WindowParam,
    ) -> Iterator[Any]:
        self.clock.check_window(window, element)
        try:
            identity = self.keys.identity(self.keys.split(element)[0])
        except Exception:
            identity = b""  # It is reported when it is labelled.
        data = self.coder.encode(element)
        self.open.setdefault((identity, window), []).append((timestamp.micros, data))
        self.n_bytes += len(data) + 50
        if self.n_bytes > MAX_BYTES:
            yield from self.finish_bundle()

    def finish_bundle(self) -> Iterator[WindowedValue]:
        groups = self.open
        self.start_bundle()
        for (identity, window), items in groups.items():
            shard = identity, random.randrange(n_shards(self.keys))
            batch = window.start.micros, window.end.micros, items
            yield WindowedValue((shard, batch), Timestamp(micros=min(items)[0]), [window])


class UnpackDoFn(beam.DoFn):
    """Turns a batch's items and their centers into `(element, Outcome)`, each at its own time."""

    def __init__(self, element_type: Any, keys: KeyReader, labeller: Labeller) -> None:
        self.coder = coders.registry.get_coder(element_type)
        self.keys, self.labeller = keys, labeller
        is_class = isinstance(keys.value_type, type) and hasattr(keys.value_type, "_make")
        self.named_tuple: Any = keys.value_type if is_class else None

    def process(self, joined: tuple[int, list[tuple[int, bytes]], bytes]) -> Iterator[Any]:
        start, items, centers = joined
        for micros, data in items:
            element = self.coder.decode(data)
            try:
                key, value = self.keys.split(element)
            except Exception as error:
                outcome = Outcome(error=str(error))
            else:
                # In a worker, `RowCoder` makes up a class for a type from the user's script.
                if self.named_tuple and not isinstance(value, self.named_tuple):
                    value = self.named_tuple._make(value)
                    element = (key, value) if self.keys.keyed else value
                outcome = self.labeller.outcome(value, self.labeller.centers(centers, key, start))
            yield TimestampedValue((element, outcome), Timestamp(micros=micros))
