"""The models' files: their names, copying them, and object stores."""

import json
import tempfile
from pathlib import Path
from unittest.mock import Mock

import apache_beam as beam
import pytest
from apache_beam.io.aws import s3io
from apache_beam.io.aws.clients.s3 import fake_client, messages
from apache_beam.io.filesystem import BeamIOError
from apache_beam.io.filesystems import FileSystems
from apache_beam.options.value_provider import RuntimeValueProvider
from hypothesis import example, given, settings
from hypothesis import strategies as st

from beam_pipeline import LearnMedianCenters, LearnMedianDoFn
from beam_pipeline.__main__ import main
from beam_pipeline.common import files
from beam_pipeline.common.files import FILES
from river_lmedian import LearnMedian
from river_lmedian.distributed.files import folder
from tests.beam.harness import batch, run
from tests.beam.test_daily import day, halves

_PLAIN = st.text(max_size=6) | st.text("().,=12 np%/", max_size=8) | st.integers()


@settings(max_examples=6, deadline=None)
@given(st.lists(_PLAIN | st.tuples(_PLAIN, _PLAIN), min_size=1, max_size=4, unique_by=str))
@example(["", "(12,3)", (12, 3), "Row(a=1)", ".", "(np.int64(1),)", "%"])
def test_any_key_keeps_its_model_through_runs_in_which_it_is_idle(keys):
    with tempfile.TemporaryDirectory() as root:
        for number, present in enumerate([keys, ["the other key"], keys, ["the other key"], keys]):
            before = f"{root}/{number - 1}/{{key}}.m" if number else None
            learn = LearnMedianCenters.PerKey(
                2, initial_model=before, save_model=f"{root}/{number}/{{key}}.m"
            )
            centers, _ = run(batch(day(number, *present)), learn)
        assert [c.round for _, c in centers] == [2] * len(keys)
        assert len(list(Path(root, "4").iterdir())) == len(keys) + 1


def test_the_hidden_file_of_an_empty_key_is_found(tmp_path):
    (model := LearnMedian(2)).update([[0, 0], [1, 1], [2, 2]])
    model.save(tmp_path / ".m")
    learn = LearnMedianCenters.PerKey(initial_model=f"{tmp_path}/{{key}}.m")
    [(_, centers)], _ = run(batch(day(0, "")), learn)
    assert centers.round == 1


def test_a_later_setup_writes_nothing_and_building_reads_one_model(tmp_path, monkeypatch):
    old, new = f"{tmp_path}/old/{{key}}", f"{tmp_path}/new/{{key}}"
    run(batch(day(10**6, "a", "b", "c")), LearnMedianCenters.PerKey(4, save_model=old))
    options = {"initial_model": old, "save_model": new, "resume_at": 0}
    run(batch(day(1, "a")), halves(**options))
    read, reader = [], FILES.read
    monkeypatch.setattr(files.BeamFiles, "read", lambda _, path: read.append(path) or reader(path))
    step = LearnMedianDoFn(**options)
    assert set(read) == {f"{tmp_path}/old/a"}
    monkeypatch.setattr(files.BeamFiles, "write", staticmethod(pytest.fail))
    for _ in range(2):
        step.setup()
        folder._CARRIED.clear()  # As on another worker.
    assert LearnMedian.load(tmp_path / "new/a").update([[0, 0]]).index == 2


def test_building_a_transform_lists_the_folder_of_models_once(tmp_path, monkeypatch):
    model = LearnMedian(2)
    model.update([[0, 0], [1, 1], [2, 2]])
    for key in "a", "b":
        model.save(tmp_path / key)
    matching = Mock(wraps=FILES.matching)
    monkeypatch.setattr(files.BeamFiles, "matching", staticmethod(matching))
    LearnMedianCenters.PerKey(initial_model=f"{tmp_path}/{{key}}")
    assert matching.call_count == 1


@pytest.fixture
def s3(monkeypatch):
    client, construct = fake_client.FakeS3Client(), s3io.S3IO.__init__
    monkeypatch.setattr(
        s3io.S3IO, "__init__", lambda self, options=None: construct(self, options and client)
    )
    monkeypatch.setattr(RuntimeValueProvider, "runtime_options", None)
    FILES.write("s3://b/in.csv", b"t,x\n1700000000,1\n1700000001,5\n")
    monkeypatch.setattr(FileSystems, "_pipeline_options", None)
    return client


def test_s3_can_be_read_before_there_is_a_pipeline(s3, tmp_path):
    flags = "--input s3://b/in.csv --time t --window 1h -k 2 --save s3://b/m --output"
    assert main([*flags.split(), str(tmp_path / "o")]) == 0
    assert json.loads((tmp_path / "o").read_text())["centers"] == [[1], [5]]
    FileSystems._pipeline_options = RuntimeValueProvider.runtime_options = None
    learn = LearnMedianCenters(initial_model="s3://b/m")
    [centers], _ = run(batch([(1_800_000_000, beam.Row(x=1.0))]), learn)
    assert centers.round == 1


def test_a_failed_rename_on_s3_leaves_the_last_model_in_its_place(s3, monkeypatch):
    def copy(request, copy=s3.copy):
        if request.dest_key == "m":
            raise messages.S3ClientError("Slow down", 503)
        return copy(request)

    FILES.write("s3://b/m", b"good")
    monkeypatch.setattr(s3, "copy", copy)
    with pytest.raises(BeamIOError):
        FILES.write("s3://b/m", b"new")
    assert FILES.matching("s3://b/m*") == ["s3://b/m"] and FILES.read("s3://b/m") == b"good"
