"""`refine=False`: the paper's algorithm, whose rounded centers are emitted as they are."""

import numpy as np

from ..base.arrays import FAR, Floats, Weighted
from ..labels.matching import Proposal
from ..labels.replacement import Evidence
from ..memories.findings import Findings
from ..memories.sample import Retention
from ..records.state import State, Tracking
from .fixed import remember_by_weight
from .k_centers import KCenters, rounded_after_window

FOR_UNITS = Retention(half_life=FAR, capacity=1024)


class Unrefined(KCenters):
    """It keeps a sample only if units are to be measured, and never searches that.

    Otherwise, all that it knows of the past are the candidates, weighted by their mass.
    """

    def source(self, state: State) -> str:
        return "rounded"

    def retention(self, state: State, index: int) -> Retention:
        return FOR_UNITS

    def remembered(self, state: State, index: int) -> Weighted:
        if self.options.finds_units:
            return super().remembered(state, index)
        return Weighted(state.descent.candidates, state.descent.mass)

    def rounded_centers(self, state: State) -> Floats:
        return state.centers

    def propose(self, findings: Findings, rng: np.random.Generator) -> tuple[Tracking, Proposal]:
        tracking = findings.state.tracking
        if self.options.finds_units:
            tracking = tracking._replace(long=remember_by_weight(findings, FOR_UNITS, rng))
        centers = rounded_after_window(findings)
        candidates = Weighted(findings.descent.candidates, findings.descent.mass)
        evidence = Evidence(before=candidates, after=candidates)
        return tracking, Proposal(centers, centers, "rounded", lambda: evidence)
