import csv
import datetime
import io
import json
import os
import pickle
from pathlib import Path

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from river_lmedian import LearnMedian, LearnMedianClusterer
from river_lmedian.core.memories.sample import weighted_rows
from river_lmedian.core.saving.checkpoint import Checkpoint
from river_lmedian.estimator import model_of
from tests import naive
from tests.test_clusterer import POINTS, STREAM, fed

FIXTURES = Path(__file__).parents[2] / "fixtures"


@pytest.fixture
def path(tmp_path):
    return tmp_path / "model.lmedian"


@pytest.mark.parametrize("stop", [0, 7, 40, 133])
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"rounding": "randomized", "refine": False, "max_candidates": None},
        {"metric": "haversine", "features": ("b", "a"), "center_type": "median"},
        {"metric": cdist, "window_size": 140},
        {"memory": "all"},
        {"memory": 50},
        {"scale": True, "max_distance": 2},
        {"scale": True, "refine": False},
        {"scale": {"b": 3}},
    ],
)
def test_a_resumed_run_equals_an_unbroken_one(path, stop, options):
    model, unbroken = fed(STREAM[:stop], **options), fed(STREAM * 9, **options)
    model.save(path)
    loaded = LearnMedianClusterer.load(path, cdist if options.get("metric") is cdist else None)
    for resumed in loaded, pickle.loads(pickle.dumps(model)):
        assert (resumed.centers, resumed.last_round) == (model.centers, model.last_round)
        assert resumed._get_params() == model._get_params()
        for x in (STREAM * 9)[stop:]:
            resumed.learn_one(x)
        assert (
            model_of(resumed).checkpoint().to_bytes() == model_of(unbroken).checkpoint().to_bytes()
        )


def test_the_core_resumes_without_a_seed_too(path):
    model = LearnMedian(3, rounding="randomized")
    model.update(POINTS)
    model.save(path)
    copies = LearnMedian.load(path), pickle.loads(pickle.dumps(model)), model
    assert len({(copy.update(POINTS + 1), copy.centers.tobytes()) for copy in copies}) == 1


def test_each_front_end_opens_the_others_files(path):
    model = fed(STREAM[:40])
    model.save(path)
    core = LearnMedian.load(path)
    assert dict(enumerate(naive.as_dicts(core.centers))) == model.centers
    core.save(path)
    assert LearnMedianClusterer.load(path).centers == model.centers
    fed(STREAM[:41]).save(path)
    with pytest.raises(ValueError, match="half-filled window"):
        LearnMedian.load(path)


def test_feature_names_keep_their_types(path):
    day, moment = datetime.date(2020, 1, 2), datetime.datetime(2020, 1, 2, 3)
    names = ["1", 1, 1.5, None, ("a", (2,)), b"x", frozenset("ab"), np.int64(7), day, moment]
    model = fed([dict.fromkeys(names, 1.0)])
    model.save(path)
    assert LearnMedianClusterer.load(path).centers == model.centers


def test_a_name_that_needs_code_is_refused_by_save_but_not_by_pickle(path):
    model = fed([{range(3): 1.0}])
    with pytest.raises(ValueError, match="cannot be saved"):
        model.save(path)
    assert pickle.loads(pickle.dumps(model)).centers == model.centers


def test_the_metric_must_be_passed_again_only_if_it_is_a_callable(path):
    fed(STREAM, metric=cdist).save(path)
    with pytest.raises(ValueError, match="pass it as metric="):
        LearnMedianClusterer.load(path)
    fed(STREAM).save(path)
    with pytest.raises(ValueError, match="learned with the metric 'euclidean'"):
        LearnMedianClusterer.load(path, metric=cdist)


def test_a_failed_save_leaves_the_old_file(path, monkeypatch):
    def full_disk(descriptor):
        raise OSError("no space left")

    path.write_bytes(b"old")
    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(OSError, match=f"no space left.*{path.name}"):
        fed(STREAM).save(path)
    assert [file.read_bytes() for file in path.parent.iterdir()] == [b"old"]


def npz(**arrays):
    buffer = io.BytesIO()
    np.savez(buffer, **arrays)
    return buffer.getvalue()


def altered(key, change):
    header, arrays = model_of(fed(STREAM[:40])).engine.checkpoint()
    return Checkpoint(header, {**arrays, key: change(arrays[key])}).to_bytes()


@pytest.mark.parametrize("cls", [LearnMedian, LearnMedianClusterer])
@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda good: b"", "truncated or damaged"),
        (lambda good: good[: len(good) // 2], "truncated or damaged"),
        (lambda good: good[:-5], "truncated or damaged"),
        (lambda good: good[:400] + b"?" + good[401:], "truncated or damaged"),
        (lambda good: altered("descent.mass", lambda a: a[:-1]), "does not fit"),
        (lambda good: altered("tracking.proposed", lambda a: a * np.nan), "does not fit"),
        (lambda good: b"a,b\n1,2\n", "not a saved river-lmedian model"),
        (lambda good: pickle.dumps(LearnMedian(2)), "not a saved river-lmedian model"),
        (lambda good: npz(x=np.ones(3)), "not a saved river-lmedian model"),
        (lambda good: npz(header=np.array([print], dtype=object)), "allow_pickle"),
        (
            lambda good: npz(
                header=np.frombuffer(b'{"format":"river-lmedian","version":99}', "u1")
            ),
            "version 99.*upgrade",
        ),
    ],
)
def test_a_bad_file_gets_a_clear_error(path, cls, damage, message):
    fed(STREAM[:40]).save(path)
    path.write_bytes(damage(path.read_bytes()))
    with pytest.raises(ValueError, match=f"model.lmedian .*{message}"):
        cls.load(path)


@pytest.mark.parametrize("name", ["version1.lmedian", "version1.pickle"])
def test_version_1_opens_whole_and_goes_on_learning(name):
    path, expected = FIXTURES / name, json.loads((FIXTURES / "version1.json").read_text())
    pickled = name.endswith("pickle")
    model = pickle.loads(path.read_bytes()) if pickled else LearnMedianClusterer.load(path)
    assert list(model.centers.values()) == expected["centers"]
    saved = Checkpoint.load(FIXTURES / "version1.lmedian").arrays
    assert {key: a.tolist() for key, a in model_of(model).checkpoint().arrays.items()} == {
        key: a.tolist() for key, a in saved.items()
    }
    for x in STREAM[110:120]:
        model.learn_one(x)
    assert (model.last_round.index, model.last_round.n_points) == (5, 20)
    assert model.last_round.cost == pytest.approx(expected["next_cost"])


@pytest.mark.parametrize("name", ["drifting", "unrefined"])
def test_labels_of_version_1_keep_their_clusters(name):
    model = pickle.loads((FIXTURES / f"version1-{name}.pickle").read_bytes())
    centers = json.loads((FIXTURES / "version1-centers.json").read_text())[name]
    assert model.centers.tolist() == centers
    rng = np.random.default_rng(1)
    for t in range(40):
        assert not model.update(naive.blobs(rng, 20) + (0, 20 + t / 10)).replaced
        np.testing.assert_allclose(model.centers[:, 0], np.array(centers)[:, 0], atol=2)


def test_a_model_of_version_1_that_has_learned_nothing_is_a_new_one():
    model = LearnMedianClusterer.load(FIXTURES / "version1-blank.lmedian")
    for x in STREAM:
        model.learn_one(x)
    assert pickle.dumps(model) == pickle.dumps(fed(STREAM))


def test_the_weights_of_a_half_filled_window_are_saved(path):
    model = fed([{"a": 0}] * 20, n_clusters=1)
    model.learn_one({"a": 2}, w=3)
    model.save(path)
    for resumed in LearnMedianClusterer.load(path), pickle.loads(pickle.dumps(model)):
        resumed.flush()
        assert resumed.last_round.cost == 6


def test_the_records_that_version_1_pickled_still_open():
    comparison, score, report, centers, rejected = pickle.loads(
        (FIXTURES / "version1-records.pickle").read_bytes()
    )
    assert comparison["ours"] == score and "ours" in repr(comparison)
    assert (report.index, report.replaced, centers.centers, rejected.reason) == (
        1,
        (),
        [[1]],
        "why",
    )
    comparison.plot(os.devnull)


def test_the_samples_of_version_1_keep_their_weights():
    engine = model_of(LearnMedianClusterer.load(FIXTURES / "version1.lmedian")).engine
    with np.load(FIXTURES / "version1.lmedian") as old:
        for name in "long", "medium":
            _, weights, _, rounds = old[f"refinement.{name}.ledger"]
            sample, order = (
                getattr(engine.state.tracking, name).sample,
                rounds.argsort(kind="stable"),
            )
            sample = weighted_rows(sample)
            np.testing.assert_allclose(sample.weights, weights[order])
            assert sample.points.tolist() == old[f"refinement.{name}.points"][order].tolist()


def test_saving_over_a_file_keeps_its_permissions(path):
    path.touch(0o600)
    fed(STREAM).save(path)
    assert path.stat().st_mode & 0o777 == 0o600


def test_points_that_came_as_float32_are_saved_in_half_the_space_and_resume_exactly():
    windows = np.random.default_rng(0).normal(size=(6, 300, 80))
    doubles, singles = LearnMedian(12, seed=0), LearnMedian(12, seed=0)
    for window in windows[:5]:
        doubles.update(window), singles.update(window.astype(np.float32))
    assert len(pickle.dumps(singles)) < 0.6 * len(pickle.dumps(doubles))
    for model in singles, doubles:
        resumed = pickle.loads(pickle.dumps(model))
        assert resumed.update(windows[5]) == model.update(windows[5])
        assert pickle.dumps(resumed) == pickle.dumps(model)


@pytest.mark.parametrize("name", ["auto.lmedian", "auto.pickle", "all.lmedian"])
def test_version_2_opens_with_its_centers_and_goes_on_learning(name):
    path, memory = FIXTURES / f"version2-{name}", name.split(".")[0]
    pickled = name.endswith("pickle")
    model = pickle.loads(path.read_bytes()) if pickled else LearnMedianClusterer.load(path)
    centers = json.loads((FIXTURES / "version2-centers.json").read_text())[memory]
    assert (list(model.centers.values()), model.memory) == (centers, memory)
    for x in STREAM[210:220]:
        model.learn_one(x)
    assert (model.last_round.index, model.last_round.n_points) == (10, 20)
    assert [model.predict_one(center) for center in centers] == [0, 1, 2, 3]


@pytest.mark.parametrize(
    ("version", "name"), [(1, "scaled"), (2, "scaled"), (2, "scaled-cosine")], ids=str
)
def test_a_model_that_an_earlier_command_scaled_gives_raw_rows_the_same_labels(version, name):
    model = LearnMedianClusterer.load(FIXTURES / f"version{version}-{name}.lmedian")
    with (FIXTURES.parents[1] / "examples" / "readings.csv").open() as file:
        rows = [{k: float(row[k]) for k in model.features} for row in csv.DictReader(file)]
    expected = json.loads((FIXTURES / f"version{version}-scaled.json").read_text())[name]
    assert "".join(str(model.predict_one(x)) for x in rows) == expected
    for x in rows[250:]:
        model.learn_one(x)
    assert model.last_round.loss < 1.5
    assert all(center in rows for center in model.centers.values())


def test_the_other_pickles_of_version_2_go_on():
    arrays, unrefined, report = pickle.loads((FIXTURES / "version2-others.pickle").read_bytes())
    centers = arrays.cluster_centers_
    assert arrays.partial_fit(np.repeat(centers, 9, axis=0)).predict(centers).tolist() == [0, 1, 2]
    assert (report.sizes, report.drift) == ((2, 1), None)
    assert unrefined.update([[np.nan, 9], [1, 1]]).sizes == (1, 1)


@pytest.mark.parametrize("name", ["auto", "fixed"])
def test_a_model_of_version_3_opens_and_goes_on(name):
    model = LearnMedianClusterer.load(FIXTURES / f"version3-{name}.lmedian")
    centers = json.loads((FIXTURES / "version3-centers.json").read_text())[name]
    assert list(model.centers.values()) == centers
    for i in range(20):
        model.learn_one({"x": 20.0 * (i % 2), "plan": "ab"[i % 2]})
    assert (model.last_round.index, model.last_round.sizes) == (3, (15, 15))
