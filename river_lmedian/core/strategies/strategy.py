"""The one place where `refine` and `memory` decide how centers are found."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..base.arrays import FAR, Weighted
from ..memories.refit import Rules
from ..memories.sample import merged, weighted
from ..records.options import Options
from ..records.state import Memory, State, Tracking
from . import adaptive, fixed, radius_memory
from .update import Proposal, Update


class Strategy(NamedTuple):
    """A way to choose k centers, and the rules and the names of its one or two memories."""

    step: Callable[[Update, tuple[Rules, ...], np.random.Generator], tuple[Tracking, Proposal]]
    rules: Callable[[Options, int, int], tuple[Rules, ...]]  # For k and the number of features.
    sources: tuple[str, ...]


def strategy_for(options: Options) -> Strategy:
    """Return the strategy that the options ask for."""
    if not options.refine:
        return Strategy(fixed.unrefined_step, fixed.unrefined_rules, ("rounded",))
    if options.memory == "auto":
        return Strategy(adaptive.step, adaptive.rules_for, adaptive.SOURCES)
    return Strategy(
        fixed.step, fixed.rules_for, ("long" if options.half_life == FAR else "medium",)
    )


def source_of(state: State, options: Options) -> str:
    """Return where the centers come from now, as in `Round`."""
    return (
        "radius" if options.radius else strategy_for(options).sources[state.tracking.choice.active]
    )


def remembered(state: State, options: Options, which: int) -> Weighted:
    """Return the rows of the long (0) or the medium (1) memory, weighted as they came."""
    rules_for = radius_memory.rules_for if options.radius else strategy_for(options).rules
    rules = rules_for(options, state.descent.k, state.metric.n_features)
    tracking, retention = state.tracking, rules[which].retention
    sample = (tracking.long, tracking.medium)[which].sample
    rows, weights = weighted(merged(sample, retention, state.updates - 1))
    return Weighted(rows, weights * (1.0 if options.radius else tracking.usual_weight or 1.0))


def present_memory(state: State, options: Options) -> Memory:
    """Return the memory that the centers are for."""
    return (
        state.tracking.medium
        if options.radius or state.tracking.choice.active
        else state.tracking.long
    )


def present(state: State, options: Options) -> Weighted:
    """Return rows for that part of the past which the centers are for."""
    if not state.updates:
        return Weighted(state.backlog.rows, state.backlog.weights)
    if not options.refine and not options.finds_units:  # It has no sample.
        return Weighted(state.descent.candidates, state.descent.mass)
    return remembered(state, options, 1 if options.radius else state.tracking.choice.active)
