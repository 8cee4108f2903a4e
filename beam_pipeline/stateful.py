"""The serial half, for streams: apply each key's summaries as the watermark passes them."""

from collections.abc import Hashable, Iterator, Sequence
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

from river_lmedian.core.options import DistanceFunction

from .learning.backlog import N_TIERS, Backlog, by_window
from .learning.folding import ApplyingDoFn
from .learning.store import ModelStore
from .records import WindowCenters, WindowSummary
from .windowing import last_millisecond

# These names and coders are a saved format: a running job must survive an upgrade.
_ENTRY = coders.TupleCoder([coders.VarIntCoder(), coders.VarIntCoder(), coders.BytesCoder()])
_TIERS = [beam.DoFn.StateParam(BagStateSpec(f"tier{i}", _ENTRY)) for i in range(N_TIERS)]
_BOOKS = beam.DoFn.StateParam(ReadModifyWriteStateSpec("books", coders.StrUtf8Coder()))
_MODEL = beam.DoFn.StateParam(ReadModifyWriteStateSpec("model", coders.BytesCoder()))
_DUE = TimerSpec("due", TimeDomain.WATERMARK)
_TIMER = beam.DoFn.TimerParam(_DUE)


class LearnMedianDoFn(ApplyingDoFn):
    """Learns from the output of `SummarizeWindows`, and emits `(key, WindowCenters)`.

    Windows may arrive in any order, and in any number of parts. They are applied in event-time
    order, and a part that comes after its window was applied is counted and logged as late. The
    parameters are those of `LearnMedianCenters`.
    """

    def __init__(
        self,
        n_clusters: int | None = None,
        *,
        metric: str | DistanceFunction = "euclidean",
        rounding: str = "deterministic",
        refine: bool = True,
        center_type: str = "medoid",
        max_candidates: int | str | None = "auto",
        seed: int | None = 0,
        memory: str | float = "auto",
        features: Sequence[Hashable] | None = None,
        initial_model: Any = None,
        save_model: Any = None,
    ) -> None:
        options = {
            "metric": metric,
            "rounding": rounding,
            "refine": refine,
            "center_type": center_type,
            "max_candidates": max_candidates,
            "seed": seed,
            "memory": memory,
        }
        store = ModelStore(n_clusters, options, features, initial_model, save_model)
        super().__init__(store, keyed=True, lenient=False)

    @classmethod
    def _of(cls, store: ModelStore, keyed: bool, lenient: bool) -> "LearnMedianDoFn":
        dofn = cls.__new__(cls)
        ApplyingDoFn.__init__(dofn, store, keyed, lenient)
        return dofn

    def infer_output_type(self, input_type: Any) -> Any:
        return tuple[getattr(input_type, "tuple_types", [Any])[0], WindowCenters]  # type: ignore[misc]

    def process(  # type: ignore[no-untyped-def]  # Beam would take a return type for the output's.
        self,
        element: Any,
        timer: Any = _TIMER,
        books: Any = _BOOKS,
        tier0: Any = _TIERS[0],
        tier1: Any = _TIERS[1],
        tier2: Any = _TIERS[2],
        tier3: Any = _TIERS[3],
        tier4: Any = _TIERS[4],
    ):
        summary: WindowSummary = element[1]
        Backlog([tier0, tier1, tier2, tier3, tier4], books).add(summary, self._combiner.merged)
        # One timer for each window: a single one that is overwritten loses windows.
        timer.set(last_millisecond(summary.end), dynamic_timer_tag=str(summary.end))

    @on_timer(_DUE)
    def on_due(
        self,
        key: Any = beam.DoFn.KeyParam,
        tag: Any = beam.DoFn.DynamicTimerTagParam,
        saved: Any = _MODEL,
        books: Any = _BOOKS,
        tier0: Any = _TIERS[0],
        tier1: Any = _TIERS[1],
        tier2: Any = _TIERS[2],
        tier3: Any = _TIERS[3],
        tier4: Any = _TIERS[4],
    ) -> Iterator[Any]:
        """Apply every window up to this timer's, since timers may fire out of order."""
        due = Backlog([tier0, tier1, tier2, tier3, tier4], books).pop_until(int(tag))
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
