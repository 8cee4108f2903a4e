"""Resuming, saving and forgetting."""

import datetime
import pickle
import shutil
from pathlib import Path

import pytest
from apache_beam.runners.worker import bundle_processor

from beam_pipeline import AssignClusters, LearnMedianCenters
from river_lmedian import LearnMedian
from tests.beam.harness import PRISM, batch, by_the_core, run, stream, timed_points

TIMED = timed_points(size=20)
FIXTURES = Path(__file__).parent.parent / "fixtures"
all_paths = pytest.mark.parametrize(
    ("source", "options"),
    [(batch, {}), (batch, {"streaming": True}), (stream, {}), (stream, {"runner": PRISM})],
    ids=["bounded", "stateful", "stream", "Prism"],
)


def in_windows(*numbers):
    return [x for w in numbers for x in timed_points(1, 20, w, first=w)]


@all_paths
def test_a_key_that_was_idle_for_long_starts_afresh(source, options):
    kept, afresh = in_windows(0, 2, 4), in_windows(7, 8)
    centers, _ = run(source(kept + afresh), LearnMedianCenters(4, forget_after=120), **options)
    assert sorted(centers) == by_the_core(kept) + by_the_core(afresh)


def test_a_window_that_began_in_time_keeps_the_model_though_its_points_come_later():
    source = stream(in_windows(0), 119, [(119.5, [1.0, 1.0])])
    centers, _ = run(source, LearnMedianCenters(4, forget_after=10), runner=PRISM)
    assert [c.round for c in sorted(centers)] == [0, 1]


@pytest.mark.parametrize("using", ["own", "previous"])
@pytest.mark.parametrize("forget_after", [None, 100])
def test_an_idle_key_leaves_nothing_in_state(monkeypatch, forget_after, using):
    held, state = {}, bundle_processor.SynchronousBagRuntimeState
    commit = state.commit

    def watched(self):
        if self._cleared or self._added_elements:
            held[self._state_key.SerializeToString()] = bool(self._added_elements)
        commit(self)

    def label(points):
        centers = points | LearnMedianCenters(4, forget_after=forget_after)
        return points | AssignClusters(centers, using=using)

    monkeypatch.setattr(state, "commit", watched)
    run(stream(TIMED[:50], 100, TIMED[50:]), label, runner=PRISM)
    assert any(held.values()) == (forget_after is None)


@all_paths
def test_resume_at_rescues_a_model_that_a_wild_date_took_to_the_future(
    source, options, tmp_path, caplog
):
    wild, path = [(4e9, [0.0, 0.0])], tmp_path / "model"
    run(batch(TIMED[:40] + wild), LearnMedianCenters(4, save_model=path))
    assert not run(source(TIMED[40:]), LearnMedianCenters(initial_model=path), **options)[0]
    assert "resumed at 2096-10-02" in caplog.text and "resume_at" in caplog.text
    learn = LearnMedianCenters(initial_model=path, resume_at=datetime.datetime(1970, 1, 1, 0, 3))
    centers, _ = run(source(TIMED[40:]), learn, **options)
    assert sorted(centers) == by_the_core(TIMED[60:], LearnMedian.load(path))


def test_a_folder_of_models_stays_out_of_the_graph_unless_the_job_writes_over_it(tmp_path):
    model, path = LearnMedian(2), tmp_path / "{key}"
    model.update([[1.0], [2.0]])
    sizes = []
    for keys in range(2), range(50):
        for key in keys:
            model.save(tmp_path / str(key))
        learn = LearnMedianCenters.PerKey(initial_model=path, save_model=tmp_path / "new" / "{key}")
        sizes.append(len(pickle.dumps(learn._store)))
    assert sizes[0] == sizes[1]

    with pytest.warns(UserWarning, match="writes over"):
        learn = LearnMedianCenters.PerKey(initial_model=path, save_model=f"{tmp_path}/./{{key}}")
    pairs = [(0, (key, [5.0])) for key in (7, 99)]
    first, again = (sorted(run(batch(pairs), learn)[0]) for _ in range(2))
    assert first == again and [c.round for _, c in first] == [1, 0]


def test_a_drained_job_goes_on_from_its_saved_models(tmp_path):
    def pairs(timed):
        return stream([(t, (key, x)) for key in "ab" for t, x in timed])

    old, new = tmp_path / "old" / "{key}", tmp_path / "new" / "{key}"
    before, _ = run(pairs(TIMED[:60]), LearnMedianCenters.PerKey(4, save_model=old), runner=PRISM)
    learn = LearnMedianCenters.PerKey(initial_model=old, save_model=new)
    after, _ = run(pairs(TIMED[60:]), learn, runner=PRISM)
    assert sorted(before + after) == [(key, c) for key in "ab" for c in by_the_core(TIMED)]


def test_a_job_of_version_1_goes_on_from_its_saved_model(tmp_path):
    shutil.copy(FIXTURES / "version1.beam-model", tmp_path / "north")
    learn = LearnMedianCenters.PerKey(initial_model=tmp_path / "{key}")
    source = stream([(t, ("north", {"b": 1.0, "a": 7.0})) for t in (30, 90)])
    [(_, centers)], _ = run(source, learn, runner=PRISM)
    assert (centers.round, centers.window_start, len(centers.centers)) == (1, 60, 3)


@pytest.mark.parametrize(
    "options",
    [{"forget_after": 0}, {"forget_after": "1h"}, {"resume_at": 5}, {"output": "flat"}],
    ids=str,
)
def test_a_bad_parameter_is_named_at_once(options):
    with pytest.raises(ValueError, match=next(iter(options))):
        LearnMedianCenters(2, **options)
