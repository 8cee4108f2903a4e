"""A model's first state: blank, or with centers from `init` or from a search on a whole table."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..base.arrays import Floats, Weighted
from ..choosing_k.vote import SOON
from ..labels.notes import start_afresh
from ..labels.registry import UNLABELLED, settle_labels
from ..metric.distances import assign
from ..paper.mirror_descent import with_total_mass
from ..records.options import Options
from ..records.state import N_SPEEDS, Descent, State, Units
from ..strategies import Arrival, Strategy
from ..units.metrics import learning_metric
from .converting import with_more_features, with_units
from .outline import end_round


def blank_state(options: Options, random: Mapping[str, Any]) -> State:
    """Return the state of a model that has no features and no centers yet."""
    k = 1 if options.finds_k else options.most_clusters
    return State(learning_metric(options, Units()), random, descent=Descent(k=k))


def with_first_centers(blank: State, options: Options, centers: Floats, units: Units) -> State:
    """Make these points the first candidates, anchors and centers, with the labels from 0 up."""
    k, n_features = centers.shape
    state = with_units(with_more_features(blank, options, n_features), options, units)
    rows = state.metric.rows(centers)
    descent = with_total_mass(state.descent, max(state.descent.k, k))
    tracking = state.tracking._replace(
        long=state.tracking.long._replace(anchors=rows),
        medium=state.tracking.medium._replace(anchors=rows),
        proposed=np.tile(rows, (2, N_SPEEDS, 1, 1)),
    )
    settled = settle_labels(state.labels, np.full(k, UNLABELLED), limit=k)
    return state._replace(
        centers=rows,
        descent=descent._replace(candidates=rows, mass=np.ones(k)),
        tracking=tracking,
        labels=state.labels._replace(anchors=rows, of_anchors=settled.labels, last_centers=rows),
        clusters=start_afresh(state.clusters, settled.changes, now=0),
        last_seen=np.ones(n_features),
    )


def remember_sample(
    state: State, strategy: Strategy, sample: Weighted, rng: np.random.Generator
) -> State:
    """Return the state after a round on the points that its first centers were found for.

    The centers stay as they are. The round fills the memories, so that a stream can go on.
    """
    window = Weighted(state.metric.rows(sample.points), sample.weights)
    nearest = assign(state.metric, state.centers, window.points)
    n_points = len(sample.points)
    state = state._replace(
        # No vote is held now, since k was chosen on more points than the model will remember.
        vote=state.vote._replace(period=SOON),
        backlog=state.backlog._replace(n_released=n_points),
    )
    arrival = Arrival(window, nearest, n_points, drift=None, keeps_centers=True)
    state, _ = end_round(strategy.learn(state, arrival, rng), strategy, window, nearest, rng)
    return state
