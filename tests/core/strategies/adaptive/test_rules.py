from scipy.spatial.distance import cdist

from river_lmedian.core.metric.record import Metric
from river_lmedian.core.records.options import Options
from river_lmedian.core.records.state import State
from river_lmedian.core.strategies.adaptive.rules import rules_for


def long_capacity(k, n_features, metric="euclidean", finds_k=False):
    options = Options("auto", metric, max_clusters=k) if finds_k else Options(k, metric)
    state = State(Metric(Metric.named(metric).kind, Metric.named(metric).function, n_features), {})
    return rules_for(options, state, k).long.retention.capacity


def test_the_long_memory_grows_with_the_numbers_in_the_centers():
    assert long_capacity(4, 2) < long_capacity(4, 4) < long_capacity(4, 9) == long_capacity(8, 99)
    assert long_capacity(200, 2) > 20 * 200


def test_it_is_larger_for_one_center_for_a_function_and_to_find_k():
    usual = long_capacity(4, 1)
    assert min(long_capacity(1, 1), long_capacity(4, 1, cdist)) > 2 * usual
    assert long_capacity(4, 1, finds_k=True) > usual
