"""A detector's scores for a model's points."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..core.base.arrays import Floats, Weighted, widened
from ..core.readers.rarity import READY
from ..core.readers.scorers import FittedScorer, fit_scorer, scoring_sample
from ..features import Features
from ..features.points import shape_of
from .labelling import as_array, features_to_score
from .model import WindowedModel


def score_one(model: WindowedModel, x: Mapping[Any, Any]) -> float:
    """Return the score of a dict: by the fast way if it is plain, and else by the general one."""
    fitted = _current_scorer(model)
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
    fitted = _current_scorer(model)
    if fitted is None:
        return np.zeros(len(points))
    model.engine.plain_metric.check(points)
    return fitted.scorer.of_many(
        points, widen=lambda clustering: model.ready_for(clustering, points, features)
    )


def _current_scorer(model: WindowedModel) -> FittedScorer | None:
    """Return the scorer for the model as it is now, or None while it has had too few points."""
    last = model.fitted_scorer
    if last and last.clustering is model.cached_clustering:
        return last
    engine = model.engine
    with engine.lock:
        backlog = engine.state.backlog
        n_points = backlog.n_released + len(backlog.rows) + len(model.buffer)
        if model.is_blank or n_points < READY:
            return None
        clustering = model.clustering()
        points, weights = scoring_sample(engine) if engine.state.updates else model.active_sample()
        sample = Weighted(widened(points, clustering.centers.shape[1]), weights)
        model.fitted_scorer = fit_scorer(clustering, sample, last)
        return model.fitted_scorer
