"""The outline of an update with `memory="auto"`."""

from functools import partial

import numpy as np

from ...base.arrays import Floats, Weighted
from ...labels.matching import Proposal
from ...labels.replacement import Evidence
from ...memories.findings import Findings
from ...memories.sample import Retention, add_rows, ledger_of, weighted_rows
from ...records.state import LONG, MEDIUM, N_SPEEDS, Guard, Memory, Schedule, State, Tracking
from ..k_centers import KCenters, rounded_after_window
from ..rare import shares_of_stream
from . import guard
from .choice import ENOUGH_CUSUM, MAX_CUSUM
from .refitting import follow, refit_both
from .rules import BothRules, rules_for
from .schedule import Work, plan_work

SOURCES = {LONG: "long", MEDIUM: "medium"}


class Adaptive(KCenters):
    """It emits the active memory's centers, at the speed that has cost least lately."""

    holds_back_at_start = True
    holds_back_later = True  # Windows count equally here, so a tiny one would count far too much.

    def propose(self, findings: Findings, rng: np.random.Generator) -> tuple[Tracking, Proposal]:
        state = findings.state
        old_choice = state.tracking.choice
        rules = rules_for(self.options, state, findings.descent.k)
        schedule, work = plan_work(
            state.tracking.schedule,
            now=state.updates,
            points_each=len(findings.summary.rows) / findings.k,
            drift=findings.drift,
            speed=old_choice.speeds.item(old_choice.active),
            cusum=old_choice.cusum,
        )
        tracking = _remember(findings, rules, schedule, guard.guard_after(findings), rng)
        if work is Work.REFIT or len(state.centers) != findings.k:
            tracking = refit_both(tracking, rules, findings)
        elif work is Work.FOLLOW:
            tracking = follow(tracking, rules, findings)
        return tracking, _proposal(tracking, findings)

    def source(self, state: State) -> str:
        return SOURCES[state.tracking.choice.active]

    def active_memory(self, state: State) -> int:
        return state.tracking.choice.active

    def retention(self, state: State, index: int) -> Retention:
        rules = rules_for(self.options, state, state.descent.k)
        return rules.medium.retention if index == MEDIUM else rules.long.retention

    def remembered(self, state: State, index: int) -> Weighted:
        rows, weights = super().remembered(state, index)
        # In these memories a usual window has the weight 1.
        return Weighted(rows, weights * (state.tracking.usual_weight or 1.0))

    def with_anchor(self, tracking: Tracking, anchor: Floats) -> Tracking:
        tracking = super().with_anchor(tracking, anchor)
        medium_anchors = np.concatenate([tracking.medium.anchors, anchor])
        at_every_speed = np.tile(anchor, (2, N_SPEEDS, 1, 1))
        return tracking._replace(
            medium=tracking.medium._replace(anchors=medium_anchors),
            proposed=np.concatenate([tracking.proposed, at_every_speed], axis=2),
        )

    def after_new_units(self, state: State) -> State:
        """Put the long memory in question. The costs will not show that it is now out of date."""
        return _with_cusum(state, max(state.tracking.choice.cusum, ENOUGH_CUSUM))

    def after_shift(self, state: State) -> State:
        """Turn to the medium memory, until the long one has proved as good.

        The long one holds each cluster at two levels, so its anchors may cut across the clusters.
        Centers that follow the stream hide most of that from the costs, but not from the labels.
        """
        if state.tracking.choice.active == MEDIUM:
            return state
        return _with_cusum(state, MAX_CUSUM)


def _with_cusum(state: State, cusum: float) -> State:
    """Return the state with this much evidence against the long memory."""
    choice = state.tracking.choice._replace(cusum=cusum)
    return state._replace(tracking=state.tracking._replace(choice=choice))


def _remember(
    findings: Findings,
    rules: BothRules,
    schedule: Schedule,
    new_guard: Guard,
    rng: np.random.Generator,
) -> Tracking:
    """Return the tracking with this schedule and guard, and with the window in the memories."""
    old = findings.state.tracking
    summary = findings.summary
    now = findings.state.updates
    # All windows count equally, but for those that are lighter than usual.
    usual_weight = old.usual_weight or summary.weight
    relative_weight = summary.weight / usual_weight
    sizes = shares_of_stream(findings)
    ledger = ledger_of(summary, sizes, min(relative_weight, 1.0), findings.k, now, rng)
    # The usual weight moves a tenth of the way to this window's, on a logarithmic scale. Their
    # ratio is kept between 1/4 and 4, so that one odd window changes it by at most 15%.
    usual_weight *= min(max(relative_weight, 1 / 4), 4) ** 0.1

    def with_window(memory: Memory, retention: Retention) -> Memory:
        sample = add_rows(memory.sample, retention, summary.rows, ledger, now)
        return Memory(sample=sample, anchors=memory.anchors, searches=memory.searches)

    # A stuck sensor is no part of the long run, unless the stream has had no other kind of window.
    is_stuck = summary.best_cost == 0 and old.best_cost > 0
    return Tracking(
        long=old.long if is_stuck else with_window(old.long, rules.long.retention),
        medium=with_window(old.medium, rules.medium.retention),
        proposed=old.proposed,
        choice=old.choice,
        schedule=schedule,
        guard=new_guard,
        last_search=old.last_search,
        best_cost=old.best_cost if is_stuck else summary.best_cost,
        usual_weight=usual_weight,
    )


def _proposal(tracking: Tracking, findings: Findings) -> Proposal:
    """Return the centers to emit after this update's work."""
    evidence = partial(_evidence, tracking, findings.state)
    if guard.is_tripped(tracking.guard):
        centers = rounded_after_window(findings)
        if len(centers) == findings.k:
            return Proposal(centers, centers, "guard", evidence)
    if not len(findings.state.centers):
        # The first anchors are the window's own medoids, which the paper's first step gives too.
        return Proposal(tracking.long.anchors, tracking.long.anchors, "rounded", evidence)
    active = tracking.choice.active
    centers = tracking.proposed[active, tracking.choice.speeds.item(active)]
    return Proposal(centers, tracking.memory(active).anchors, SOURCES[active], evidence)


def _evidence(tracking: Tracking, old: State) -> Evidence:
    """Return the points that the labels stood for before this update, and stand for after it."""
    now = old.updates
    old_sample = tracking.memory(old.tracking.choice.active).sample
    new_sample = tracking.memory(tracking.choice.active).sample
    medium = tracking.medium.sample
    return Evidence(
        before=weighted_rows(old_sample, until=now - 1),
        after=weighted_rows(new_sample, until=now),
        recent=Evidence(
            before=weighted_rows(medium, until=now - 1), after=weighted_rows(medium, until=now)
        ),
    )
