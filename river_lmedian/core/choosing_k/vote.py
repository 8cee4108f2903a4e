"""The vote on k: when it is held, and when its result takes effect.

k stays unless another is clearly better. A change needs two votes in a row. Both must be for the
same k, unless the second finds clear dips between its clusters. One vote is enough:

- for more clusters with clear dips between them;
- for any growth up to the update `YOUNG`;
- if there is no current solution to keep: in the first update, or when the path lacks the model's
  k, as after `max_clusters` was lowered.
"""

from typing import NamedTuple

from ..base.arrays import Floats, Weighted
from ..memories.findings import NEAR_DRIFT
from ..records.options import Options
from ..records.state import State, Vote
from .dips import CLEAR_DIP
from .past import Past
from .path import Solution
from .ranking import best_solution, is_clearly_better, solutions_for
from .rebalancing import rebalance

SOON = 4  # The updates until the next vote, after a change, a vote for one, or a high drift.
MAX_PERIOD = 128  # The most updates between two votes. Until then, each period doubles the last.
YOUNG = 16  # Until this update, every vote looks at every k, and any growth is taken at once.

MANY_FEATURES = 24  # With so many, a lone cluster more likely means that the dips do not show.
ENOUGH_POINTS = 300  # With fewer, a lone cluster may just be for want of points.


class Decision(NamedTuple):
    """The k for this update, any centers that were found for it, and the state after the vote."""

    state: State
    k: int
    hints: Floats


def vote_on_k(state: State, past: Past, window: Weighted, drift: float | None) -> Decision:
    """Hold a vote on the active memory and the window, if one is due."""
    now = state.updates
    no_hints = state.centers[:0]
    has_jumped = drift is not None and drift > NEAR_DRIFT
    period = min(state.vote.period, SOON) if has_jumped else state.vote.period
    waited = now - state.vote.last
    if waited < period:
        return Decision(state, state.descent.k, no_hints)

    state = rebalance(state, past)
    sample = past.active_sample(state).joined(window) if now else window
    is_routine = now > YOUNG and waited < MAX_PERIOD / 2 and not has_jumped
    path = solutions_for(state.metric, sample, state.centers, past.options, is_routine)
    best = best_solution(path)
    current = _current_solution(path, state)

    if current is None:  # There is nothing to keep, so the best takes effect at once.
        is_better = takes_effect = True
    else:
        is_better = is_clearly_better(best, current)
        takes_effect = is_better and _is_confirmed(best, state)
    vote = Vote(
        last=now,
        period=_next_period(state, past.options, is_better),
        k=best.k if is_better and not takes_effect else 0,
    )
    state = state._replace(vote=vote)
    if not takes_effect:
        return Decision(state, state.descent.k, no_hints)
    # The first vote, which has seen only one window, takes none of `init`'s centers away.
    k = best.k if now else max(best.k, len(state.centers))
    return Decision(state, k, best.centers)


def is_suspicious(state: State, options: Options) -> bool:
    """Whether finding k has ended at one cluster, where that likely means nothing."""
    return (
        options.finds_k
        and len(state.centers) == 1
        and options.max_clusters > 1
        and state.metric.n_features >= MANY_FEATURES
        and state.backlog.n_released >= ENOUGH_POINTS
    )


def _current_solution(path: dict[int, Solution], state: State) -> Solution | None:
    """Return the solution for the model's k, or None in the first update or if there is none."""
    return path.get(len(state.centers)) if state.updates else None


def _is_confirmed(best: Solution, state: State) -> bool:
    """Whether a better k may take effect without waiting for another vote."""
    has_clear_dips = best.n_clusters > 1 and best.least_dip >= CLEAR_DIP
    is_young = state.updates <= YOUNG
    if best.k > len(state.centers) and (has_clear_dips or is_young):
        return True
    last_favourite = state.vote.k
    return last_favourite == best.k or (has_clear_dips and last_favourite > 0)


def _next_period(state: State, options: Options, found_better: bool) -> int:
    """Return the updates until the next vote: at most twice the last period, or the age."""
    if found_better:
        longest: float = SOON
    elif isinstance(options.memory, str):
        longest = MAX_PERIOD
    else:  # A fading memory changes within a few half-lives, however old the model is.
        longest = max(1.5 * options.memory, SOON)
    period = min(longest, 2 * state.vote.period, state.updates)
    return max(int(period), 1)
