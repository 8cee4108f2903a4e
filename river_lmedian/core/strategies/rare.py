"""How rare a window's clusters are in the stream. A sample keeps more points of a rare one.

A large window shows that by itself. In a window of 10, though, a cluster with one point in 100 is
either absent or has a tenth of the points. Taken for common, it would be thinned out like the rest,
until the sample had only a few old points of it, and found it stale.
"""

import numpy as np

from ..base.arrays import Floats, ones_for_zeros
from ..labels.notes import TOTAL, WEIGHT
from ..memories.findings import Findings
from ..metric.distances import assign

# A window with so many points shows a share of 1%, and is taken at its word. A smaller one's
# clusters count as no rarer than their points would be among so many. That bounds the boost, so a
# cluster that has just become common crowds out no other.
LARGE_WINDOW = 100


def shares_of_stream(findings: Findings) -> Floats:
    """Return the share of the stream that each of the summary's clusters has.

    That is its share of the window or, if less, the share that its label has had so far.
    """
    state = findings.state
    summary = findings.summary
    n_rows = len(summary.rows)
    if n_rows >= LARGE_WINDOW or not len(state.centers):
        return summary.sizes
    nearest = assign(state.metric, state.centers, summary.centers).labels
    notes = state.clusters.table[state.labels.in_order()[nearest]]
    totals = notes[:, TOTAL]
    shares_so_far = np.where(totals > 0, notes[:, WEIGHT] / ones_for_zeros(totals), 1.0)
    least = summary.sizes * (n_rows / LARGE_WINDOW)
    return np.minimum(np.maximum(shares_so_far, least), summary.sizes)
