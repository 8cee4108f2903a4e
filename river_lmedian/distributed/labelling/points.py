"""Labelling points, and scoring them."""

from collections.abc import Hashable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ...core.base.arrays import Assignment, Floats
from ...core.engine.clustering import NOISE, Clustering
from ...core.inputs.columns import Names
from ...core.readers.rarity.reasons import Reason, reasons_of
from ...features.points import fields_of
from ..models.key_model import KeyModel
from ..models.points import PointModel
from ..models.store import ModelStore
from ..parsers import PointParser, is_block
from ..snapshots import Centers, decoded_centers, decoded_scorer
from .labeller import Labeller, Outcome


class PointLabeller(Labeller[Centers]):
    """Answers with a label and a distance, which are None where there are no centers."""

    parser: PointParser

    def decoded(self, data: bytes) -> Centers:
        return decoded_centers(data, self.parser.options, self.parser.names)

    def centers_of(self, model: KeyModel) -> Centers | None:
        assert isinstance(model, PointModel)
        saved = model.engine.clustering()
        if not saved.centers.size:
            return None
        clustering = Clustering(self.parser.options, saved.centers, saved.units, saved.labels)
        return Centers(clustering, model.names)

    def answer(self, value: Any, centers: Centers | None) -> Outcome:
        if not is_block(value):
            names, point = self.parser.point(value)
            if centers is None:
                return Outcome()
            labels, distances = self.assigned(point, names, centers)
            return Outcome(labels.item(), distances.item())

        points, rows, rejected = self.parser.block(value)
        if centers is None:
            return Outcome(bad_rows=rejected)
        labels = np.full(len(value), NOISE)
        distances = np.full(len(value), np.nan)
        if len(points):
            labels[rows], distances[rows] = self.assigned(points, self.parser.names, centers)
        return Outcome(labels, distances, bad_rows=rejected)

    def assigned(self, points: Floats, names: Names, centers: Centers) -> Assignment:
        """Return the labels and the distances of checked points with these columns."""
        return centers.clustering.assign(_aligned(points, names, centers, self.parser))


class PointScorer(Labeller[Centers]):
    """Answers with a detector's score, which is 0 until it is ready, and perhaps the reasons."""

    parser: PointParser
    answers_for_its_past = True  # A score of 0 would tell a rerun that nothing was odd.

    def __init__(
        self, parser: PointParser, store: ModelStore | None = None, explains_above: float = np.inf
    ) -> None:
        """Only a score of at least `explains_above` gets reasons, since those take far longer."""
        super().__init__(parser, store)
        self._explains_above = explains_above

    def decoded(self, data: bytes) -> Centers:
        return decoded_scorer(data, self.parser.options, self.parser.names)

    def answer(self, value: Any, centers: Centers | None) -> Outcome:
        if not is_block(value):
            names, point = self.parser.point(value)
            [score], [reasons] = self.scored(point, names, centers)
            return Outcome(float(score), _with_given_values(reasons, value))

        points, rows, rejected = self.parser.block(value)
        scores = np.full(len(value), np.nan)
        reasons_by_row: list[list[Reason]] = [[] for _ in value]
        if len(points):
            scores[rows], all_reasons = self.scored(points, self.parser.names, centers)
            for row, reasons in zip(np.arange(len(value))[rows], all_reasons, strict=True):
                reasons_by_row[row] = reasons
        return Outcome(scores, reasons_by_row, bad_rows=rejected)

    def scored(
        self, points: Floats, names: Names, centers: Centers | None
    ) -> tuple[Floats, list[list[Reason]]]:
        """Return the scores of checked points with these columns, and the reasons for each."""
        reasons: list[list[Reason]] = [[] for _ in range(len(points))]
        if centers is None or centers.scorer is None:
            return np.zeros(len(points)), reasons
        points = _aligned(points, names, centers, self.parser)
        scores = centers.scorer.scorer.of_many(points, widen=lambda clustering: clustering)
        for row in np.flatnonzero(scores >= self._explains_above):
            odd = centers.scorer.explainer.blame(points[row])
            columns = centers.names or range(points.shape[1])
            reasons[row] = reasons_of(odd, columns, self.parser.categories)
        return scores, reasons


def _aligned(points: Floats, names: Names, centers: Centers, parser: PointParser) -> Floats:
    """Return the points with the centers' columns, which go by name where both sides have names."""
    if names is not None and centers.names is not None and names != centers.names:
        points = _by_name(points, names, centers.names, parser)
    width = centers.clustering.centers.shape[1]
    if points.shape[1] != width:
        raise ValueError(
            f"it has {points.shape[1]} values and the centers have {width}: "
            "if keys may be missing, name them all with features="
        )
    return points


def _by_name(
    points: Floats, names: tuple[Hashable, ...], wanted: tuple[Hashable, ...], parser: PointParser
) -> Floats:
    """Return the `wanted` columns. One that the points lack is as it is in learning."""
    columns = {name: column for column, name in enumerate(names)}
    if names and columns.keys().isdisjoint(wanted):
        if parser.names is not None:
            return points  # The user has given other names to the same columns.
        raise ValueError(f"it has none of the centers' features, such as {wanted[0]!r}")
    with_absent_last = np.column_stack([points, np.full(len(points), parser.absent)])
    return with_absent_last.take([columns.get(name, -1) for name in wanted], axis=1)


def _with_given_values(reasons: list[Reason], element: Any) -> list[Reason]:
    """Return the reasons with the element's own values, since a category's new one has no code."""
    fields = (element if isinstance(element, Mapping) else fields_of(element)) or {}
    return [replace(one, value=fields.get(one.feature, one.value)) for one in reasons]
