"""`SummarizeWindows`, the parallel half for users who put the two halves together themselves."""

from collections.abc import Hashable, Sequence
from typing import Any

import apache_beam as beam

from river_lmedian.core import REPEATABLE_SEED, DistanceFunction, Options
from river_lmedian.distributed.parsers import PointParser
from river_lmedian.distributed.summaries.reducers import PointReducer

from .common.keys import KeyReader
from .common.schemas import check_features
from .common.windowing import Clock, check_windowing
from .learning.streaming import for_state
from .summarizing.bundles import summaries_of


class SummarizeWindows(beam.PTransform):
    """Turns windowed `(key, element)` pairs into the input of `LearnMedianDoFn`.

    The output is opaque. A bad row fails the job.

    Parameters
    ----------
    n_clusters, metric, features, seed, missing, scale, max_clusters, categories
        The same as the `LearnMedianDoFn` after it has.

    Examples
    --------
    >>> import apache_beam as beam
    >>> from apache_beam.transforms.window import FixedWindows, TimestampedValue
    >>> from beam_pipeline import SummarizeWindows

    >>> with beam.Pipeline("FnApiRunner") as pipeline:
    ...     points = (
    ...         pipeline
    ...         | beam.Create([(0, [1.0]), (1, [2.0]), (2, [3.0])])
    ...         | beam.MapTuple(lambda time, element: TimestampedValue(element, time))
    ...         | beam.WindowInto(FixedWindows(60))
    ...     )
    ...     summaries = points | beam.WithKeys("north") | SummarizeWindows(1)
    ...     _ = summaries | beam.Keys() | beam.Map(print)
    north
    """

    def __init__(
        self,
        n_clusters: int | str,
        *,
        metric: str | DistanceFunction = Options.metric,
        features: Sequence[Hashable] | None = None,
        seed: int | None = REPEATABLE_SEED,
        missing: str = Options.missing,
        scale: Any = Options.scale,
        max_clusters: int = Options.max_clusters,
        categories: Any = Options.categories,
    ) -> None:
        super().__init__()
        self._options = Options.among(locals())
        self._parser = PointParser(features, self._options)

    def expand(self, pairs: Any) -> Any:
        check_windowing(pairs.windowing)
        keys, clock = KeyReader(pairs, keyed=True), Clock(pairs.windowing.windowfn)
        check_features(self._parser.names, keys.value_type)
        reducer = PointReducer(self._options)
        summaries, _ = summaries_of(pairs, reducer, self._parser, keys, clock, lenient=False)
        return for_state(summaries, keys, clock.windowfn, wraps_all=False)
