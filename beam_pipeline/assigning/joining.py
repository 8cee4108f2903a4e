"""Pairing each point with the centers of its key and window."""

import random
from collections.abc import Iterator, Mapping
from typing import Any

import apache_beam as beam
from apache_beam import coders
from apache_beam.transforms.userstate import BagStateSpec, ReadModifyWriteStateSpec
from apache_beam.transforms.window import GlobalWindow, TimestampedValue
from apache_beam.utils.timestamp import Timestamp

N_SHARDS = 8  # How many workers can share the points of one key and window.

# These names and coders are a saved format: a running job must survive an upgrade.
_WAITING = beam.DoFn.StateParam(BagStateSpec("waiting", coders.FastPrimitivesCoder()))
_CENTERS = beam.DoFn.StateParam(ReadModifyWriteStateSpec("centers", coders.FastPrimitivesCoder()))


def with_centers(points: Any, centers: Any, streaming: bool, key: Any) -> Any:
    """Join `(key, element)` and `(key, centers)` into `(element, centers)`. `key` is a type.

    A side input spares the shuffle of the points. On a stream it will not do, since a runner whose
    timers do not hold the watermark back would read it before the centers are there.
    """
    if not streaming:
        return points | "LookUp" >> beam.Map(_looked_up, beam.pvalue.AsDict(centers))
    sharded = (
        points | "ShardPoints" >> beam.MapTuple(_to_one_shard),
        centers | "ShardCenters" >> beam.FlatMapTuple(_to_all_shards),
    )
    typed = beam.Map(lambda item: item).with_output_types(tuple[tuple[key, int], Any])  # type: ignore[valid-type]
    return sharded | beam.Flatten() | "Type" >> typed | "Wait" >> beam.ParDo(_WaitDoFn())


def _looked_up(
    pair: Any, centers: Mapping[Any, Any], window: Any = beam.DoFn.WindowParam
) -> tuple[Any, Any]:
    if type(window) is GlobalWindow:
        raise ValueError("AssignClusters needs a runner that keeps windows")
    return pair[1], centers.get(pair[0])


def _to_one_shard(key: Any, element: Any) -> tuple[tuple[Any, int], tuple[bool, Any]]:
    return (key, random.randrange(N_SHARDS)), (False, element)


def _to_all_shards(key: Any, centers: Any) -> list[tuple[tuple[Any, int], tuple[bool, Any]]]:
    return [((key, shard), (True, centers)) for shard in range(N_SHARDS)]


class _WaitDoFn(beam.DoFn):
    def process(
        self,
        item: Any,
        timestamp: Any = beam.DoFn.TimestampParam,
        waiting: Any = _WAITING,
        known: Any = _CENTERS,
    ) -> Iterator[Any]:
        _, (is_centers, value) = item
        if is_centers:
            known.write(value)
            for micros, element in waiting.read():
                yield TimestampedValue((element, value), Timestamp(micros=micros))
            waiting.clear()
        elif (centers := known.read()) is not None:
            yield value, centers
        else:
            waiting.add((timestamp.micros, value))
