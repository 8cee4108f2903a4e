"""The serial half for streams: apply each key's summaries as the watermark passes them."""

from collections.abc import Iterator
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

from ..common.keys import KeyReader, from_state
from ..common.windowing import last_millisecond
from ..records import WindowSummary
from .applying import ApplyingDoFn
from .backlog import N_TIERS
from .state import KeyState
from .store import ModelStore, file_name, shared_file_error

# These names and coders are a saved format: a running job must survive an upgrade.
_ENTRY = coders.TupleCoder([coders.VarIntCoder(), coders.VarIntCoder(), coders.BytesCoder()])
_INBOX = beam.DoFn.StateParam(BagStateSpec("inbox", _ENTRY))
_TIERS = [beam.DoFn.StateParam(BagStateSpec(f"tier{i}", _ENTRY)) for i in range(N_TIERS)]
_INDEX = beam.DoFn.StateParam(ReadModifyWriteStateSpec("books", coders.StrUtf8Coder()))
_MODEL = beam.DoFn.StateParam(ReadModifyWriteStateSpec("model", coders.BytesCoder()))
_OWNER = beam.DoFn.StateParam(ReadModifyWriteStateSpec("owner", coders.FastPrimitivesCoder()))
_DUE = TimerSpec("due", TimeDomain.WATERMARK)
_RELEASE = TimerSpec("release", TimeDomain.WATERMARK)
_DUE_TIMER, _RELEASE_TIMER = beam.DoFn.TimerParam(_DUE), beam.DoFn.TimerParam(_RELEASE)
_IDLE = "idle"  # The tag of the timer that forgets a key. The others' tags are windows' ends.


def streamed(summaries: Any, store: ModelStore, keys: KeyReader, lenient: bool) -> Any:
    """Learn from each key's summaries in state."""
    if keys.keyed and store.has_a_file_for_each_key and keys.key_type not in (str, int):
        pair = tuple[keys.key_type, WindowSummary]  # type: ignore[name-defined]
        by_file = beam.Map(lambda item: (file_name(item[0]), item))
        summaries = (
            summaries
            | "KeyByFile" >> by_file.with_output_types(tuple[str, pair])  # type: ignore[valid-type]
            | "OneKeyToAFile" >> beam.ParDo(_OwnFileDoFn(store, keys)).with_output_types(pair)
        )
    if keys.may_mix_types:
        distinct = beam.MapTuple(lambda key, summary: (keys.for_state(key), summary))
        summaries |= "KeyForState" >> distinct.with_output_types(tuple[Any, WindowSummary])
    return summaries | StreamingDoFn(store, keys.keyed, lenient).typed_step(keys.key_type)


class StreamingDoFn(ApplyingDoFn):
    """Holds each key's summaries in state, and applies them in event-time order.

    The state stands in both methods' signatures, since Beam looks for it nowhere else.
    """

    def process(  # type: ignore[no-untyped-def]  # Beam would take a return type for the output's.
        self,
        element: Any,
        timer: Any = _DUE_TIMER,
        cell: Any = _MODEL,
        inbox: Any = _INBOX,
        index: Any = _INDEX,
        tier0: Any = _TIERS[0],
        tier1: Any = _TIERS[1],
        tier2: Any = _TIERS[2],
        tier3: Any = _TIERS[3],
        tier4: Any = _TIERS[4],
    ):
        summary: WindowSummary = element[1]
        tiers = tier0, tier1, tier2, tier3, tier4
        KeyState(inbox, cell, index, tiers, self.combiner.merged).add(summary)
        # One timer for each window: a single one that is overwritten loses windows.
        timer.set(last_millisecond(summary.end), dynamic_timer_tag=str(summary.end))

    @on_timer(_DUE)
    def on_due(
        self,
        key: Any = beam.DoFn.KeyParam,
        tag: Any = beam.DoFn.DynamicTimerTagParam,
        time: Any = beam.DoFn.TimestampParam,
        timer: Any = _DUE_TIMER,
        cell: Any = _MODEL,
        inbox: Any = _INBOX,
        index: Any = _INDEX,
        tier0: Any = _TIERS[0],
        tier1: Any = _TIERS[1],
        tier2: Any = _TIERS[2],
        tier3: Any = _TIERS[3],
        tier4: Any = _TIERS[4],
    ) -> Iterator[Any]:
        """Apply every window up to this timer's, since timers may fire out of order."""
        key = from_state(key)
        now = time.micros + 1000 if tag == _IDLE else int(tag)
        tiers = tier0, tier1, tier2, tier3, tier4
        state = KeyState(inbox, cell, index, tiers, self.combiner.merged)
        data, due = state.take(now)
        if due or (data and tag == _IDLE):
            model = self.store.restored(data) if data else self.store.first(key)
            applied = model.applied
            yield from self.apply(model, key, due)
            if model.applied != applied:
                self.store.save(key, data := model.to_bytes())
                if self.store.forget_after:
                    timer.set(self.store.forgetting_time(due[-1]), dynamic_timer_tag=_IDLE)
            elif tag == _IDLE and self.store.is_forgotten(model, now):
                data = None
        state.put(data)


class _OwnFileDoFn(beam.DoFn):
    """Refuses a second key whose file would have the same name, as those of 1 and "1" would."""

    def __init__(self, store: ModelStore, keys: KeyReader) -> None:
        self.store, self.keys = store, keys

    def process(self, element: Any, owner: Any = _OWNER, timer: Any = _RELEASE_TIMER) -> Any:
        key, summary = element[1]
        identity, shown, latest = owner.read() or (self.keys.identity(key), repr(key), None)
        if identity != self.keys.identity(key):
            raise shared_file_error(shown, repr(key))
        if latest is None or summary.end > latest:
            owner.write((identity, shown, summary.end))
            if self.store.forget_after:
                timer.set(self.store.forgetting_time(summary))
        yield key, summary

    @on_timer(_RELEASE)
    def on_release(self, owner: Any = _OWNER) -> None:
        owner.clear()
