"""The samples that are kept with `radius`: to find that radius, for medoids, and for examples."""

import numpy as np

from ..base.arrays import FAR, Assignment, Floats, Weighted
from ..memories.following import medoids_near, recent_rows
from ..memories.refit import Rules
from ..memories.sample import Retention, added, ledger_of, merged
from ..metric.distances import assign, pairwise
from ..metric.names import SPARSE
from ..paper.summary import Summary
from ..records.options import Options
from ..records.state import State, Tracking

# `"auto"` is the distance within which this share of all pairs of points lie. The pairs are from
# the whole past, since recent ones alone lie too close where clusters come in bursts.
PAIR_SHARE = 0.007
SPARSE_RADII = 1.15, 1.33  # Texts at these distances have a cosine similarity of 0.34 and 0.12.
N_PAST = 400  # The points that the pairs are made of.
MAX_PERIOD = 16  # The most updates between two measurements of the radius, and of medoids.


def rules_for(options: Options, k: int, n_features: int) -> tuple[Rules, Rules]:
    """Return the rules of a sample of the whole past, and of one that fades as the clusters do."""
    recent = Retention(options.half_life, min(max(8 * options.max_clusters, 256), 1200))
    return Rules(Retention(FAR, N_PAST), 0, 0.0, False), Rules(recent, 0, 0.0, False)


def is_due(now: int) -> bool:
    """Whether to measure in this update. That is at ever longer intervals."""
    return now % min(1 << (now // 8).bit_length(), MAX_PERIOD) == 0


def remembering(
    state: State,
    options: Options,
    window: Weighted,
    held: Assignment | None,
    rng: np.random.Generator,
) -> Tracking:
    """Add the window to both samples. In the second, every cluster gets some places."""
    old, now, total = state.tracking, state.updates, float(window.weights.sum())
    rows, shares, k = window.points.copy(), window.weights / total, len(state.centers)
    one = np.zeros(len(rows), np.int64)
    memories = []
    for memory, rules, labels in zip(
        (old.long, old.medium),
        rules_for(options, k, 0),
        (one, held.labels if held else one),
        strict=True,
    ):
        summary = Summary(
            rows[:0], total, np.bincount(labels, shares).astype(float), 0.0, rows, shares, labels
        )
        ledger = ledger_of(summary, total, 1, now, rng)
        memories.append(
            memory._replace(sample=added(memory.sample, rules.retention, rows, ledger, now))
        )
    usual = total / len(rows)  # Here it is that of a point.
    usual = (
        min(usual, 1.0)
        if not now
        else old.usual_weight + 0.1 * (min(usual, 1.0) - old.usual_weight)
    )
    return old._replace(long=memories[0], medium=memories[1], usual_weight=usual)


def radius_for(state: State, options: Options) -> float:
    """Return the radius that is given, or found."""
    if not isinstance(options.radius, str):
        return float(options.radius or 0.0)
    if state.radius and not is_due(state.updates):
        return state.radius
    rows = merged(state.tracking.long.sample, Retention(FAR, N_PAST), state.updates).rows
    distances = pairwise(state.metric.uncapped, rows, rows).ravel()
    distances = distances[distances > 0]
    rank = int(PAIR_SHARE * len(distances))
    radius = np.partition(distances, rank).item(rank) if len(distances) else 0.0
    return float(np.clip(radius, *SPARSE_RADII)) if state.metric.kind == SPARSE else radius


def medoids(state: State, options: Options, centers: Floats) -> Floats:
    """Return the centers, each moved to the medoid of the remembered points within the radius."""
    retention = rules_for(options, 0, 0)[1].retention
    sample, k = merged(state.tracking.medium.sample, retention, state.updates), len(centers)
    is_near = assign(state.metric.uncapped, centers, sample.rows)[1] <= state.radius
    ledger = sample.ledger[is_near]
    rows, weights = recent_rows(
        centers, sample.rows[is_near], ledger, sample.threshold, sample.time
    )
    moved = medoids_near(state.metric, rows, weights / state.tracking.usual_weight, 0, k)[1]
    return np.concatenate([centers[: options.n_fixed], moved[options.n_fixed :]])
