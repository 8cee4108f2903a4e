"""`memory="all"` or a half-life: one memory, whose anchors are the centers.

Every point counts by its own weight, whatever its window. Nothing follows the stream, no cluster is
forgotten as stale, and there is no guard: the user has said which points the centers are for.
"""

import numpy as np

from ..base.arrays import FAR
from ..labels.matching import Proposal
from ..labels.replacement import Evidence
from ..memories.findings import Findings
from ..memories.refit import Rules, refit
from ..memories.sample import Retention, add_rows, ledger_of, weighted_rows
from ..records.state import LONG, LastSearch, Memory, State, Tracking
from .k_centers import KCenters
from .rare import shares_of_stream

N_TRIED = 64  # The rows that a search tries as anchors.
SURE_GAIN = 0.005  # It is small, since here the cost matters more than steady labels.
# A search is due when the windows since the last have added this share to the memory's cost.
NEW_COST_SHARE = 1 / 32
LEAST_WEIGHT = 1e-150  # A window's. Less would vanish in the products with shares and distances.


class Fixed(KCenters):
    """It keeps its one memory in the place of the long one, however short that is."""

    holds_back_at_start = True

    def source(self, state: State) -> str:
        return "long" if self.options.half_life == FAR else "medium"

    def retention(self, state: State, index: int) -> Retention:
        half_life = self.options.half_life
        full_capacity = max(4096, 64 * self.options.most_clusters)
        # Few points of a short memory still have weight, so down to a quarter of the places do.
        share = min(max(half_life / 16, 1 / 4), 1)
        return Retention(half_life, int(full_capacity * share))

    def propose(self, findings: Findings, rng: np.random.Generator) -> tuple[Tracking, Proposal]:
        state = findings.state
        now = state.updates
        retention = self.retention(state, LONG)
        memory = remember_by_weight(findings, retention, rng)
        last = state.tracking.last_search
        window_cost = max(findings.summary.weight, LEAST_WEIGHT) * findings.cost
        last = last._replace(new_cost=last.new_cost + window_cost)

        if _is_search_due(last, now, retention.half_life) or len(memory.anchors) != findings.k:
            found = refit(memory, Rules(retention, N_TRIED, SURE_GAIN, forgets=False), findings)
            memory = found.memory
            last = LastSearch(update=now, cost=found.cost, new_cost=0.0)

        def evidence() -> Evidence:
            return Evidence(
                before=weighted_rows(memory.sample, until=now - 1),
                after=weighted_rows(memory.sample),
            )

        tracking = state.tracking._replace(long=memory, last_search=last)
        return tracking, Proposal(memory.anchors, memory.anchors, self.source(state), evidence)


def remember_by_weight(
    findings: Findings, retention: Retention, rng: np.random.Generator
) -> Memory:
    """Return the long memory with the window, whose points count by their own weights."""
    memory = findings.state.tracking.long
    summary = findings.summary
    now = findings.state.updates
    sizes = shares_of_stream(findings)
    ledger = ledger_of(summary, sizes, max(summary.weight, LEAST_WEIGHT), findings.k, now, rng)
    return memory._replace(sample=add_rows(memory.sample, retention, summary.rows, ledger, now))


def _is_search_due(last: LastSearch, now: int, half_life: float) -> bool:
    waited = now - last.update
    faded_cost = last.cost * 0.5 ** (waited / half_life)
    return last.new_cost >= NEW_COST_SHARE * faded_cost
