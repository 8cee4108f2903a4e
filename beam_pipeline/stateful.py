"""`LearnMedianDoFn`, the serial half for users who put the two halves together themselves."""

from collections.abc import Hashable, Sequence
from typing import Any

from river_lmedian.core import REPEATABLE_SEED, DistanceFunction, Options, given_options
from river_lmedian.distributed.models.store import ModelStore

from .common.files import FILES
from .learning.streaming import StreamingDoFn
from .records import WindowCenters, WindowResult


class LearnMedianDoFn(StreamingDoFn):
    """Learns from the output of `SummarizeWindows`, and emits `(key, WindowCenters)`.

    Windows may arrive in any order, and in any number of parts. They are applied in event-time
    order, and a part that comes after its window was applied is counted and logged as late. The
    parameters are those of `LearnMedianCenters`. Two keys that would share a file fail the job.
    """

    def __init__(
        self,
        n_clusters: int | str | None = None,
        *,
        metric: str | DistanceFunction = Options.metric,
        rounding: str = Options.rounding,
        refine: bool = Options.refine,
        center_type: str = Options.center_type,
        max_candidates: int | str | None = Options.max_candidates,
        seed: int | None = REPEATABLE_SEED,
        memory: str | float = Options.memory,
        features: Sequence[Hashable] | None = None,
        initial_model: Any = None,
        save_model: Any = None,
        resume_at: Any = None,
        forget_after: float | None = None,
        missing: str = Options.missing,
        scale: Any = Options.scale,
        max_distance: float | None = Options.max_distance,
        max_clusters: int = Options.max_clusters,
        init: Any = Options.init,
        n_fixed: int = Options.n_fixed,
        categories: Any = Options.categories,
        save_every: float | None = None,
        radius: float | str | None = Options.radius,
        sparse: bool = Options.sparse,
    ) -> None:
        store = ModelStore(
            FILES,
            features=features,
            initial_model=initial_model,
            save_model=save_model,
            resume_at=resume_at,
            forget_after=forget_after,
            save_every=save_every,
            **given_options(locals()),
        )
        super().__init__(store, keyed=True, lenient=False, may_share_files=True)

    def setup(self) -> None:
        super().setup()
        # A DoFn alone can put no step before itself.
        self.store.files.carry_all(is_keyed=True, resume_at=self.store.resume_at)

    def shown(self, result: WindowResult) -> Any:
        return result.record

    def infer_output_type(self, input_type: Any) -> Any:
        return tuple[getattr(input_type, "tuple_types", [Any])[0], WindowCenters]  # type: ignore[misc]
