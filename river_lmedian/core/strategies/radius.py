"""The option `radius`: as many clusters as it takes to have most points near a center.

This is facility location, k-median's twin with a price on each center. A point within the radius
joins its nearest cluster. The others wait, and those that lie together open a cluster. Clusters
that meet merge, and those that fade retire. The paper's steps would only cost time here.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy.cluster.hierarchy import fcluster, linkage

from ..base.arrays import FAR, Assignment, Floats, Ints, Weighted
from ..labels.matching import Changes, new_labels
from ..labels.notes import BORN, LAST_SEEN, WEIGHT
from ..memories.waiting import joined, without
from ..metric.distances import assign, pairwise
from ..metric.medians import step_towards
from ..metric.record import Metric
from ..records.options import Options
from ..records.state import Clusters, Labels, State, Waiting
from .radius_memory import is_due, medoids, radius_for, remembering

STEP = 150  # The points of a window that are taken at a time. As many again may wait.
PATIENCE = 50  # The most windows that a point waits.
MEET = 0.7  # Centers merge within this share of the radius.
MERGE_PERIOD = 4  # A center is looked at for that in one of so many updates.
FADED = 0.5  # A cluster retires below this weight, in points. It opens with two.


class _Open(NamedTuple):
    """The clusters in the order of their rows, and the points that wait."""

    centers: Floats
    labels: Ints  # It is -1 until the end of the round for a new one.
    table: Floats  # As in `Clusters`.
    spreads: Floats  # Its points' mean distance from the center.
    waiting: Waiting

    def without(self, rows: Ints) -> "_Open":
        kept = np.delete(np.arange(len(self.centers)), rows)
        return _Open(
            self.centers[kept],
            self.labels[kept],
            self.table[kept],
            self.spreads[kept],
            self.waiting,
        )


def covered(
    state: State,
    options: Options,
    window: Weighted,
    held: Assignment | None,
    rng: np.random.Generator,
) -> tuple[State, Changes]:
    """Learn from a window."""
    tracking = remembering(state, options, window, held, rng)
    state = state._replace(tracking=tracking)
    radius, usual = radius_for(state, options), tracking.usual_weight
    state, metric = state._replace(radius=radius), state.metric.uncapped
    old = state.labels.of_anchors
    table = state.clusters.table[old]
    table[:, WEIGHT] = (
        table[:, WEIGHT] * 0.5 ** (1 / options.half_life) if state.updates else 2 * usual
    )
    own, is_crowded = (
        _Open(state.centers, old, table, state.clusters.spreads[old, 0], state.waiting),
        False,
    )
    for start in range(0, len(window.points), STEP):
        part = Weighted(window.points[start : start + STEP], window.weights[start : start + STEP])
        own = own._replace(waiting=joined(own.waiting, part, state.updates, 2 * STEP, PATIENCE))
        own = _opened(metric, _grown(metric, own, state, options), state, options)
        own = _merged(metric, own, state, options)
        if (excess := len(own.centers) - options.max_clusters) > 0:
            last = np.lexsort(
                (own.table[options.n_fixed :, WEIGHT], own.labels[options.n_fixed :] < 0)
            )
            own, is_crowded = (
                own.without(options.n_fixed + last[:excess]),
                True,
            )  # New ones go last.
        own = own._replace(
            waiting=without(own.waiting, np.arange(len(own.waiting.rows))[::-1] >= STEP)
        )
    faded = np.flatnonzero(own.table[:, WEIGHT] < FADED * usual)
    if len(faded := faded[faded >= options.n_fixed][: len(own.centers) - 1]):
        own = own.without(faded)
    if options.center_type == "medoid" and is_due(state.updates):
        own = own._replace(centers=medoids(state, options, own.centers))
    warned = state.warned or (state.rounds + 1) * is_crowded
    return _labelled(state._replace(warned=warned), options, own)


def _grown(metric: Metric, own: _Open, state: State, options: Options) -> _Open:
    """Let the waiting points that lie within the radius join their clusters."""
    if not len(own.centers):
        return own
    nearest, distances = assign(metric, own.centers, own.waiting.rows)
    near = distances <= state.radius
    rows, weights, nearest = own.waiting.rows[near], own.waiting.weights[near], nearest[near]
    own = _taking(
        metric, own, Weighted(rows, weights), Assignment(nearest, distances[near]), options
    )
    own.table[nearest, LAST_SEEN] = state.rounds
    return own._replace(waiting=without(own.waiting, near))


def _taking(
    metric: Metric, own: _Open, new: Weighted, where: Assignment, options: Options
) -> _Open:
    """Add points to clusters. Free centers move towards them."""
    touched, labels = np.unique(where.labels, return_inverse=True)
    centers, table, spreads = own.centers.copy(), own.table.copy(), own.spreads.copy()
    old = table[touched, WEIGHT]
    table[touched, WEIGHT] += np.bincount(labels, new.weights)
    costs = old * spreads[touched] + np.bincount(labels, new.weights * where.distances)
    spreads[touched] = costs / table[touched, WEIGHT]
    if options.center_type == "median" and len(touched):
        clusters = Weighted(centers[touched], old)
        moved = step_towards(
            metric, clusters, spreads[touched], new, Assignment(labels, where.distances)
        )
        centers[touched[touched >= options.n_fixed]] = moved[touched >= options.n_fixed]
    return _Open(centers, own.labels, table, spreads, own.waiting)


def _opened(metric: Metric, own: _Open, state: State, options: Options) -> _Open:
    """Group the waiting points by average linkage, and open a cluster for each group of two."""
    rows, weights, *_ = own.waiting
    among, groups = (
        pairwise(metric, rows, rows) if len(rows) else np.empty((0, 0)),
        np.arange(len(rows)),
    )
    if len(rows) > 1:
        tree = linkage(among[np.arange(len(rows))[:, None] < np.arange(len(rows))], "average")
        groups = fcluster(tree, state.radius, "distance")
    is_enough = (np.bincount(groups) > 1) | (
        np.bincount(groups, weights) >= 2 * state.tracking.usual_weight
    )
    is_member = is_enough[groups]
    if not len(own.centers) and not is_member.any():  # A model always has a center.
        is_member[0] = True
    if not len(members := np.flatnonzero(is_member)):
        return own
    # A group starts at its medoid. The groups go by their first points, as their labels will.
    _, firsts, groups = np.unique(groups[members], return_index=True, return_inverse=True)
    groups, n = firsts.argsort().argsort()[groups], len(firsts)
    among = among[np.ix_(members, members)]
    order = np.lexsort((weights[members] @ (among * (groups[:, None] == groups)), groups))
    starts = order[groups[order].searchsorted(np.arange(n))]
    table = np.zeros((n, own.table.shape[1]))
    table[:, [BORN, LAST_SEEN]] = state.rounds
    new = rows[members[starts]], np.full(n, -1), table, np.zeros(n)
    where = Assignment(len(own.centers) + groups, among[starts[groups], np.arange(len(members))])
    both: list[Any] = [np.concatenate(pair) for pair in zip(own[:4], new, strict=True)]
    own = _Open._make([*both, without(own.waiting, is_member)])
    return _taking(metric, own, Weighted(rows[members], weights[members]), where, options)


def _merged(metric: Metric, own: _Open, state: State, options: Options) -> _Open:
    """Merge centers that have met. The heavier keeps its label, but an old one before a new one."""
    every = np.arange(len(own.centers))
    is_turn = (every + state.updates) % MERGE_PERIOD == 0
    tried = every[
        (own.labels < 0) | (is_turn & (own.table[:, LAST_SEEN] + 2 * MERGE_PERIOD > state.rounds))
    ]
    if not len(tried):
        return own
    apart = pairwise(metric, own.centers[tried], own.centers)
    apart[np.arange(len(tried)), tried] = FAR
    pairs, busy = [], set[int]()
    for i in np.flatnonzero(apart.min(axis=1) <= MEET * state.radius).tolist():
        both = int(tried[i]), int(apart[i].argmin())
        gone, heir = sorted(
            both, key=lambda c: (c < options.n_fixed, own.labels[c] >= 0, own.table[c, WEIGHT])
        )
        if gone >= options.n_fixed and busy.isdisjoint(both):
            pairs.append((gone, heir, apart[i].min()))
            busy.update(both)
    if not pairs:
        return own
    lost, heirs, distances = map(np.array, zip(*pairs, strict=True))
    where = Assignment(heirs, np.maximum(distances, own.spreads[lost]))
    own = _taking(metric, own, Weighted(own.centers[lost], own.table[lost, WEIGHT]), where, options)
    return own.without(lost)


def _labelled(state: State, options: Options, own: _Open) -> tuple[State, Changes]:
    """Give the new clusters labels, and put all into the state in the order of those."""
    gone = sorted({*state.labels.of_anchors.tolist()} - {*own.labels.tolist()})
    labels, retired = own.labels.copy(), [*state.labels.retired.tolist(), *gone]
    born, still = new_labels(labels, retired, int((labels < 0).sum()), options.max_clusters)
    labels[labels < 0] = born
    table, spreads = (np.zeros((labels.max() + 1, old.shape[1])) for old in state.clusters)
    table[labels], spreads[labels, 0], order = own.table, own.spreads, labels.argsort()
    no_anchors = own.centers[:0]
    state = state._replace(
        updates=state.updates + 1,
        centers=own.centers[order],
        descent=state.descent._replace(k=len(labels)),
        labels=Labels(no_anchors, labels[order], no_anchors, still),
        clusters=Clusters(table, spreads),
        waiting=own.waiting,
    )
    return state, Changes((), tuple(sorted(born)), tuple(gone))
