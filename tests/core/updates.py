"""A round's findings, made by hand for the steps that take them."""

import numpy as np

from river_lmedian.core.base.arrays import Weighted
from river_lmedian.core.memories.findings import Findings
from river_lmedian.core.metric.record import Metric
from river_lmedian.core.paper.summary import summary_of
from river_lmedian.core.records.options import Options
from river_lmedian.core.records.state import State

EUCLIDEAN = Metric.named("euclidean")


def column(*parts):
    return np.hstack(parts).astype(float)[:, None]


def summary(points, k=1):
    return summary_of(
        EUCLIDEAN, Weighted(points, np.ones(len(points))), k, np.random.default_rng(0)
    )


def update(points, n_own, k, options=None, drift=1.0, **old):
    state = State(EUCLIDEAN.sized_for(points), {}, **old)
    found = summary(points, n_own), state.descent, 0.0, k, 0, points[:0], 1.0, 1.0, drift
    return Findings(options or Options(), state, *found)
