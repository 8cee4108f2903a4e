"""A job that runs again and again loses no model, whatever its keys and its file system."""

from typing import NamedTuple
from urllib.parse import quote

import apache_beam as beam
import numpy as np
import pytest

from beam_pipeline import AssignClusters, LearnMedianCenters, LearnMedianDoFn, SummarizeWindows
from beam_pipeline.common import files
from beam_pipeline.common.files import FILES
from river_lmedian import LearnMedian
from river_lmedian.distributed.models.store import ModelStore
from tests.beam.harness import PRISM, batch, by_the_core, run, stream
from tests.beam.test_store import all_paths, in_windows


class Site(NamedTuple):
    site: str
    unit: int


def day(number, *keys):
    return [(t, (key, x)) for key in keys for t, x in in_windows(number)]


def halves(k=4, **options):
    return SummarizeWindows(k) | beam.ParDo(LearnMedianDoFn(k, **options))


def names_in(folder):
    return sorted(path.name for path in folder.glob("*"))


@all_paths
def test_a_runs_output_holds_the_idle_keys_too(source, options, tmp_path):
    for number, keys in enumerate(["ab", "a", "", "ab"]):
        paths = {"save_model": tmp_path / f"{number}" / "{key}"}
        paths |= {"initial_model": tmp_path / f"{number - 1}" / "{key}"} if number else {}
        pairs = day(number, *keys)
        events = source(pairs) if pairs or source is batch else stream()
        centers, _ = run(events, LearnMedianCenters.PerKey(4, **paths), **options)
        assert names_in(tmp_path / f"{number}") == ["a", "b"]
    expected = by_the_core(in_windows(0, 1, 3))[-1], by_the_core(in_windows(0, 3))[-1]
    assert sorted(centers) == list(zip("ab", expected, strict=True))


def test_the_dofn_alone_carries_idle_keys_and_an_empty_run_its_one_model(tmp_path):
    old, new = tmp_path / "old" / "{key}", tmp_path / "new" / "{key}"
    run(batch(day(0, "a", "b")), halves(save_model=old))
    run(batch(day(1, "a")), halves(initial_model=old, save_model=new))
    assert (tmp_path / "new/b").read_bytes() == (tmp_path / "old/b").read_bytes()
    assert LearnMedian.load(tmp_path / "new/a").update([[0, 0]]).index == 2
    run(batch([]), LearnMedianCenters(initial_model=tmp_path / "old/a", save_model=tmp_path / "m"))
    assert (tmp_path / "m").read_bytes() == (tmp_path / "old/a").read_bytes()


@pytest.mark.parametrize("runner", ["FnApiRunner", PRISM])
def test_a_key_that_forget_after_has_retired_is_not_carried(runner, tmp_path):
    old, new = tmp_path / "old" / "{key}", tmp_path / "new" / "{key}"
    run(batch(day(0, "gone") + day(4, "idle")), LearnMedianCenters.PerKey(4, save_model=old))
    learn = LearnMedianCenters.PerKey(initial_model=old, save_model=new, forget_after=200)
    run(batch(day(5, "busy")), learn, runner=runner)
    assert names_in(tmp_path / "new") == ["busy", "idle"]


@all_paths
@pytest.mark.parametrize(
    ("key", "name"),
    [
        (beam.Row(site="n/e", unit=3), "site=n%2Fe,unit=3"),
        ("東" * 30, None),
        ((np.int64(1), 2), None),
    ],
    ids=["row", "long", "numpy"],
)
def test_any_key_resumes_from_its_file(key, name, source, options, tmp_path):
    old, new = tmp_path / "old" / "{key}", tmp_path / "new" / "{key}"
    run(source(day(0, key)), LearnMedianCenters.PerKey(4, save_model=old), **options)

    def job(pairs):
        centers = pairs | LearnMedianCenters.PerKey(initial_model=old, save_model=new)
        return centers, pairs | AssignClusters.PerKey(centers)

    [(own, centers)], labelled, _ = run(source(day(1, key)), job, **options)
    assert (own, centers.round) == (key, 1) and {label for _, (_, label) in labelled} == {
        0,
        1,
        2,
        3,
    }
    assert names_in(tmp_path / "new") == names_in(tmp_path / "old") and name in (
        None,
        *names_in(tmp_path / "new"),
    )


@pytest.mark.parametrize("bounded", [True, False])
def test_a_row_key_is_one_key_with_or_without_a_schema(bounded, tmp_path):
    typed = beam.MapTuple(lambda key, x: (beam.Row(site=str(key), unit=3), x)) | beam.Reshuffle()
    run(
        batch(day(0, "n")),
        typed | LearnMedianCenters.PerKey(4, bounded=bounded, save_model=tmp_path / "{key}"),
    )
    learn = LearnMedianCenters.PerKey(initial_model=tmp_path / "{key}", bounded=bounded)
    [(_, centers)], _ = run(batch(day(1, beam.Row(site="n", unit=3))), learn)
    assert centers.round == 1


@pytest.mark.parametrize(
    ("key", "old"),
    [
        (beam.Row(site="n", unit=3), "BeamSchema_0a1b(site='n', unit=np.int64(3))"),
        (Site("n", 3), "Site(site='n', unit=3)"),
        (("n", 3), "('n', 3)"),
        ("東" * 24, "東" * 24),
        ("f(x=1)", "f(x=1)"),
    ],
)
def test_files_that_earlier_releases_named_are_found_and_carried(key, old, tmp_path):
    model = LearnMedian(4)
    model.update([[0, 0]])
    model.save(tmp_path / "m")
    (tmp_path / "0").mkdir()
    (tmp_path / "m").rename(tmp_path / "0" / quote(old, safe="").replace(".", "%2E"))
    paths = [tmp_path / f"{number}" / "{key}" for number in range(2)]
    run(
        batch(day(0, "other")),
        LearnMedianCenters.PerKey(initial_model=paths[0], save_model=paths[1]),
    )
    for path in paths:
        [(_, centers)], _ = run(batch(day(1, key)), LearnMedianCenters.PerKey(initial_model=path))
        assert centers.round == 1


@pytest.mark.parametrize("runner", ["FnApiRunner", PRISM])
def test_the_dofn_alone_keeps_keys_apart(runner):
    keys = [1, 1.0, True, "1", (1,), (1.0,)]
    pairs = [(5, (key, [float(i)])) for i, key in enumerate(keys)]
    centers, _ = run(batch(pairs), halves(1), runner=runner)
    assert {repr(k): c.centers for k, c in centers} == {repr(k): [x] for _, (k, x) in pairs}


def test_the_dofn_alone_lets_no_two_keys_write_one_file(tmp_path):
    for key in "ab":  # One key to a run needs no {key}.
        run(batch(day(0, key)), halves(save_model=tmp_path / "m"))
    for keys, name in ("ab", "m"), ((1, "1"), "{key}"):
        with pytest.raises(Exception, match="would share one model file"):
            run(batch(day(0, *keys)), halves(save_model=tmp_path / name))


def test_state_takes_a_new_k_and_refuses_other_options():
    model = ModelStore(FILES, 2, metric="manhattan").starting_model(0)
    model.engine.learn(np.eye(9), np.ones(9))
    restored = ModelStore(FILES, 5, metric="l1").restored(model.to_bytes())
    assert len(restored.engine.learn(np.eye(9), np.ones(9)).sizes) == 5
    for options in {}, {"metric": "l1", "memory": "all"}, {"metric": "l1", "features": ["a"]}:
        with pytest.raises(ValueError, match="saved model has|initial model has"):
            ModelStore(FILES, 2, **options).restored(model.to_bytes())


@pytest.mark.parametrize("runner", ["BundleBasedDirectRunner", PRISM])
def test_save_every_writes_seldom_and_once_more_at_the_end(runner, monkeypatch, tmp_path):
    written, write = [], FILES.write
    monkeypatch.setattr(files.BeamFiles, "write", lambda _, *given: written.append(write(*given)))
    events = [event for w in range(11) for event in (in_windows(w), 60 * w + 61)]
    learn = LearnMedianCenters(4, save_model=tmp_path / "m", save_every=300)
    centers, _ = run(stream(*events), learn, runner=runner)
    assert len(written) == 3
    assert LearnMedian.load(tmp_path / "m").centers.tolist() == max(centers).centers
