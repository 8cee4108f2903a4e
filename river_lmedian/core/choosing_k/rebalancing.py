"""Giving a newborn cluster a fair share of the long memory.

Of an old model's whole past, a newcomer is next to nothing, and the next vote would take its center
away. So its share of the long memory is set to the share of the stream that it has had since its
birth.
"""

import numpy as np

from ..base.arrays import ones_for_zeros
from ..labels import notes
from ..memories.sample import WEIGHT, merged, weighted_rows
from ..metric.distances import assign
from ..records.state import LONG, State
from .past import Past


def rebalance(state: State, past: Past) -> State:
    """Return the state with the newcomers' rows in the long memory weighed anew."""
    table = state.clusters.table[state.labels.in_order()]
    newcomers = np.flatnonzero((table[:, notes.IS_NEWCOMER] > 0) & (table[:, notes.TOTAL] > 0))
    if not len(newcomers):
        return state
    memory = state.tracking.long
    sample = merged(memory.sample, past.retention(state, LONG), state.updates - 1)
    rows, weights = weighted_rows(sample)
    nearest = assign(state.metric, state.centers, rows).labels
    cluster_weights = np.bincount(nearest, weights, len(table)).astype(float)
    weight_of_others = cluster_weights.sum() - cluster_weights[newcomers].sum()
    if weight_of_others <= 1e-9 * cluster_weights.sum():
        return state

    shares = table[newcomers, notes.WEIGHT] / table[newcomers, notes.TOTAL]
    # The old clusters count for at least a half here, however long they have been absent.
    share_of_others = max(1 - shares.sum(), 0.5)
    wanted_weights = weight_of_others * shares / share_of_others
    factors = np.ones(len(table))
    factors[newcomers] = wanted_weights / ones_for_zeros(cluster_weights[newcomers])
    ledger = sample.ledger.copy()
    ledger[:, WEIGHT] *= factors[nearest]
    memory = memory._replace(sample=sample._replace(ledger=ledger))
    return state._replace(tracking=state.tracking._replace(long=memory))
