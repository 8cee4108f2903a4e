"""What `AssignClusters` and `ScoreAnomalies` share: bringing each element to its centers."""

from collections.abc import Callable
from typing import Any, NamedTuple

import apache_beam as beam
from apache_beam.typehints import typehints

from river_lmedian.distributed.labelling.labeller import Labeller, Outcome

from ..common.keys import KeyReader
from ..common.rejection import raise_if_any, set_aside
from ..common.schemas import check_features
from ..common.windowing import Clock, check_windowing, is_stream
from ..records import Rejected
from ..transforms import Learned, RowTransform
from .encoding import encoded_windows
from .lookup import looked_up
from .timeline import Rule
from .waiting import waited


class Plan(NamedTuple):
    """How elements are to be answered."""

    centers: Any  # A PCollection.
    centers_have_keys: bool
    encode: Callable[[Any], bytes]  # From a window's result to what the labeller decodes.
    labeller: Labeller[Any]
    rule: Rule
    timestamp: Callable[[Any], Any] | None
    with_detail: bool  # Whether the distance or the reasons are emitted too.


class AnsweringTransform(RowTransform):
    """Emits each element with its answer, at its own time and in its own window."""

    _plan: Plan

    def answer_types(self, value_type: Any) -> tuple[Any, Any]:
        """Return the types of the answer and of its detail, for elements of this type."""
        raise NotImplementedError

    def check_keys(self, learned: Learned) -> None:
        """Raise unless the learner and this transform both go by key, or neither does."""
        if learned.keyed != self._keyed:
            name = type(self).__qualname__.partition(".")[0]
            raise ValueError(f"use PerKey on both LearnMedianCenters and {name}, or neither")

    def expand(self, points: Any) -> Any:
        plan = self._plan
        windowfn = points.windowing.windowfn
        check_windowing(points.windowing)
        if windowfn != plan.centers.windowing.windowfn:
            raise ValueError("the points and the centers must have the same windows")
        keys = KeyReader(points, self._keyed)
        check_features(plan.labeller.parser.names, keys.value_type)
        keys, centers = encoded_windows(
            plan.centers, plan.centers_have_keys, plan.encode, points, keys
        )

        if is_stream(points) and not (plan.timestamp and points.is_bounded):
            if plan.timestamp:
                raise ValueError("timestamp= is for bounded input; a stream's times are Beam's own")
            outcomes = waited(points, centers, plan.labeller, keys, plan.rule)
        else:
            clock = Clock(windowfn, plan.timestamp)
            outcomes = looked_up(points, centers, plan.labeller, keys, clock, plan.rule)

        answers = beam.FlatMap(_answered, keys, plan.with_detail, self._lenient)
        answered = outcomes | "Labels" >> answers.with_output_types(self._output_type(keys))
        if not self._lenient:
            return answered
        rejected = beam.FlatMap(_bad_rows, self._keyed).with_output_types(Rejected)
        return answered, outcomes | "Rejected" >> rejected

    def _output_type(self, keys: KeyReader) -> Any:
        answer, detail = self.answer_types(keys.value_type)
        added = (answer, detail) if self._plan.with_detail else (answer,)
        answered = typehints.Tuple[(keys.value_type, *added)]
        return typehints.Tuple[keys.key_type, answered] if self._keyed else answered


def _answered(pair: tuple[Any, Outcome], keys: KeyReader, with_detail: bool, lenient: bool) -> Any:
    element, outcome = pair
    if not lenient:
        raise_if_any(outcome.rejected(element, keys.keyed))
    if outcome.error is None:
        key, value = keys.split(element)
        added = (outcome.answer, outcome.detail) if with_detail else (outcome.answer,)
        answered = value, *added
        yield (key, answered) if keys.keyed else answered


def _bad_rows(pair: tuple[Any, Outcome], is_keyed: bool) -> Any:
    element, outcome = pair
    return set_aside(outcome.rejected(element, is_keyed), lenient=True)
