"""`AssignClusters`, which labels points with the centers of their window, or of an earlier one."""

from collections.abc import Callable, Hashable, Sequence
from functools import partial
from typing import Any, ClassVar

from river_lmedian.core import DistanceFunction, Options
from river_lmedian.distributed.labelling.labeller import Labeller
from river_lmedian.distributed.labelling.points import PointLabeller
from river_lmedian.distributed.labelling.texts import TextLabeller
from river_lmedian.distributed.models.store import ModelStore
from river_lmedian.distributed.models.texts import TextRecipe
from river_lmedian.distributed.parsers import PointParser, TextParser

from .assigning.encoding import centers_of, snapshot_of
from .assigning.timeline import Rule
from .assigning.transform import AnsweringTransform, Plan
from .common.typehints import label_types
from .common.windowing import Clock
from .transforms import learned_behind, learned_further_behind


class AssignClusters(AnsweringTransform):
    """Emits `(element, label)` for each element, at its own time and in its own window.

    The label is `None` where there are no centers, and -1 beyond `max_distance` or for a text that
    no cluster explains. A block gets an array of labels, with -1 for its rejected rows too.
    `AssignClusters.PerKey` takes `(key, element)` and emits `(key, (element, label))`.

    Parameters
    ----------
    centers
        The output of `LearnMedianCenters`, or of its `PerKey`.
    using
        "own": the centers that the element's own window gave, for which it waits. "previous": the
        latest centers of the windows that ended before its own began, or else the initial model's
        or those of `init`. Windows without points are passed over.
    with_distance
        Whether to emit `(element, label, distance)`.
    metric, features, timestamp, missing, scale, max_distance
        With `None`, those of the transform that made `centers`. Pass `metric`, `features` and
        `timestamp` if other steps, such as a `Filter`, lie between. With `scale=True` or "learn",
        or for texts, none may.

    Examples
    --------
    >>> import apache_beam as beam
    >>> from apache_beam.transforms.window import FixedWindows, TimestampedValue
    >>> from beam_pipeline import AssignClusters, LearnMedianCenters

    >>> with beam.Pipeline("FnApiRunner") as pipeline:
    ...     points = (
    ...         pipeline
    ...         | beam.Create([(0, [1.0]), (1, [9.0])])
    ...         | beam.MapTuple(lambda time, element: TimestampedValue(element, time))
    ...         | beam.WindowInto(FixedWindows(60))
    ...     )
    ...     centers = points | LearnMedianCenters(2)
    ...     _ = points | AssignClusters(centers) | beam.Map(print)
    ([1.0], 0)
    ([9.0], 1)
    """

    PerKey: ClassVar[type["AssignClusters"]]

    def __init__(
        self,
        centers: Any,
        *,
        metric: str | DistanceFunction | None = None,
        features: Sequence[Hashable] | None = None,
        using: str = "own",
        with_distance: bool = False,
        timestamp: Callable[[Any], Any] | None = None,
        missing: str | None = None,
        scale: Any = None,
        max_distance: float | None = None,
    ) -> None:
        super().__init__()
        if using not in ("own", "previous"):
            raise ValueError(f"using must be 'own' or 'previous', not {using!r}")
        Clock.check(timestamp)
        learned = learned_behind(centers)
        further = learned_further_behind(centers)
        initial = None  # The store that has the first window's centers, if any does.
        forget_after = None
        if learned is not None:
            self.check_keys(learned)
            store = learned.store
            centers = learned.results
            features = features or store.features
            timestamp = timestamp or learned.timestamp
            forget_after = store.forget_after
            if using == "previous" and (store.files.source or store.options.init):
                initial = store

        changes = {
            "metric": metric,
            "missing": missing,
            "scale": scale,
            "max_distance": max_distance,
        }
        changes = {name: value for name, value in changes.items() if value is not None}
        labeller: Labeller[Any]
        encode: Callable[[Any], bytes]
        if further and isinstance(further.store.recipe, TextRecipe):
            _check_for_texts(changes, is_straight=learned is not None)
            tokenizer = further.store.recipe.settings.tokenizer
            labeller = TextLabeller(TextParser(features), initial, tokenizer)
            encode = snapshot_of
        else:
            learners_store = further.store if further else None
            options = _options(learners_store, changes, is_straight=learned is not None)
            labeller = PointLabeller(PointParser(features, options, learns=False), initial)
            encode = partial(centers_of, takes_units=scale is None or options.finds_units)
        self._plan = Plan(
            centers=centers,
            centers_have_keys=self._keyed or learned is not None,
            encode=encode,
            labeller=labeller,
            rule=Rule(using == "previous", forget_after),
            timestamp=timestamp,
            with_detail=with_distance,
        )

    def answer_types(self, value_type: Any) -> tuple[Any, Any]:
        return label_types(value_type)


class PerKey(AssignClusters):
    """Labels `(key, element)` pairs with their own key's centers."""

    __qualname__ = "AssignClusters.PerKey"
    _keyed = True


AssignClusters.PerKey = PerKey


def _options(store: ModelStore | None, changes: dict[str, Any], is_straight: bool) -> Options:
    """Return the options to label by: the learner's, if its `store` is known, with the changes."""
    if not is_straight and "metric" not in changes:
        raise ValueError("these centers do not come straight from LearnMedianCenters: pass metric=")
    learner_options = store.options if store else Options()
    inherited = "metric", "missing", "scale", "max_distance", "categories", "detector"
    options = Options(**{name: getattr(learner_options, name) for name in inherited} | changes)
    if options.finds_units and not (is_straight and learner_options.scale):
        raise ValueError(
            "with scale=True the units change from window to window, and only the output of "
            "LearnMedianCenters has them: pass that as it is, or give fixed units as scale="
        )
    return options


def _check_for_texts(changes: dict[str, Any], is_straight: bool) -> None:
    if not is_straight:
        raise ValueError(
            "labelling texts takes their whole clusters, and only the output of LearnMedianCenters "
            "has those: pass that as it is"
        )
    if changes:
        raise ValueError(f"{next(iter(changes))} is not for texts: leave it out")
