"""`ScoreAnomalies`, which gives each point its rarity by the windows before its own."""

import math
from collections.abc import Callable, Hashable, Sequence
from typing import Any, ClassVar

from river_lmedian.distributed.labelling.points import PointScorer
from river_lmedian.distributed.parsers import PointParser

from .assigning.encoding import snapshot_of
from .assigning.timeline import Rule
from .assigning.transform import AnsweringTransform, Plan
from .common.typehints import label_types
from .common.windowing import Clock
from .transforms import learned_behind


class ScoreAnomalies(AnsweringTransform):
    """Emits `(element, rarity)` for each element, without waiting for the end of its window.

    The rarity is as in `LearnMedianDetector`, by the windows that ended before the element's own
    began. It is 0 until those have had 50 points. A block gets an array, with NaN for its rejected
    rows. `ScoreAnomalies.PerKey` takes `(key, element)` and emits `(key, (element, rarity))`.

    Parameters
    ----------
    centers
        The output of `LearnMedianCenters(rarity=True)`, or of its `PerKey`, as it is.
    with_reasons
        Whether to emit `(element, rarity, reasons)`, with a list such as `explain_one` gives. With
        a number such as 0.99, only points at least that rare get reasons, and the others get [].
    features, timestamp
        With `None`, those of the transform that made `centers`.

    Examples
    --------
    >>> import apache_beam as beam
    >>> from apache_beam.transforms.window import FixedWindows, TimestampedValue
    >>> from beam_pipeline import LearnMedianCenters, ScoreAnomalies

    >>> with beam.Pipeline("FnApiRunner") as pipeline:
    ...     points = (
    ...         pipeline
    ...         | beam.Create([(i, [900 if i == 500 else i % 7]) for i in range(600)])
    ...         | beam.MapTuple(lambda time, element: TimestampedValue(element, time))
    ...         | beam.WindowInto(FixedWindows(60))
    ...     )
    ...     scored = points | ScoreAnomalies(points | LearnMedianCenters(rarity=True))
    ...     _ = scored | beam.Filter(lambda pair: pair[1] > 0.999) | beam.Keys() | beam.Map(print)
    [900]
    """

    PerKey: ClassVar[type["ScoreAnomalies"]]

    def __init__(
        self,
        centers: Any,
        *,
        with_reasons: bool | float = False,
        features: Sequence[Hashable] | None = None,
        timestamp: Callable[[Any], Any] | None = None,
    ) -> None:
        super().__init__()
        Clock.check(timestamp)
        learned = learned_behind(centers)
        if learned is None or not learned.store.recipe.emits_rarity:
            raise ValueError(
                "centers must come straight from LearnMedianCenters(rarity=True), since only its "
                "output has what scoring needs. That holds with an initial_model too"
            )
        self.check_keys(learned)
        store = learned.store
        parser = PointParser(features or store.features, store.options, learns=False)
        initial = store if store.files.source else None
        self._plan = Plan(
            centers=learned.results,
            centers_have_keys=True,
            encode=snapshot_of,
            labeller=PointScorer(parser, initial, _least_explained(with_reasons)),
            rule=Rule(previous=True, forget_after=store.forget_after),
            timestamp=timestamp or learned.timestamp,
            with_detail=with_reasons is not False,
        )

    def answer_types(self, value_type: Any) -> tuple[Any, Any]:
        _, number_type = label_types(value_type)
        return number_type, Any


class PerKey(ScoreAnomalies):
    """Scores `(key, element)` pairs by their own key's windows."""

    __qualname__ = "ScoreAnomalies.PerKey"
    _keyed = True


ScoreAnomalies.PerKey = PerKey


def _least_explained(with_reasons: Any) -> float:
    """Return the rarity from which a point gets its reasons."""
    if isinstance(with_reasons, bool):
        return 0.0 if with_reasons else math.inf
    if not (isinstance(with_reasons, float) and 0 <= with_reasons < 1):
        raise ValueError(
            f"with_reasons must be True, False or a rarity below 1, not {with_reasons!r}"
        )
    return with_reasons
