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
    order, and a part that comes after its window was applied is counted and logged as late. Two
    keys that would share a file fail the job.

    Parameters
    ----------
    n_clusters, metric, rounding, refine, center_type, max_candidates, seed, memory, features,
    initial_model, save_model, resume_at, forget_after, missing, scale, max_distance, max_clusters,
    init, n_fixed, categories, save_every, radius, sparse
        As in `LearnMedianCenters`.

    Examples
    --------
    >>> import apache_beam as beam
    >>> from apache_beam.transforms.window import FixedWindows, TimestampedValue
    >>> from beam_pipeline import LearnMedianDoFn, SummarizeWindows

    >>> with beam.Pipeline("FnApiRunner") as pipeline:
    ...     points = (
    ...         pipeline
    ...         | beam.Create([(0, [1.0]), (1, [2.0]), (2, [3.0])])
    ...         | beam.MapTuple(lambda time, element: TimestampedValue(element, time))
    ...         | beam.WindowInto(FixedWindows(60))
    ...     )
    ...     summaries = points | beam.WithKeys("north") | SummarizeWindows(1)
    ...     results = summaries | beam.ParDo(LearnMedianDoFn(1))
    ...     _ = results | beam.MapTuple(lambda key, window: print(key, window.centers))
    north [[2.0]]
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
