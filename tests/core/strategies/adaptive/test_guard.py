import numpy as np
import pytest

from river_lmedian import LearnMedian
from river_lmedian.core.records.state import Guard
from river_lmedian.core.strategies.adaptive import guard, refitting
from tests import naive


@pytest.mark.parametrize("unit", [1e-6, 1e6])
@pytest.mark.parametrize("tight", [None, 1, 50])
def test_bad_refinement_costs_little_even_after_a_very_tight_window(monkeypatch, tight, unit):
    followed = refitting.follow_with_medoids
    monkeypatch.setattr(
        refitting, "follow_with_medoids", lambda *given: followed(*given) + (0, 5 * unit)
    )
    rng = np.random.default_rng(0)
    windows = [unit * naive.blobs(rng, 30, spread=1e-9 if t == tight else 0.3) for t in range(1000)]
    models = LearnMedian(4, seed=0), LearnMedian(4, refine=False)
    guarded, rounded = ([m.update(w) for w in windows] for m in models)
    assert {report.source for report in guarded[1:]} > {"guard"}
    emitted, least = (sum(r.loss for r in rs[1:] if r.index != tight) for rs in (guarded, rounded))
    assert emitted < 1.4 * least


def test_one_very_tight_window_does_not_trip_the_guard():
    assert not guard.is_tripped(guard.charge(guard.charge(Guard(), 1.2, 1.3), 1e9, 1e8))


def test_the_guard_tolerates_five_percent_and_no_more():
    for loss, tripped in (10.4, False), (11, True):
        state = Guard()
        for _ in range(1000):
            state = guard.charge(state, loss, 10)
        assert guard.is_tripped(state) == tripped


def test_labels_keep_their_clusters_while_the_guard_acts(monkeypatch):
    monkeypatch.setattr(guard, "is_tripped", lambda _: True)
    monkeypatch.setattr(guard, "has_room", lambda _: False)
    rng, model, labels = np.random.default_rng(0), LearnMedian(4, seed=0), set()
    for _ in range(60):
        assert not model.update(naive.blobs(rng, 30)).replaced
        labels.add(tuple(model.predict([[0, 0], [10, 0], [20, 0], [30, 0]])))
    assert len(labels) == 1
