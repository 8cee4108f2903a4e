"""`memory="auto"`: two memories, centers that follow, the choice among them, and the guard."""

from functools import lru_cache

import numpy as np

from ..base.arrays import FAR, Floats, are_same
from ..base.jit import kernel
from ..memories.following import HALF_LIVES, medians_near, medoids_near, recent_rows
from ..memories.refit import Rules, in_turn, refitted
from ..memories.sample import Retention, added, ledger_of, merged, until
from ..metric.distances import pairwise
from ..metric.names import METRICS
from ..paper.rounding import rounded_centers as rounded
from ..records.options import Options
from ..records.state import N_SPEEDS, Guard, Memory, Tracking
from . import guard
from .choice import LONG, chosen
from .schedule import FOLLOW, REFIT, next_long_search, scheduled
from .update import Evidence, Proposal, Update

SOURCES = "long", "medium"
SURE_GAIN = 0.07  # Halved, 15% more labels are replaced; doubled, the Rand index is 0.04 lower.
# A sample's points for each number in the centers, and their least and greatest count for small k.
LONG_SIZE, MEDIUM_SIZE = (42, 384, 1024), (16, 160, 256)
# How many times the window's cost makes new anchors wrong for the present. Half or twice the margin
# does as well, but without the rule a row of drifting clusters mostly loses a label.
HARMFUL = 1.25
TINY_COST = 1e-200  # Added to costs, so that their ratios exist.


def rules_for(options: Options, k: int, n_features: int) -> tuple[Rules, Rules]:
    """Return the rules of the long and the medium memory."""
    # A function may find any number of dimensions in one feature, as in a graph's nodes.
    n_features = n_features if options.metric in METRICS else max(n_features, 64)
    return _rules(k, options.most_clusters, n_features, options.is_auto)


@lru_cache(256)
def _rules(k: int, most: int, n_features: int, is_auto: bool) -> tuple[Rules, Rules]:
    # The more numbers the centers have, the more points it takes to place them.
    long, medium = (
        min(max(each * n * n_features, least), enough)
        for n, (each, least, enough) in ((most, LONG_SIZE), (k, MEDIUM_SIZE))
    )
    long += long // 2 * is_auto  # A dip takes more points to show than a medoid does.
    n_tried = min(max(8, k // 2), 32)
    # With one or two centers, a point that comes once can be far the best of them, and a search is
    # cheap. So more points are kept, and each is tried before it is dropped.
    long, n_newest = max(long, 24 * most, LONG_SIZE[2] // most), LONG_SIZE[2] // (4 * most**2)
    return (
        Rules(Retention(FAR, long), 4 * n_tried, SURE_GAIN, forgets=True, n_newest=n_newest),
        Rules(Retention(HALF_LIVES[0], max(medium, 12 * k)), n_tried, SURE_GAIN, forgets=True),
    )


def step(
    update: Update, rules: tuple[Rules, ...], rng: np.random.Generator
) -> tuple[Tracking, Proposal]:
    """Propose the active memory's centers, at the speed that has cost least lately."""
    now, held = update.old.updates, update.old.centers
    new = _remembering(update, rules, rng)
    choice = new.choice
    fullness, speed = len(update.summary.rows) / update.k, choice.speeds.item(choice.active)
    schedule, work = scheduled(new.schedule, now, fullness, update.drift, speed, choice.cusum)
    new = Tracking(*new[:4], schedule, _charged(update), *new[6:])
    before = new
    if work == REFIT or len(held) != update.k:
        new = _refitted(new, rules, update)
    elif work == FOLLOW:
        new = _following(new, rules, update)

    def evidence() -> Evidence:
        old, active = before.choice.active, new.choice.active
        then, since = (
            [until(_memory(new, i).sample, last) for i in (memory, 1)]
            for memory, last in ((old, now - 1), (active, now))
        )
        return Evidence(then[0], since[0], Evidence(then[1], since[1]))

    if guard.is_tripped(new.guard) and len(centers := update.rounded()) == update.k:
        return new, Proposal(centers, centers, "guard", evidence)
    if not len(held):  # One window's own medoids are what the paper's first step gives, too.
        return new, Proposal(new.long.anchors, new.long.anchors, "rounded", evidence)
    active = new.choice.active
    centers = new.proposed[active, new.choice.speeds.item(active)]
    return new, Proposal(centers, _memory(new, active).anchors, SOURCES[active], evidence)


def _memory(tracking: Tracking, which: int) -> Memory:
    return tracking.medium if which else tracking.long


def _remembering(update: Update, rules: tuple[Rules, ...], rng: np.random.Generator) -> Tracking:
    """Add the window to the memories, in which all count equally but the unusually light."""
    old, summary, now = update.old.tracking, update.summary, update.old.updates
    (long, medium), best_cost, usual = old[:2], old.best_cost, old.usual_weight or summary.weight
    ledger = ledger_of(summary, min(1.0, summary.weight / usual), update.k, now, rng)
    medium = Memory(
        added(medium.sample, rules[1].retention, summary.rows, ledger, now), *medium[1:]
    )
    if summary.best_cost or not best_cost:  # A stuck sensor is no part of the long run.
        long = Memory(added(long.sample, rules[0].retention, summary.rows, ledger, now), *long[1:])
        best_cost = summary.best_cost
    usual *= min(max(summary.weight / usual, 1 / 4), 4) ** 0.1
    return Tracking(long, medium, *old[2:7], best_cost, usual)


def _charged(update: Update) -> Guard:
    """Tell the guard of the window. Rounding knows no fixed centers, so those have no guard."""
    old = update.old
    if update.loss is None or update.n_fixed:
        return old.tracking.guard
    rounded_loss = 1.0  # Or more, since that is what the window's own centers have.
    if not guard.has_room(old.tracking.guard):
        papers = rounded(old.metric, old.descent, update.options.rounding, old.offset)
        theirs, ours = (_costs(update, own, 1).item() for own in (papers, old.centers))
        rounded_loss = update.loss * theirs / ours
    return guard.charged(old.tracking.guard, update.loss, rounded_loss)


def _following(tracking: Tracking, rules: tuple[Rules, ...], update: Update) -> Tracking:
    """Let the active memory's centers follow the stream."""
    sample = merged(tracking.medium.sample, rules[1].retention, update.old.updates)
    medium, proposed = Memory(sample, *tracking.medium[1:]), tracking.proposed.copy()
    anchors = _memory(tracking, tracking.choice.active).anchors
    [proposed[tracking.choice.active]] = _followed([anchors], medium, update)
    return tracking._replace(medium=medium, proposed=proposed)


def _refitted(tracking: Tracking, rules: tuple[Rules, ...], update: Update) -> Tracking:
    """Score the last proposals, search the medium memory and, if that is due, the long one."""
    long, medium, proposed, choice, schedule = tracking[:5]
    now, is_stuck = update.old.updates, tracking.best_cost and not update.summary.best_cost
    if now:
        costs = _costs(
            update,
            proposed.reshape(2 * N_SPEEDS * proposed.shape[2], proposed.shape[3]),
            2 * N_SPEEDS,
        )
        # In a window that costs nothing, any miss, however slight, would look infinitely bad.
        choice = chosen(
            choice, costs.reshape(2, N_SPEEDS) + (tracking.best_cost if is_stuck else 0.0)
        )
    medium = refitted(medium, rules[1], update).memory
    if (is_resized := len(long.anchors) != update.k) or (now >= schedule.long_due and not is_stuck):
        # Mirror descent keeps a good medoid, however rare, after the sample has dropped it.
        candidates = in_turn(update.descent.candidates, rules[0].n_tried, long.searches)
        hinted = update._replace(hints=np.concatenate([update.hints, candidates]))
        found, _, next_stale = refitted(long, rules[0], hinted)
        schedule = schedule._replace(long_due=next_long_search(now, update.k, next_stale))
        both = [long.anchors, found.anchors]
        if not (is_resized or choice.active != LONG or are_same(*both)):
            # Drifting clusters leave trails, and the best anchors for those may cut across them.
            if speed := choice.speeds[LONG]:
                both = [own[speed] for own in _followed(both, medium, update)]
            old_cost, new_cost = _costs(update, np.concatenate(both), 2)
            if new_cost > HARMFUL * old_cost:
                found = found._replace(anchors=long.anchors)
        long = found
    proposed = np.array(_followed([long.anchors, medium.anchors], medium, update))
    return Tracking(long, medium, proposed, choice, schedule, *tracking[5:])


def _followed(all_anchors: list[Floats], medium: Memory, update: Update) -> list[Floats]:
    """Return for each set of anchors its centers at each speed."""
    # Good medoids are rare, so those that have been found are tried again.
    known = np.concatenate([*all_anchors, update.summary.centers, update.old.centers])
    sample, k, metric = medium.sample, len(all_anchors[0]), update.old.metric
    recent = recent_rows(known, sample.rows, sample.ledger, sample.threshold, sample.time)
    follow = medians_near if update.options.center_type == "median" else medoids_near
    all_centers = [follow(metric, *recent, i * k, k) for i in range(len(all_anchors))]
    for centers in all_centers if update.n_fixed else ():
        centers[:, : update.n_fixed] = all_anchors[0][: update.n_fixed]
    return all_centers


def _costs(update: Update, centers: Floats, n_sets: int) -> Floats:
    """Return what each of some sets of equally many centers costs on the window, above 0."""
    distances = pairwise(update.old.metric, centers, update.summary.rows)
    return _set_costs(distances, update.summary.shares, n_sets)


@kernel
def _set_costs(distances: Floats, shares: Floats, n_sets: int) -> Floats:
    costs, k = np.empty(n_sets), len(distances) // n_sets
    for i in range(n_sets):
        first, cost = np.uint64(i * k), TINY_COST
        for c in range(i * k + 1, i * k + k):
            for p in range(len(shares)):
                distances[first, p] = min(distances[first, p], distances[np.uint64(c), p])
        for p in range(len(shares)):
            cost += shares[p] * distances[first, p]
        costs[i] = cost
    return costs
