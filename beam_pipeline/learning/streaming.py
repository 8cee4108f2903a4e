"""The serial half for streams: apply each key's summaries as the watermark passes them."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import apache_beam as beam
from apache_beam import coders
from apache_beam.transforms.timeutil import TimeDomain
from apache_beam.transforms.userstate import (
    BagStateSpec,
    ReadModifyWriteStateSpec,
    TimerSpec,
    on_timer,
)
from apache_beam.utils.timestamp import Timestamp

from river_lmedian.distributed.files.names import file_name
from river_lmedian.distributed.models.store import ModelStore

from ..common.backlog import ENTRY, INDEX, TIERS
from ..common.keys import KeyReader, from_state
from ..common.windowing import last_millisecond
from ..common.workarounds import fires_early, keep_bundles_whole
from ..records import WindowSummary
from .applying import ApplyingDoFn
from .lateness import merged_by, unmarked, with_on_time_markers
from .state import KeyState

# These names and coders are a saved format: a running job must survive an upgrade.
_INBOX = beam.DoFn.StateParam(BagStateSpec("inbox", ENTRY))
_MODEL = beam.DoFn.StateParam(ReadModifyWriteStateSpec("model", coders.BytesCoder()))
_DUE = TimerSpec("due", TimeDomain.WATERMARK)
_DUE_TIMER = beam.DoFn.TimerParam(_DUE)
# The tags of the timers that forget a key, and that save its model. The others' are windows' ends.
_IDLE, _SAVE = "idle", "save"


def for_state(summaries: Any, keys: KeyReader, windowfn: Any, wraps_all: bool) -> Any:
    """Return the input of a `StreamingDoFn`. Keys are wrapped where they must be, or all."""
    keep_bundles_whole(summaries.pipeline)
    if not summaries.is_bounded:  # The watermark waits for all of a bounded input.
        summaries = with_on_time_markers(summaries, keys, windowfn)
    if not keys.may_mix_types:
        return summaries
    distinct = beam.MapTuple(lambda key, summary: (keys.for_state(key, not wraps_all), summary))
    return summaries | "KeyForState" >> distinct.with_output_types(tuple[Any, WindowSummary])


def streamed(
    summaries: Any, store: ModelStore, keys: KeyReader, windowfn: Any, lenient: bool
) -> Any:
    """Learn from each key's summaries in state."""
    summaries = for_state(summaries, keys, windowfn, wraps_all=True)
    if store.files.source and store.files.target:
        # A stream cannot know which keys will stay idle. So all the initial models are copied, and
        # the summaries wait for that, lest a copy be written over a newer model.
        once = summaries.pipeline | "Once" >> beam.Create([None])
        copied = once | "Carry" >> beam.Map(
            lambda _: store.files.carry_all(keys.keyed, store.resume_at)
        )
        wait = beam.Map(lambda pair, _: pair, beam.pvalue.AsList(copied))
        summaries |= "AfterCarry" >> wait.with_output_types(summaries.element_type)
    may_share_files = keys.keyed and keys.key_type not in (str, int)
    step = StreamingDoFn(store, keys.keyed, lenient, may_share_files)
    # Beam would want a deterministic coder for the keys of pairs, and an untyped row has none.
    return summaries | step.typed_step(None if keys.may_mix_types else keys.key_type)


class StreamingDoFn(ApplyingDoFn):
    """Holds each key's summaries in state, and applies them in event-time order.

    The state stands in both methods' signatures, since Beam looks for it nowhere else. If keys
    `may_share_files`, each file says whose it is, and a second key fails the job.
    """

    def __init__(
        self, store: ModelStore, keyed: bool, lenient: bool, may_share_files: bool
    ) -> None:
        super().__init__(store, keyed, lenient)
        self.may_share_files = may_share_files and bool(store.files.target)
        self.merge = partial(merged_by, self.reducer.merged)

    def process(  # type: ignore[no-untyped-def]  # Beam would take a return type for the output's.
        self,
        element: Any,
        timer: Any = _DUE_TIMER,
        cell: Any = _MODEL,
        inbox: Any = _INBOX,
        index: Any = INDEX,
        tier0: Any = TIERS[0],
        tier1: Any = TIERS[1],
        tier2: Any = TIERS[2],
        tier3: Any = TIERS[3],
        tier4: Any = TIERS[4],
    ):
        summary: WindowSummary = element[1]
        tiers = tier0, tier1, tier2, tier3, tier4
        if summary.data:
            # One timer for each window: a single one that is overwritten loses windows.
            timer.set(last_millisecond(summary.end), dynamic_timer_tag=str(summary.end))
        if fires_early(timer):  # An on-time marker would come too late.
            if not summary.data:
                return
            [summary] = unmarked([summary])
        KeyState(inbox, cell, index, tiers, self.merge).add(summary)

    @on_timer(_DUE)
    def on_due(
        self,
        key: Any = beam.DoFn.KeyParam,
        tag: Any = beam.DoFn.DynamicTimerTagParam,
        time: Any = beam.DoFn.TimestampParam,
        timer: Any = _DUE_TIMER,
        cell: Any = _MODEL,
        inbox: Any = _INBOX,
        index: Any = INDEX,
        tier0: Any = TIERS[0],
        tier1: Any = TIERS[1],
        tier2: Any = TIERS[2],
        tier3: Any = TIERS[3],
        tier4: Any = TIERS[4],
    ) -> Iterator[Any]:
        """Apply every window up to this timer's, since timers may fire out of order."""
        key = from_state(key)
        kind, store = tag.partition(" ")[0], self.store
        now = time.micros + 1000 if kind == _IDLE else int(tag.split()[-1])
        tiers = tier0, tier1, tier2, tier3, tier4
        state = KeyState(inbox, cell, index, tiers, self.merge)
        data, due = state.take(now)
        owner = repr(key) if self.may_share_files else None
        is_due_to_save, is_forgotten = kind == _SAVE, False
        if due or (data and kind == _IDLE):
            model = store.restored(data) if data else store.starting_model(key)
            applied = model.applied
            yield from self.apply(model, key, due)
            if model.applied != applied:
                self._set_timers(timer, due[-1], applied if data else None)
                data = model.to_bytes(saved_by=(store.files.run, owner), file_name=file_name(key))
                is_due_to_save |= not store.save_every
            elif is_forgotten := kind == _IDLE and store.is_forgotten(model.applied, now):
                is_due_to_save = bool(store.save_every)
        if data and is_due_to_save and store.files.target:
            store.files.write(file_name(key), data, owner)
        state.put(None if is_forgotten else data)

    def _set_timers(self, timer: Any, last: WindowSummary, applied: int | None) -> None:
        if self.store.forget_after:
            # By then, any window that would keep the model has been applied.
            idle_until = last.end + self.store.forget_after + (last.end - last.start)
            timer.set(last_millisecond(idle_until), dynamic_timer_tag=_IDLE)
        if every := self.store.save_every:  # When the input ends, the timer that is left fires too.
            time = _saving_time(last.end, every)
            is_set = applied and _saving_time(applied, every) == time
            if not (is_set and last.end == time.micros):  # Setting it now would fire it twice.
                timer.set(time, dynamic_timer_tag=f"{_SAVE} {time.micros}")


def _saving_time(end: int, every: int) -> Timestamp:
    """Return when the model after a window with this end is written: at the next full period."""
    next_multiple = end + -end % every
    return last_millisecond(next_multiple + 1000)
