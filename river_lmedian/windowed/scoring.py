"""A detector's scores for a model's points, and the reasons for them."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ..core.base.arrays import Floats
from ..core.readers.rarity import READY
from ..core.readers.rarity.reasons import Reason, reasons_of
from ..core.readers.scorers import (
    FittedScorer,
    n_points_learned,
    provisional_sample,
    scoring_sample,
)
from ..features import Features, Words
from ..features.points import shape_of
from .labelling import as_array, features_to_score
from .model import WindowedModel


def score_one(model: WindowedModel, x: Mapping[Any, Any]) -> float:
    """Return the score of a dict: by the fast way if it is plain, and else by the general one."""
    fitted = current_scorer(model)
    packed = model.pack_plain(x)
    if fitted and packed and len(packed) == fitted.clustering.row_size:
        score = fitted.scorer.of_one(packed)
        if score is not None:
            return score
    with model.engine.lock:
        features = features_to_score(model, shape_of(x))
        return score_rows(model, as_array(model, x, features), features).item()


def score_rows(model: WindowedModel, points: Floats, features: Features | None = None) -> Floats:
    """Return the scores of checked rows. `features` may have new ones."""
    fitted = current_scorer(model)
    if fitted is None:
        return np.zeros(len(points))
    model.engine.plain_metric.check(points)
    return fitted.scorer.of_many(
        points, widen=lambda clustering: model.ready_for(clustering, points, features)
    )


def explain_one(model: WindowedModel, x: Mapping[Any, Any]) -> list[Reason]:
    """Return the features that make a dict odd, the oddest first."""
    with model.engine.lock:
        features = features_to_score(model, shape_of(x))
        reasons = explain_row(model, as_array(model, x, features)[0], features)
    if not isinstance(features, Words):
        # A row has only the code of a category's value, and a new value has none.
        return [replace(one, value=x.get(one.feature, one.value)) for one in reasons]
    given = Words(x)
    return [replace(one, feature=given.word_for(one.feature)) for one in reasons]


def explain_row(
    model: WindowedModel, point: Floats, features: Features | None = None
) -> list[Reason]:
    """Return the features that make a checked row odd. `features` may have new ones.

    A category's value that the model does not know is None. A sparse row's features are ids.
    """
    fitted = current_scorer(model)
    if fitted is None:
        return []
    blame = fitted.explainer.blame(point)
    if model.engine.options.sparse:
        return list(map(Reason, *blame))
    return reasons_of(blame, (features or model.features).names, model.engine.categories)


def n_points_lacking(model: WindowedModel) -> int:
    """Return how many more points the model must learn before it scores."""
    return max(0, READY - n_points_learned(model.engine) - len(model.buffer))


def current_scorer(model: WindowedModel) -> FittedScorer | None:
    """Return the scorer for the model as it is now, or None while it has had too few points."""
    last = model.fitted_scorer
    if last and last.clustering is model.cached_clustering:
        return last
    engine = model.engine
    with engine.lock:
        if model.is_blank or n_points_lacking(model):
            return None
        clustering = model.clustering()
        if engine.rounds:
            sample = scoring_sample(engine, n_features=clustering.centers.shape[1])
        else:
            sample = provisional_sample(clustering, model.active_sample())
        model.fitted_scorer = FittedScorer(clustering, sample, model.features.names, last)
        return model.fitted_scorer
