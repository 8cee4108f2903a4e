"""The serial half, for streams: apply each key's summaries as the watermark passes them."""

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

from ..records import WindowSummary
from ..windowing import last_millisecond
from .backlog import N_TIERS, Backlog, by_window
from .folding import ApplyingDoFn

# These names and coders are a saved format: a running job must survive an upgrade.
_ENTRY = coders.TupleCoder([coders.VarIntCoder(), coders.VarIntCoder(), coders.BytesCoder()])
_TIERS = [beam.DoFn.StateParam(BagStateSpec(f"tier{i}", _ENTRY)) for i in range(N_TIERS)]
_INDEX = beam.DoFn.StateParam(ReadModifyWriteStateSpec("books", coders.StrUtf8Coder()))
_MODEL = beam.DoFn.StateParam(ReadModifyWriteStateSpec("model", coders.BytesCoder()))
_DUE = TimerSpec("due", TimeDomain.WATERMARK)
_TIMER = beam.DoFn.TimerParam(_DUE)


class StreamingDoFn(ApplyingDoFn):
    """Holds each key's summaries in state, and applies them in event-time order."""

    def process(  # type: ignore[no-untyped-def]  # Beam would take a return type for the output's.
        self,
        element: Any,
        timer: Any = _TIMER,
        index: Any = _INDEX,
        tier0: Any = _TIERS[0],
        tier1: Any = _TIERS[1],
        tier2: Any = _TIERS[2],
        tier3: Any = _TIERS[3],
        tier4: Any = _TIERS[4],
    ):
        summary: WindowSummary = element[1]
        Backlog([tier0, tier1, tier2, tier3, tier4], index).add(summary, self._combiner.merged)
        # One timer for each window: a single one that is overwritten loses windows.
        timer.set(last_millisecond(summary.end), dynamic_timer_tag=str(summary.end))

    @on_timer(_DUE)
    def on_due(
        self,
        key: Any = beam.DoFn.KeyParam,
        tag: Any = beam.DoFn.DynamicTimerTagParam,
        saved: Any = _MODEL,
        index: Any = _INDEX,
        tier0: Any = _TIERS[0],
        tier1: Any = _TIERS[1],
        tier2: Any = _TIERS[2],
        tier3: Any = _TIERS[3],
        tier4: Any = _TIERS[4],
    ) -> Iterator[Any]:
        """Apply every window up to this timer's, since timers may fire out of order."""
        due = Backlog([tier0, tier1, tier2, tier3, tier4], index).pop_until(int(tag))
        if not due:
            return
        data = saved.read()
        model = self._store.restored(data) if data else self._store.first(key)
        applied = model.applied
        for parts in by_window(due):
            yield from self._apply(model, key, parts)
        if model.applied != applied:
            saved.write(data := model.to_bytes())
            self._store.save(key, data)
