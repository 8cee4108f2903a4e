"""One round: from a state and a window to the next state. Nothing here changes anything."""

import math

import numpy as np

from ..base.arrays import Assignment, Weighted, are_same
from ..choosing_k.births import is_far, with_births
from ..choosing_k.vote import is_suspicious, voted
from ..inputs.columns import Names
from ..labels.matching import UNCHANGED, Changes, relabelled
from ..labels.notes import begun, counted
from ..metric.distances import assign, pairwise
from ..paper.mirror_descent import descend
from ..paper.mirror_descent import with_total_mass as resized
from ..paper.rounding import rounded_centers as rounded
from ..paper.summary import Summary, summarize, with_medians
from ..records.options import Options
from ..records.report import Round
from ..records.state import State
from ..search.greedy import n_distinct
from ..strategies.radius import covered
from ..strategies.strategy import source_of, strategy_for
from ..strategies.update import Update
from .drift import NEAR_DRIFT, drifts, plain_drift
from .prepare import prepared, released, remeasured

SAMPLE_FOR_AUTO = 768  # The points that the memories get from a large window, if k is to be found.


def next_round(
    state: State,
    options: Options,
    given: Weighted,
    names: Names,
    n_points: int,
    rng: np.random.Generator,
) -> tuple[State, Round]:
    """Score the centers on a window, and learn from it. Its points may stand for `n_points`."""
    state, points = prepared(state, options, given, names)
    window, held = Weighted(state.metric.rows(points), given.weights), None
    cost = plain = drift = loss = None
    if len(state.centers):
        held = Assignment(*assign(metric := state.metric, state.centers, window.points))
        cost = float(window.weights.dot(held.distances))
        recent_costs, plain, drift = drifts(state, window, held, n_points)
        state = state._replace(recent_costs=recent_costs)
        state = remeasured(state, options, Weighted(points, given.weights), plain)
        if state.metric is not metric:
            window = Weighted(state.metric.rows(points), given.weights)
            held = Assignment(*assign(state.metric, state.centers, window.points))

    old_centers, changes = state.centers, UNCHANGED
    backlog, due = released(state, options, window, held)
    if options.radius:
        (state, changes), source = covered(state, options, window, held, rng), "radius"
    elif due:
        n_all, own = n_points + len(due.points) - len(points), held if due is window else None
        state, loss, source, changes = updated(state, options, due, own, n_all, plain, rng)
    else:
        source = source_of(state, options)
    if held is None or not are_same(state.centers, old_centers):
        held = Assignment(*assign(state.metric, state.centers, window.points))
    state, sizes = finished(state._replace(backlog=backlog), options, window, held, rng)
    loss = loss if len(points) > len(state.centers) else None
    replaced, born, retired = changes
    index = state.rounds - 1
    return state, Round(index, n_points, cost, loss, sizes, source, replaced, drift, born, retired)


def updated(
    state: State,
    options: Options,
    window: Weighted,
    held: Assignment | None,
    n_points: int,
    drift: float | None,
    rng: np.random.Generator,
    n_fixed: int = 0,
) -> tuple[State, float | None, str, Changes]:
    """Move the centers: summarize, descend, round and refine, and then relabel.

    Also return the old centers' loss, the source of the new ones, and what became of the labels.
    """
    metric, born, withheld = state.metric, tuple[int, ...](), None
    if len(state.centers) and held is None:
        held = Assignment(*assign(metric, state.centers, window.points))
    cost = window.mean(held.distances) if held else 0.0
    if held and options.has_births and state.updates:
        state, held, born, withheld = with_births(state, options, window, held)
    usual = (
        window
        if withheld is None
        else Weighted(window.points[~withheld], window.weights[~withheld])
    )
    (state, k, hints), n_held = voted(state, options, usual, drift), len(state.centers)

    # The paper's bound needs a finished search, and its options ask for that bound.
    is_near = (
        not options.is_proved and n_held == k and (drift or 0) < NEAR_DRIFT and state.updates > 0
    )
    summary = summarize(
        metric,
        window,
        k,
        rng,
        held if n_held <= k else None,
        n_points=n_points,
        least_sample=SAMPLE_FOR_AUTO * options.is_auto,
        is_quick=is_near,
    )
    if summary.rows is window.points and not metric.converts:  # They may be the caller's.
        summary = Summary(*summary[:4], window.points.copy(), *summary[5:])
    if options.center_type == "median":
        summary = with_medians(metric, summary)
    if withheld is not None:
        summary = summary._replace(shares=summary.shares * ~is_far(state, summary.rows))
    cost = cost if held else summary.best_cost
    loss = cost / summary.best_cost if held and summary.best_cost else None

    descent, limit = resized(state.descent, k), options.candidate_limit(k)
    descent = descend(metric, descent, summary, limit)
    offset = rng.random() if options.rounding == "randomized" else state.offset
    if n_held < k:  # There may be fewer distinct points than that.
        hints = np.concatenate(
            [state.centers, rounded(metric, descent, options.rounding, offset), hints]
        )
        k = min(k, n_distinct(pairwise(metric, hints, hints)), n_fixed or k)

    n_fixed, strategy = n_fixed or options.n_fixed, strategy_for(options)
    update = Update(
        options, state, summary, descent, offset, k, n_fixed, hints, cost, loss, drift or 1.0
    )
    tracking, proposal = strategy.step(
        update, strategy.rules(options, descent.k, metric.n_features), rng
    )
    labels, centers, changes = relabelled(update, proposal, window.points)
    state = state._replace(
        updates=state.updates + 1,
        centers=centers,
        offset=offset,
        descent=descent,
        tracking=tracking,
        labels=labels,
        clusters=begun(state.clusters, changes.born, changes.replaced, state.rounds)
        if any(changes)
        else state.clusters,
    )
    if born:
        changes = changes._replace(born=tuple(sorted([*born, *changes.born])))
    return state, loss, proposal.source, changes


def finished(
    state: State, options: Options, window: Weighted, held: Assignment, rng: np.random.Generator
) -> tuple[State, tuple[float, ...]]:
    """Count the round, and take note of each cluster. Also return the window's weight by label."""
    weights, now, labels = window.weights, state.rounds, np.sort(state.labels.of_anchors)
    if options.label_cap < math.inf:
        distances = assign(state.metric.uncapped, state.centers, window.points)[1]
        weights = weights * (distances <= options.label_cap)
    clusters, sizes = counted(
        state.clusters, labels, held, weights, now, 0.5 ** (1 / options.half_life)
    )
    if options.radius:  # That step has taken note of the points that joined.
        clusters = state.clusters
    if not len(recent := state.recent_costs):
        recent = plain_drift(recent, window.mean(held.distances), len(weights))[0]
    warned = state.warned or (now + 1) * is_suspicious(state, options)
    state = state._replace(
        rounds=now + 1,
        clusters=clusters,
        recent_costs=recent,
        warned=warned,
        random=rng.bit_generator.state,
    )
    return state, tuple(sizes.tolist())
