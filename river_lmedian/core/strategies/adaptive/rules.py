"""How large the two memories are, and how hard each is searched."""

from functools import lru_cache
from typing import NamedTuple

from ...base.arrays import FAR
from ...memories.following import HALF_LIVES
from ...memories.refit import Rules
from ...memories.sample import Retention
from ...records.options import Options
from ...records.state import State

# The gain, as a share of the cost, for which new anchors are always taken. Halved, 15% more labels
# are replaced; doubled, the Rand index is 0.04 lower.
SURE_GAIN = 0.07


class _Size(NamedTuple):
    """The capacity of a sample. The more numbers the centers have, the more points place them."""

    for_each_number: int  # Of k times the features.
    least: int
    most: int  # Unless k is so large that the next field asks for more.
    least_for_each_center: int

    def by_numbers(self, k: int, n_features: int) -> int:
        return min(max(self.for_each_number * k * n_features, self.least), self.most)


LONG_SIZE = _Size(for_each_number=42, least=384, most=1024, least_for_each_center=24)
MEDIUM_SIZE = _Size(for_each_number=16, least=160, most=256, least_for_each_center=12)


class BothRules(NamedTuple):
    """The rules of the two memories."""

    long: Rules
    medium: Rules


def rules_for(options: Options, state: State, k: int) -> BothRules:
    """Return the rules for a model that has k centers now."""
    n_features = state.metric.n_features
    if state.metric.function:  # It may find many dimensions in one feature, as in a graph's nodes.
        n_features = max(n_features, 64)
    return _rules(k, options.most_clusters, n_features, options.finds_k)


@lru_cache(256)
def _rules(k: int, most_clusters: int, n_features: int, finds_k: bool) -> BothRules:
    n_tried = min(max(8, k // 2), 32)

    # The long memory cannot grow later, so it is sized for the most clusters that there may be.
    capacity = LONG_SIZE.by_numbers(most_clusters, n_features)
    if finds_k:  # The dip test needs more points than a medoid does.
        capacity += capacity // 2
    capacity = max(capacity, LONG_SIZE.least_for_each_center * most_clusters)
    # With one or two centers, a point that comes once can be by far the best of them, and a search
    # is cheap. So more points are kept, and the newest are all tried before they can be dropped.
    capacity = max(capacity, LONG_SIZE.most // most_clusters)
    long = Rules(
        retention=Retention(half_life=FAR, capacity=capacity),
        n_tried=4 * n_tried,  # It is searched more seldom.
        sure_gain=SURE_GAIN,
        forgets=True,
        n_newest=LONG_SIZE.most // (4 * most_clusters**2),
    )

    capacity = max(MEDIUM_SIZE.by_numbers(k, n_features), MEDIUM_SIZE.least_for_each_center * k)
    medium = Rules(
        retention=Retention(half_life=HALF_LIVES[0], capacity=capacity),
        n_tried=n_tried,
        sure_gain=SURE_GAIN,
        forgets=True,
    )
    return BothRules(long, medium)
