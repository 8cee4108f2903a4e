"""The strategies with one memory: `memory="all"` or a half-life, and `refine=False`."""

import numpy as np

from ..base.arrays import FAR, Weighted
from ..memories.refit import Rules, refitted
from ..memories.sample import Retention, added, ledger_of, until, weighted
from ..records.options import Options
from ..records.state import LastSearch, Memory, Tracking
from .update import Evidence, Proposal, Update

SURE_GAIN = 0.005  # The user has said which points count, so their cost comes first.
NEW_COST_SHARE = 1 / 32  # A search is due when the waiting points add this much to the cost.
MAX_PERIOD = 16  # And after this many rounds at most.
LEAST_WEIGHT = 1e-150  # A window's. Less would vanish in the products with shares and distances.


def rules_for(options: Options, k: int, n_features: int) -> tuple[Rules]:
    """Return the rules of the memory."""
    share = min(max(options.half_life / 16, 1 / 4), 1)  # Few points of a short memory count.
    capacity = int(max(4096, 64 * options.most_clusters) * share)
    return (Rules(Retention(options.half_life, capacity), 64, SURE_GAIN, forgets=False),)


def step(
    update: Update, rules: tuple[Rules, ...], rng: np.random.Generator
) -> tuple[Tracking, Proposal]:
    """Count every point by its weight. The memory's anchors are the centers."""
    old, now, retention = update.old.tracking, update.old.updates, rules[0].retention
    memory, (then, cost, new_cost) = _remembering(update, retention, rng), old.last_search
    new_cost += max(update.summary.weight, LEAST_WEIGHT) * update.cost
    faded_cost = cost * 0.5 ** ((now - then) / retention.half_life)
    is_due = now - then >= MAX_PERIOD or new_cost >= NEW_COST_SHARE * faded_cost
    if is_due or len(memory.anchors) != update.k:
        memory, cost, _ = refitted(memory, rules[0], update)
        then, new_cost = now, 0.0

    def evidence() -> Evidence:
        return Evidence(until(memory.sample, now - 1), weighted(memory.sample))

    tracking = old._replace(long=memory, last_search=LastSearch(then, cost, new_cost))
    source = "long" if retention.half_life == FAR else "medium"
    return tracking, Proposal(memory.anchors, memory.anchors, source, evidence)


def unrefined_rules(options: Options, k: int, n_features: int) -> tuple[Rules]:
    """Return the rules of a memory that is never searched. It serves to measure units."""
    return (Rules(Retention(FAR, 1024), 0, 0.0, forgets=False),)


def unrefined_step(
    update: Update, rules: tuple[Rules, ...], rng: np.random.Generator
) -> tuple[Tracking, Proposal]:
    """Propose the paper's centers as they are."""
    tracking, centers = update.old.tracking, update.rounded()
    if update.options.finds_units:
        tracking = tracking._replace(long=_remembering(update, rules[0].retention, rng))
    past = Weighted(update.descent.candidates, update.descent.mass)
    return tracking, Proposal(centers, centers, "rounded", lambda: Evidence(past, past))


def _remembering(update: Update, retention: Retention, rng: np.random.Generator) -> Memory:
    (sample, anchors, searches), summary = update.old.tracking.long, update.summary
    ledger = ledger_of(
        summary, max(summary.weight, LEAST_WEIGHT), update.k, update.old.updates, rng
    )
    return Memory(
        added(sample, retention, summary.rows, ledger, update.old.updates), anchors, searches
    )
