"""Every way to read and write, on a file system that has folders and is not the local one."""

import json

import pytest
from apache_beam.io import hadoopfilesystem
from apache_beam.io.filesystem import BeamIOError
from apache_beam.options.pipeline_options import PipelineOptions

from beam_pipeline import LearnMedianCenters
from beam_pipeline.__main__ import main
from beam_pipeline.common.files import FILES
from tests.beam.harness import PRISM, batch, run, stream
from tests.beam.hdfs import Cluster, HdfsError
from tests.beam.test_daily import day

layouts = pytest.mark.parametrize("layout", ["{key}.m", "{key}/m", "site={key}/[1]/{key}.m"])


@pytest.fixture
def hdfs(monkeypatch):
    cluster = Cluster()
    options = PipelineOptions([], hdfs_host="in-memory", hdfs_port=1, hdfs_user="tester")
    construct = hadoopfilesystem.HadoopFileSystem.__init__
    monkeypatch.setattr(hadoopfilesystem, "hdfs", cluster.as_package())
    monkeypatch.setattr(
        hadoopfilesystem.HadoopFileSystem,
        "__init__",
        lambda self, pipeline_options: construct(self, options),
    )
    return cluster


def paths_under(hdfs, folder):
    return sorted(path.removeprefix(folder) for path in hdfs.files if path.startswith(folder))


def command(flags):
    return main(f"--time t --window 1h --key site --output hdfs://out/centers {flags}".split())


@layouts
def test_the_command_publishes_its_models_and_goes_on_from_them(hdfs, layout):
    FILES.write("hdfs://in/0.csv", b"t,site,x\n1700000000,a,1\n1700000001,b,5\n")
    FILES.write("hdfs://in/1.csv", b"t,site,x\n1800000000,a,1\n")
    models = f"hdfs://models/{layout}"
    assert command(f"--input hdfs://in/0.csv -k 1 --save {models}") == 0
    expected = [layout.replace("{key}", key) for key in "ab"]
    assert paths_under(hdfs, "/models/") == expected
    assert command(f"--input hdfs://in/1.csv --resume {models} --save {models}") == 0
    assert paths_under(hdfs, "/models/") == expected
    assert json.loads(hdfs.files["/out/centers"])["round"] == 1


def test_a_failed_command_reports_its_own_error(hdfs, capsys):
    FILES.write("hdfs://in/0.csv", b"t,x\n1700000000,1\n")
    assert command("--input hdfs://in/0.csv --save hdfs://models/{key}") == 1
    assert "no column 'site'" in capsys.readouterr().err


@pytest.mark.parametrize(("source", "runner"), [(batch, "FnApiRunner"), (stream, PRISM)])
def test_a_transform_resumes_and_carries_models_that_have_a_folder_each(hdfs, source, runner):
    old, new = "hdfs://old/{key}/m", "hdfs://new/{key}/m"
    run(source(day(0, "a", "b")), LearnMedianCenters.PerKey(2, save_model=old), runner=runner)
    FILES.write("hdfs://old/_SUCCESS", b"")
    learn = LearnMedianCenters.PerKey(initial_model=old, save_model=new)
    [(_, centers)], _ = run(source(day(1, "a")), learn, runner=runner)
    assert centers.round == 1
    assert paths_under(hdfs, "/new/") == ["a/m", "b/m"]


@pytest.mark.parametrize(
    "pattern",
    ["*", "*/*", "*/x.csv", "**/*.csv", "**", "a/**/x.csv", "?/b/*", "a", "none/*", "x.csv/*"],
)
def test_a_glob_finds_the_files_that_it_finds_on_a_local_disk(hdfs, tmp_path, pattern):
    for root in "hdfs://d", tmp_path:
        for name in "x.csv", "a/x.csv", "a/b/x.csv", "a/b/y.txt", "[c]/x.csv":
            FILES.write(f"{root}/{name}", b"1")
        FILES.write(f"{root}/empty", b"")
    local = FILES.matching(f"{tmp_path}/{pattern}")
    expected = [path.replace(str(tmp_path), "hdfs://d") for path in local]
    assert FILES.matching(f"hdfs://d/{pattern}") == expected


def test_a_folder_that_cannot_be_listed_is_not_taken_for_an_empty_one(hdfs, monkeypatch):
    def refusing(path, status, listing=hdfs.list):
        if path.rstrip("/") == "/d/a":
            raise HdfsError("Permission denied")
        return listing(path, status)

    FILES.write("hdfs://d/a/m", b"1")
    monkeypatch.setattr(hdfs, "list", refusing)
    with pytest.raises(BeamIOError, match="Permission denied"):
        FILES.matching("hdfs://d/*/*")


def test_a_file_is_not_written_into_a_folder_of_its_name(hdfs):
    FILES.write("hdfs://m/other", b"1")
    with pytest.raises(IsADirectoryError):
        FILES.write("hdfs://m", b"2")
    assert hdfs.files == {"/m/other": b"1"}


def test_a_second_save_replaces_the_first_unless_it_fails(hdfs, monkeypatch):
    def failing(source, target, rename=hdfs.rename):
        if source.endswith(".tmp"):
            raise HdfsError("Unable to rename")
        rename(source, target)

    for data in b"first", b"second":
        FILES.write("hdfs://m", data)
        assert hdfs.files == {"/m": data}
    monkeypatch.setattr(hdfs, "rename", failing)
    with pytest.raises(BeamIOError):
        FILES.write("hdfs://m", b"third")
    assert hdfs.files == {"/m": b"second"}
