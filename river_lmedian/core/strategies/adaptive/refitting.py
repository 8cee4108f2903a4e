"""The work of an update that does not rest: following the stream, or a whole refit."""

import numpy as np

from ...base.arrays import Floats, are_same
from ...memories.findings import Findings
from ...memories.following import follow_with_medians, follow_with_medoids, recent_rows
from ...memories.refit import Refit, Rules, refit, rotating_subset
from ...memories.sample import merged
from ...records.state import LONG, N_SPEEDS, Choice, Memory, Tracking
from .choice import update_choice
from .costs import window_costs
from .rules import BothRules
from .schedule import next_long_search

# The ratio of costs on this window above which new anchors for the long memory are refused. Half or
# twice the margin above 1 does as well, but without the rule a row of drifting clusters mostly
# loses a label.
HARMFUL = 1.25


def follow(tracking: Tracking, rules: BothRules, findings: Findings) -> Tracking:
    """Let the active memory's centers follow the stream. No anchor moves."""
    sample = merged(tracking.medium.sample, rules.medium.retention, findings.state.updates)
    medium = tracking.medium._replace(sample=sample)
    active = tracking.choice.active
    [centers] = _centers_by_speed([tracking.memory(active).anchors], medium, findings)
    proposed = tracking.proposed.copy()
    proposed[active] = centers
    return tracking._replace(medium=medium, proposed=proposed)


def refit_both(tracking: Tracking, rules: BothRules, findings: Findings) -> Tracking:
    """Choose by the last proposals, search the memories that are due, and propose anew."""
    now = findings.state.updates
    # A stuck window costs nothing, in a stream whose windows otherwise do.
    is_stuck = tracking.best_cost > 0 and findings.summary.best_cost == 0
    choice = _choice_after(tracking, findings, is_stuck) if now else tracking.choice
    medium = refit(tracking.medium, rules.medium, findings).memory

    long = tracking.long
    schedule = tracking.schedule
    has_new_k = len(long.anchors) != findings.k
    if has_new_k or (now >= schedule.long_due and not is_stuck):
        found = _refit_long(long, rules.long, findings)
        schedule = schedule._replace(long_due=next_long_search(now, findings.k, found.next_stale))
        anchors = found.memory.anchors
        if not has_new_k and _are_harmful(anchors, long.anchors, medium, choice, findings):
            anchors = long.anchors
        long = found.memory._replace(anchors=anchors)

    proposed = np.array(_centers_by_speed([long.anchors, medium.anchors], medium, findings))
    return tracking._replace(
        long=long, medium=medium, proposed=proposed, choice=choice, schedule=schedule
    )


def _choice_after(tracking: Tracking, findings: Findings, is_stuck: bool) -> Choice:
    """Return the choice after each of the last proposals has been scored on this window."""
    _, _, k, width = tracking.proposed.shape
    sets = tracking.proposed.reshape(2 * N_SPEEDS, k, width)
    costs = window_costs(findings, sets).reshape(2, N_SPEEDS)
    if is_stuck:  # Any miss, however slight, would look infinitely bad beside a cost of 0.
        costs += tracking.best_cost
    return update_choice(tracking.choice, costs)


def _refit_long(memory: Memory, rules: Rules, findings: Findings) -> Refit:
    """Search the long memory, and also try some candidates of the mirror descent.

    Those keep a good medoid, however rare, after the sample has dropped it.
    """
    candidates = rotating_subset(findings.descent.candidates, rules.n_tried, memory.searches)
    hints = np.concatenate([findings.hints, candidates])
    return refit(memory, rules, findings._replace(hints=hints))


def _are_harmful(
    new: Floats, old: Floats, medium: Memory, choice: Choice, findings: Findings
) -> bool:
    """Whether the long memory is active, and its new anchors would serve this window much worse.

    Drifting clusters leave trails in the long memory. The best anchors for those may cut across the
    clusters as they are now.
    """
    if choice.active != LONG or are_same(new, old):
        return False
    sets = [old, new]
    speed = choice.speeds[LONG]
    if speed > 0:
        sets = [centers[speed] for centers in _centers_by_speed(sets, medium, findings)]
    old_cost, new_cost = window_costs(findings, np.array(sets))
    return bool(new_cost > HARMFUL * old_cost)


def _centers_by_speed(
    anchor_sets: list[Floats], medium: Memory, findings: Findings
) -> list[Floats]:
    """Return for each set of anchors its centers at each speed, among the medium memory's rows."""
    metric = findings.state.metric
    k = len(anchor_sets[0])
    # Good medoids are rare, so those that have been found are tried again.
    known = np.concatenate([*anchor_sets, findings.summary.centers, findings.state.centers])
    recent = recent_rows(known, medium.sample)
    has_medians = findings.options.center_type == "median"
    follow_anchors = follow_with_medians if has_medians else follow_with_medoids
    results = [follow_anchors(metric, recent, i * k, k) for i in range(len(anchor_sets))]
    if findings.n_fixed:
        for centers in results:
            centers[:, : findings.n_fixed] = anchor_sets[0][: findings.n_fixed]
    return results
