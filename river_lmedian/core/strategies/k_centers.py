"""What the strategies with a k share: choosing k, the paper's steps, and giving the labels."""

from abc import abstractmethod

import numpy as np

from ..base.arrays import Floats
from ..choosing_k.births import are_unexplained, open_new_clusters
from ..choosing_k.vote import is_suspicious, vote_on_k
from ..labels.matching import Proposal, in_order_of, label_proposal
from ..labels.notes import start_afresh
from ..labels.registry import UNCHANGED
from ..memories.findings import NEAR_DRIFT, Findings
from ..metric.distances import pairwise
from ..paper.mirror_descent import descend, with_total_mass
from ..paper.rounding import rounded_centers
from ..paper.summary import Summary, summarize, with_medians
from ..records.state import Descent, State, Tracking
from ..search.greedy import n_distinct
from .strategy import Arrival, Learned, Strategy

# If k is to be found, the memories get at least so many points of a large window. The test of dips
# needs more points than a medoid does.
SAMPLE_FOR_FINDING_K = 768


class KCenters(Strategy):
    """A strategy that takes the paper's steps, and then proposes k centers in its own way."""

    has_k = True

    @abstractmethod
    def propose(self, findings: Findings, rng: np.random.Generator) -> tuple[Tracking, Proposal]:
        """Remember the window. Return the memories after that, and the next centers."""

    def learn(self, state: State, arrival: Arrival, rng: np.random.Generator) -> Learned:
        """Settle k, summarize the window, step the mirror descent, propose, and relabel."""
        options = self.options
        window = arrival.window
        # The cost is that of the centers before any birth, since those are what the user had.
        cost = window.mean(arrival.nearest.distances) if arrival.nearest else None

        changes = UNCHANGED
        withheld = None
        if options.has_births and arrival.nearest and state.updates:
            births = open_new_clusters(state, self, window, arrival.nearest)
            state = births.state
            arrival = arrival._replace(nearest=births.nearest)
            changes = births.changes
            withheld = births.withheld

        if options.finds_k:
            voters = window if withheld is None else window.take(~withheld)
            state, k, hints = vote_on_k(state, self, voters, arrival.drift)
        else:
            k = options.most_clusters
            hints = state.centers[:0]

        summary = self._summarize(state, arrival, k, rng)
        if withheld is not None:
            shares = np.where(are_unexplained(state, summary.rows), 0.0, summary.shares)
            summary = summary._replace(shares=shares)
        findings = self._gather_findings(state, arrival, summary, k, hints, cost, rng)
        tracking, proposal = self.propose(findings, rng)
        labelled = label_proposal(findings, proposal, window.points)

        clusters = state.clusters
        if labelled.changes != UNCHANGED:
            clusters = start_afresh(clusters, labelled.changes, state.rounds)
        state = state._replace(
            updates=state.updates + 1,
            centers=labelled.centers,
            offset=findings.offset,
            descent=findings.descent,
            tracking=tracking,
            labels=labelled.labels,
            clusters=clusters,
        )
        return Learned(
            state=state,
            source=proposal.source,
            changes=changes.followed_by(labelled.changes),
            loss=findings.loss,
            warns=is_suspicious(state, options),
        )

    def count_warning(self, state: State) -> str:
        return (
            "n_clusters='auto' has found only one cluster. With "
            f"{state.metric.n_features:,} features it sees only clusters that are far apart: give "
            "n_clusters a number, or add radius='auto'"
        )

    def rounded_centers(self, state: State) -> Floats:
        centers = rounded_centers(state.metric, state.descent, self.options.rounding, state.offset)
        return in_order_of(state.metric, state.centers, centers)

    def with_anchor(self, tracking: Tracking, anchor: Floats) -> Tracking:
        """Return the memories with one more anchor, given as an array of one row."""
        anchors = np.concatenate([tracking.long.anchors, anchor])
        return tracking._replace(long=tracking.long._replace(anchors=anchors))

    def _summarize(
        self, state: State, arrival: Arrival, k: int, rng: np.random.Generator
    ) -> Summary:
        """Find the window's own best k centers, starting from the model's if those can serve."""
        options = self.options
        metric = state.metric
        n_old = len(state.centers)
        is_near_old_centers = arrival.drift is None or arrival.drift < NEAR_DRIFT
        are_centers_good = is_near_old_centers and n_old == k and state.updates > 0
        summary = summarize(
            metric,
            arrival.window,
            k,
            rng,
            rough=arrival.nearest if n_old <= k else None,
            n_points=arrival.n_points,
            least_sample=SAMPLE_FOR_FINDING_K if options.finds_k else 0,
            is_quick=are_centers_good and not options.wants_bound,
        )
        # The memories keep the summary's rows, which must therefore not be the caller's array.
        if summary.rows is arrival.window.points and not metric.converts:
            summary = summary._replace(rows=summary.rows.copy())
        if options.center_type == "median":
            summary = with_medians(metric, summary)
        return summary

    def _gather_findings(
        self,
        state: State,
        arrival: Arrival,
        summary: Summary,
        k: int,
        hints: Floats,
        cost: float | None,
        rng: np.random.Generator,
    ) -> Findings:
        """Return all that `propose` needs. `cost` is that of the old centers, if there were any."""
        options = self.options
        descent, offset = self._descend(state, summary, k, rng)

        n_old = len(state.centers)
        if n_old < k:  # The rounded centers are good hints for the new ones.
            rounded = rounded_centers(state.metric, descent, options.rounding, offset)
            hints = np.concatenate([state.centers, rounded, hints])
            k = _reachable_k(state, arrival, k, hints)

        loss = None
        if cost is None:
            cost = summary.best_cost
        elif summary.best_cost > 0:
            loss = cost / summary.best_cost

        drift = arrival.drift
        if drift is None or drift == 0:  # A window that costs nothing counts as a usual one too.
            drift = 1.0
        return Findings(
            options=options,
            state=state,
            summary=summary,
            descent=descent,
            offset=offset,
            k=k,
            n_fixed=n_old if arrival.keeps_centers else options.n_fixed,
            hints=hints,
            cost=cost,
            loss=loss,
            drift=drift,
        )

    def _descend(
        self, state: State, summary: Summary, k: int, rng: np.random.Generator
    ) -> tuple[Descent, float]:
        """Return the mirror descent after its step, and the random number to round it with."""
        options = self.options
        descent = with_total_mass(state.descent, k)
        descent = descend(state.metric, descent, summary, options.candidate_limit(k))
        offset = rng.random() if options.rounding == "randomized" else state.offset
        return descent, offset


def _reachable_k(state: State, arrival: Arrival, k: int, hints: Floats) -> int:
    """Return how many centers a model with fewer than k can have after this update."""
    # The stream may not have had k distinct points yet.
    k = min(k, n_distinct(pairwise(state.metric, hints, hints)))
    return min(k, len(state.centers)) if arrival.keeps_centers else k


def rounded_after_window(findings: Findings) -> Floats:
    """Return the centers that the paper's algorithm has after this window."""
    metric = findings.state.metric
    return rounded_centers(metric, findings.descent, findings.options.rounding, findings.offset)
