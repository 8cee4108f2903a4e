"""Finding the windows that came after the watermark had passed them.

Their centers would be late too, and later groupings would drop them. But a DoFn cannot see the
watermark. So a summary waits as *doubtful* until an *on-time marker* comes for its window: an empty
summary that has passed a windowed grouping, which drops it if it is late.
"""

from collections.abc import Callable, Iterable
from typing import Any

import apache_beam as beam
from apache_beam.transforms.window import TimestampCombiner, TimestampedValue

from ..common.keys import KeyReader
from ..common.windowing import last_millisecond, unwindowed
from ..records import WindowSummary

_MILLISECOND = 1000
_DOUBT = b"?"  # Before a summary's data. Those of format versions 1 and 2 are never in doubt.


def with_on_time_markers(summaries: Any, keys: KeyReader, windowfn: Any) -> Any:
    """Return `(key, summary)` pairs as doubtful, and a marker for each window that is on time."""
    pair = tuple[keys.key_type, WindowSummary]  # type: ignore[name-defined]

    def probe(key: Any, summary: WindowSummary) -> Any:
        # It holds the watermark just before the learner's timer, which must fire after it.
        marker, time = (
            (key, summary._replace(data=b"")),
            last_millisecond(summary.end - _MILLISECOND),
        )
        return TimestampedValue((keys.identity(key), marker), time)

    markers = (
        summaries
        | "Probe" >> beam.MapTuple(probe).with_output_types(tuple[bytes, pair])  # type: ignore[valid-type]
        | "OwnWindow"
        >> beam.WindowInto(windowfn, timestamp_combiner=TimestampCombiner.OUTPUT_AT_EARLIEST)
        | "DropLate" >> beam.GroupByKey()
        | "Prove" >> beam.MapTuple(lambda _, all_: next(iter(all_))).with_output_types(pair)
        | "UnwindowProofs" >> unwindowed()
    )
    in_doubt = beam.MapTuple(lambda key, summary: (key, doubtful(summary))).with_output_types(pair)
    both = summaries | "Doubt" >> in_doubt, markers
    return both | "WithProofs" >> beam.Flatten().with_output_types(pair)


def doubtful(summary: WindowSummary) -> WindowSummary:
    """Return a summary that is late unless a marker comes. The shortest windows can have none."""
    if summary.end - summary.start <= _MILLISECOND:
        return summary
    return summary._replace(data=_DOUBT + summary.data)


def came_on_time(parts: Iterable[WindowSummary]) -> bool:
    """Whether the parts of a window have a marker among them, or need none."""
    return not all(part.data.startswith(_DOUBT) for part in parts)


def unmarked(parts: Iterable[WindowSummary]) -> list[WindowSummary]:
    """Return the parts that have points, as they were made."""
    return [part._replace(data=part.data.removeprefix(_DOUBT)) for part in parts if part.data]


def merged_by(
    merge: Callable[[Iterable[WindowSummary]], WindowSummary], parts: Iterable[WindowSummary]
) -> WindowSummary:
    """Merge the parts of a window, and keep what is known of its lateness."""
    parts = list(parts)
    merged = merge(unmarked(parts) or parts[:1])
    return merged if came_on_time(parts) else doubtful(merged)
