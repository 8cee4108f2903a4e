"""For streams: points wait in state until their centers are known.

A side input will not do, since runners read it before the centers are there. The state is in the
global window, since Prism drops a window's state at its end, whatever lateness is allowed.
"""

from collections.abc import Iterator
from typing import Any

import apache_beam as beam
from apache_beam import coders
from apache_beam.transforms.timeutil import TimeDomain
from apache_beam.transforms.userstate import BagStateSpec, TimerSpec, on_timer
from apache_beam.transforms.window import TimestampCombiner
from apache_beam.utils.timestamp import Timestamp

from river_lmedian.distributed.labelling.labeller import Labeller

from ..common.backlog import INDEX, TIERS, Backlog
from ..common.keys import KeyReader
from ..common.windowing import Clock, last_millisecond, rewindowed, unwindowed
from ..common.workarounds import N_YIELDS, YIELDS, fires_early, is_set_again, keep_bundles_whole
from ..records import WindowSummary
from .batching import PackDoFn, Shard, UnpackDoFn, n_shards
from .timeline import Rule, Timeline, joined

# These names and coders are a saved format: a running job must survive an upgrade.
_TIMED = coders.TupleCoder([coders.VarIntCoder(), coders.BytesCoder()])
_BATCH = coders.TupleCoder([coders.VarIntCoder(), coders.VarIntCoder(), coders.ListCoder(_TIMED)])
_OLD_BATCHES = beam.DoFn.StateParam(BagStateSpec("parcels", _BATCH))  # Of format version 2.
_TIMELINE = beam.DoFn.StateParam(BagStateSpec("timeline", _TIMED))
_WAKE = TimerSpec("wake", TimeDomain.WATERMARK)
_TIMER = beam.DoFn.TimerParam(_WAKE)

_CENTERS, _POINTS = b"c", b"p"  # What the data of an entry in the backlog starts with.

_ITEM = tuple[Shard, Any]  # Its value is a batch, or a window's `(start, end, centers)`.


def waited(points: Any, centers: Any, labeller: Labeller, keys: KeyReader, rule: Rule) -> Any:
    """Return `(element, Outcome)`. The centers are `(key's identity, (end, bytes))`."""
    keep_bundles_whole(points.pipeline)
    windowing, element_type = points.windowing, points.element_type or Any
    pack = PackDoFn(element_type, keys, Clock(windowing.windowfn))
    batches = points | "Pack" >> beam.ParDo(pack).with_output_types(_ITEM)
    copies = centers | "Copy" >> beam.FlatMap(_copies, n_shards(keys)).with_output_types(_ITEM)
    inputs = {"Parcels": batches, "Centers": copies}
    if not rule.previous:
        inputs["Held"] = _held_back(batches, copies)
    wait = _WaitDoFn(rule, windowing.allowed_lateness.micros)
    unpack = beam.ParDo(UnpackDoFn(element_type, keys, labeller))
    return (
        [items | f"Unwindow{name}" >> unwindowed() for name, items in inputs.items()]
        | "Together" >> beam.Flatten().with_output_types(_ITEM)
        | "Wait" >> beam.ParDo(wait).with_output_types(Any)
        | "Label" >> unpack.with_output_types(tuple[element_type, Any])  # type: ignore[valid-type]
        | "Rewindow" >> rewindowed(windowing)
    )


def _copies(entry: Any, count: int, window: Any = beam.DoFn.WindowParam) -> list[Any]:
    identity, (end, data) = entry
    return [((identity, shard), (window.start.micros, end, data)) for shard in range(count)]


def _held_back(batches: Any, copies: Any) -> Any:
    """Return each window's centers, or word that it has none, at the time of its earliest point.

    Points that wait must hold the watermark back, or later steps would drop them as late. A Python
    timer cannot do that, but a grouping that emits at its earliest input does.
    """
    earliest = TimestampCombiner.OUTPUT_AT_EARLIEST
    markers = batches | "Mark" >> beam.MapTuple(lambda shard, p: (shard, (p[0], p[1], b"")))
    windowfn = batches.windowing.windowfn
    return (
        [
            items | f"Window{name}" >> beam.WindowInto(windowfn, timestamp_combiner=earliest)
            for name, items in (("Markers", markers), ("Copies", copies))
        ]
        | "MarkersAndCopies" >> beam.Flatten().with_output_types(_ITEM)
        | "Hold" >> beam.GroupByKey()
        | "Pick" >> beam.MapTuple(_picked).with_output_types(_ITEM)
    )


def _picked(shard: Shard, entries: Any) -> Any:
    start, end, _ = next(iter(entries))
    return shard, (start, end, joined(data for _, _, data in entries))


class _WaitDoFn(beam.DoFn):
    """Emits a batch's start and items with their centers, as soon as those are known.

    Batches and centers wait in one backlog, and leave it in the order of time. Centers then stay in
    the short `timeline`, for as long as a point may need them.

    A timer's tag is a kind, a time, and how often it is to be set again before it counts. At every
    kind, all the centers have come for the windows that end by that time. At an "expiry", no window
    that starts before that time will get another point either.
    """

    def __init__(self, rule: Rule, lateness: int) -> None:
        self.rule, self.lateness = rule, lateness

    def process(
        self,
        item: Any,
        timestamp: Any = beam.DoFn.TimestampParam,
        timer: Any = _TIMER,
        entries: Any = _TIMELINE,
        index: Any = INDEX,
        tier0: Any = TIERS[0],
        tier1: Any = TIERS[1],
        tier2: Any = TIERS[2],
        tier3: Any = TIERS[3],
        tier4: Any = TIERS[4],
    ) -> Iterator[Any]:
        (start, end, content), tiers = item[1], (tier0, tier1, tier2, tier3, tier4)
        if isinstance(content, bytes):
            if not content and fires_early(timer):
                return
            Backlog(tiers, index).add([WindowSummary(start, end, _CENTERS + content)])
            timer.set(timestamp, dynamic_timer_tag=f"centers {end} 0 {timestamp.micros}")
            for expiry in () if fires_early(timer) else self._expiries(end):
                # By then no point can still come for a window that starts before the expiry.
                time = Timestamp(micros=expiry + end - start + self.lateness)
                timer.set(time, dynamic_timer_tag=f"expiry {expiry} 0")
            return
        timeline, deadline = Timeline(entries.read()), self.rule.deadline(start, end)
        if deadline in timeline.by_end:
            yield start, content, self.rule.centers(timeline, start, end)
            return
        Backlog(tiers, index).add([self._entry((start, end, content))])
        # A timer holds the watermark at its own time, which must not be after the window.
        time = Timestamp(micros=start) if self.rule.previous else last_millisecond(end)
        timer.set(time, dynamic_timer_tag=f"deadline {deadline} {N_YIELDS * fires_early(timer)}")

    @on_timer(_WAKE)
    def on_wake(
        self,
        tag: Any = beam.DoFn.DynamicTimerTagParam,
        time: Any = beam.DoFn.TimestampParam,
        timer: Any = _TIMER,
        old_batches: Any = _OLD_BATCHES,
        counts: Any = YIELDS,
        entries: Any = _TIMELINE,
        index: Any = INDEX,
        tier0: Any = TIERS[0],
        tier1: Any = TIERS[1],
        tier2: Any = TIERS[2],
        tier3: Any = TIERS[3],
        tier4: Any = TIERS[4],
    ) -> Iterator[Any]:
        kind, now, yields = tag.split()[0], *map(int, tag.split()[1:3])
        if yields:
            if is_set_again(counts, now, yields):
                timer.set(time, dynamic_timer_tag=f"{kind} {now} {yields - 1}")
            return
        backlog = Backlog((tier0, tier1, tier2, tier3, tier4), index)
        if old := list(map(self._entry, old_batches.read())):
            backlog.add(old)
            old_batches.clear()
        due = backlog.pop_until(now)
        if not due and kind != "expiry":
            return
        held = list(entries.read())
        new = [(end, data[1:]) for _, end, data in due if data.startswith(_CENTERS)]
        timeline = Timeline(held + new)
        for start, end, items in (_BATCH.decode(e.data[1:]) for e in due if e.data[:1] == _POINTS):
            yield start, items, self.rule.centers(timeline, start, end)
        kept = self._needed_from(timeline, now) if kind == "expiry" else timeline.by_end.items()
        if list(kept) != held:
            entries.clear()
            for entry in kept:
                entries.add(entry)

    def _entry(self, batch: tuple[int, int, Any]) -> WindowSummary:
        deadline = self.rule.deadline(batch[0], batch[1])
        return WindowSummary(batch[0], deadline, _POINTS + _BATCH.encode(batch))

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
