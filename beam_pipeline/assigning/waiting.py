"""For streams: points wait in state until their centers are known.

A side input will not do, since runners read it before the centers are there. The state is in the
global window, since Prism drops a window's state at its end, whatever lateness is allowed.
"""

from collections.abc import Iterator
from typing import Any

import apache_beam as beam
from apache_beam import coders
from apache_beam.transforms.timeutil import TimeDomain
from apache_beam.transforms.userstate import BagStateSpec, RuntimeTimer, TimerSpec, on_timer
from apache_beam.transforms.window import TimestampCombiner
from apache_beam.utils.timestamp import Timestamp

from ..common.keys import KeyReader
from ..common.windowing import last_millisecond, unwindowed
from .labelling import Labeller
from .parcels import PackDoFn, Parcel, Shard, UnpackDoFn, n_shards
from .timeline import Rule, Timeline

# These names and coders are a saved format: a running job must survive an upgrade.
_TIMED = coders.TupleCoder([coders.VarIntCoder(), coders.BytesCoder()])
_PARCEL = coders.TupleCoder([coders.VarIntCoder(), coders.VarIntCoder(), coders.ListCoder(_TIMED)])
_PARCELS = beam.DoFn.StateParam(BagStateSpec("parcels", _PARCEL))
_TIMELINE = beam.DoFn.StateParam(BagStateSpec("timeline", _TIMED))
_WAKE = TimerSpec("wake", TimeDomain.WATERMARK)
_TIMER = beam.DoFn.TimerParam(_WAKE)

N_YIELDS = 50  # The turns that centers get to arrive, on a runner whose timers fire too early.

_ITEM = tuple[Shard, Any]  # Its value is a parcel, or a window's `(start, end, centers)`.


def waited(points: Any, centers: Any, labeller: Labeller, keys: KeyReader, rule: Rule) -> Any:
    """Return `(element, Outcome)`. The centers are `(key's identity, (end, bytes))`."""
    windowing, element_type = points.windowing, points.element_type or Any
    parcels = points | "Pack" >> beam.ParDo(PackDoFn(element_type, keys)).with_output_types(_ITEM)
    copies = centers | "Copy" >> beam.FlatMap(_copies, n_shards(keys)).with_output_types(_ITEM)
    inputs = {"Parcels": parcels, "Centers": copies}
    if not rule.previous:
        inputs["Held"] = _held_back(parcels, copies)
    wait = _WaitDoFn(rule, windowing.allowed_lateness.micros)
    unpack = beam.ParDo(UnpackDoFn(element_type, keys, labeller))
    return (
        [items | f"Unwindow{name}" >> unwindowed() for name, items in inputs.items()]
        | "Together" >> beam.Flatten().with_output_types(_ITEM)
        | "Wait" >> beam.ParDo(wait).with_output_types(Any)
        | "Label" >> unpack.with_output_types(tuple[element_type, Any])  # type: ignore[valid-type]
        | "Rewindow" >> beam.WindowInto(windowing)
    )


def _copies(entry: Any, count: int, window: Any = beam.DoFn.WindowParam) -> list[Any]:
    identity, (end, data) = entry
    return [((identity, shard), (window.start.micros, end, data)) for shard in range(count)]


def _held_back(parcels: Any, copies: Any) -> Any:
    """Return each window's centers, or word that it has none, at the time of its earliest point.

    Points that wait must hold the watermark back, or later steps would drop them as late. A Python
    timer cannot do that, but a grouping that emits at its earliest input does.
    """
    earliest = TimestampCombiner.OUTPUT_AT_EARLIEST
    markers = parcels | "Mark" >> beam.MapTuple(lambda shard, p: (shard, (p[0], p[1], b"")))
    windowfn = parcels.windowing.windowfn
    return (
        [
            items | f"Window{name}" >> beam.WindowInto(windowfn, timestamp_combiner=earliest)
            for name, items in (("Markers", markers), ("Copies", copies))
        ]
        | "MarkersAndCopies" >> beam.Flatten().with_output_types(_ITEM)
        | "Hold" >> beam.GroupByKey()
        | "Pick" >> beam.MapTuple(lambda shard, all_: (shard, max(all_))).with_output_types(_ITEM)
    )


class _WaitDoFn(beam.DoFn):
    """Emits a parcel's items with their centers, as soon as those are known.

    A timer's tag is a kind, a time, and how often it is to be set again before it counts.
    "centers": some have just come. "deadline": all have come for the windows that end by that time.
    "expiry": no window that starts before that time will get another point.
    """

    def __init__(self, rule: Rule, lateness: int) -> None:
        self.rule, self.lateness = rule, lateness

    def process(
        self,
        item: Any,
        timestamp: Any = beam.DoFn.TimestampParam,
        timer: Any = _TIMER,
        parcels: Any = _PARCELS,
        entries: Any = _TIMELINE,
    ) -> Iterator[Any]:
        start, end, content = item[1]
        if isinstance(content, bytes):
            if not content and _fires_early(timer):
                return
            entries.add((end, content))
            timer.set(timestamp, dynamic_timer_tag=f"centers {timestamp.micros} 0")
            for expiry in () if _fires_early(timer) else self._expiries(end):
                # By then no point can still come for a window that starts before the expiry.
                time = Timestamp(micros=expiry + end - start + self.lateness)
                timer.set(time, dynamic_timer_tag=f"expiry {expiry} 0")
            return
        timeline, deadline = Timeline(entries.read()), self.rule.deadline(start, end)
        if deadline in timeline.by_end:
            yield content, self.rule.centers(timeline, start, end)
            return
        parcels.add((start, end, content))
        # A timer holds the watermark at its own time, which must not be after the window.
        time = Timestamp(micros=start) if self.rule.previous else last_millisecond(end)
        timer.set(time, dynamic_timer_tag=f"deadline {deadline} {N_YIELDS * _fires_early(timer)}")

    @on_timer(_WAKE)
    def on_wake(
        self,
        tag: Any = beam.DoFn.DynamicTimerTagParam,
        time: Any = beam.DoFn.TimestampParam,
        timer: Any = _TIMER,
        parcels: Any = _PARCELS,
        entries: Any = _TIMELINE,
    ) -> Iterator[Any]:
        kind, now, yields = tag.split()[0], *map(int, tag.split()[1:])
        waiting = [Parcel(*entry) for entry in parcels.read()]
        if not waiting and kind != "expiry":
            return
        if yields:
            if any(self.rule.deadline(start, end) == now for start, end, _ in waiting):
                timer.set(time, dynamic_timer_tag=f"{kind} {now} {yields - 1}")
            return
        timeline, left = Timeline(entries.read()), []
        for start, end, items in waiting:
            deadline = self.rule.deadline(start, end)
            if deadline in timeline.by_end or (kind != "centers" and deadline <= now):
                yield items, self.rule.centers(timeline, start, end)
            else:
                left.append((start, end, items))
        if len(left) < len(waiting):
            _rewrite(parcels, left)
        if kind == "expiry":
            kept = self._needed_from(timeline, now)
            if len(kept) < len(timeline.by_end):
                _rewrite(entries, kept)

    def _expiries(self, end: int) -> list[int]:
        """Return the times at which a window's centers may make themselves or others needless."""
        forget_after = self.rule.previous and self.rule.forget_after
        return [end, end + forget_after] if forget_after else [end]

    def _needed_from(self, timeline: Timeline, start: int) -> list[tuple[int, bytes]]:
        """Return the centers that the windows from this start on may need."""
        kept = [(end, data) for end, data in timeline.by_end.items() if end > start]
        latest = timeline.latest_by(start)
        if latest is not None and self.rule.previous and self.rule.centers(timeline, start, start):
            kept.append((latest, timeline.by_end[latest]))
        return kept


def _fires_early(timer: Any) -> bool:
    """Whether this is `BundleBasedDirectRunner`, whose watermark overtakes the learner's output.

    It runs steps in turn, in one thread, so a timer that is set again and again lets that arrive.
    """
    return isinstance(timer, RuntimeTimer)


def _rewrite(bag: Any, entries: list[Any]) -> None:
    bag.clear()
    for entry in entries:
        bag.add(entry)
