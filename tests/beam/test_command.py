import gzip
import json
import shlex
import subprocess
import sys

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from beam_pipeline.__main__ import main
from river_lmedian import LearnMedian
from tests.beam.harness import PRISM_OPTIONS, by_the_core, timed_points
from tests.cli.test_declared_categories import hint_in, zeek_log
from tests.tables.reading import as_workbook, as_zip

TIMED = timed_points(first=-2)

DIRECT = "--runner DirectRunner " + " ".join(f"--{k} {v}" for k, v in PRISM_OPTIONS.items())
FLAGS = "--time t --window 1m --output out.jsonl"


def as_csv(timed, key="a"):
    return "t,key,x,y\n" + "".join(f"{time},{key},{x},{y}\n" for time, (x, y) in timed)


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    """Run the command in a folder with data.csv. Return its records, or its error."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "data.csv").write_text(as_csv(TIMED))

    def run(flags, status=0):
        assert main(f"{FLAGS} {flags}".split()) == status
        if status:
            return capsys.readouterr().err.splitlines()[-1]
        return [json.loads(line) for line in (tmp_path / "out.jsonl").read_text().splitlines()]

    return run


def expected(timed, **extra):
    return [
        {**c._asdict(), "features": ["x", "y"], "replaced": [], **extra} for c in by_the_core(timed)
    ]


def test_files_of_every_format_give_the_cores_centers_together(command, tmp_path):
    rows = [{"T": time, "y": y, "x": x} for time, (x, y) in TIMED]
    (tmp_path / "part1.csv.gz").write_bytes(gzip.compress(as_csv(TIMED[::3]).encode()))
    (tmp_path / "part2.jsonl").write_text("\n".join(map(json.dumps, rows[1::3])))
    pq.write_table(pa.Table.from_pylist(rows[2::3]), tmp_path / "part3.parquet")
    (tmp_path / "part0.csv").write_text(as_csv([]))
    assert command("--input part* ./part2.jsonl -k 4") == expected(TIMED)


def test_each_key_is_saved_and_resumed(command, tmp_path):
    for key in "ab":
        (tmp_path / f"old-{key}.csv").write_text(as_csv(TIMED[:300], key))
    command("--input old-* --key key -k 4 --save models/{key}")
    assert (
        command("--input data.csv --key key --resume models/{key}") == expected(TIMED, key="a")[3:]
    )
    assert "--resume-at" in command("--input old-* --key key --resume models/{key}", 1)
    lines = command("--input old-* --key key --resume models/{key} --resume-at 1969-12-31T23:59")
    assert [(line["window_start"], line["round"]) for line in lines] == [(-60, 3), (0, 4)] * 2


def test_a_bad_row_is_named_and_the_old_output_stays(command, tmp_path):
    good = command("--input data.csv -k 4")
    before = (tmp_path / "out.jsonl").read_text()
    (tmp_path / "bad.csv").write_text(as_csv(TIMED) + "5,a,,1\n")
    assert command("--input bad.csv", 1).startswith("error: bad.csv: line 602, column x: the cell")
    assert (tmp_path / "out.jsonl").read_text() == before
    assert command("--input bad.csv -k 4 --skip-bad-rows") == good


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--input none*", "no file matches"),
        ("--input data.csv --n-cluster 3", "unknown arguments: --n-cluster"),
        ("--input data.csv --output data.csv", "its own file"),
        ("--input data.csv --output .", "not a file"),
        ("--input data.csv --key place", "no column 'place'"),
        ("--input data.csv --key key --save model", "needs {key}"),
    ],
)
def test_a_mistake_gets_one_line_that_names_it(command, flags, message):
    assert message in command(flags, 1)


def test_two_worker_processes_print_one_line_and_no_warnings(command, tmp_path):
    workers = "--direct_num_workers 2 --direct_running_mode multi_processing"
    flags = f"{FLAGS} --input data.csv --features x,y -k 4 {workers}".split()
    alone = command("--input data.csv -k 4")
    done = subprocess.run([sys.executable, "-m", "beam_pipeline", *flags], capture_output=True)
    assert done.stdout + done.stderr == b"rows: 600; windows: 6; written to out.jsonl\n"
    assert list(map(json.loads, (tmp_path / "out.jsonl").read_text().splitlines())) == alone


def test_the_hint_for_zeeks_codes_lists_their_values(tmp_path, capsys):
    (tmp_path / "dns.log").write_text(zeek_log())
    flags = f"--input {tmp_path}/dns.log --output {tmp_path}/out --time ts --window 1h -k 2".split()
    for features in [], ["--features", "qtype,rtt"]:
        assert main([*flags, *features]) == 0
        hint = shlex.split(hint_in(capsys.readouterr().err))
        assert main([*flags, *features, *hint]) == 0
        assert "qtype" in json.loads((tmp_path / "out").read_text())["features"]
        assert "--categories" not in capsys.readouterr().err


def test_what_the_workers_log_is_escaped(command, tmp_path):
    (tmp_path / "a\x1b[2J.csv").write_text(as_csv(TIMED) + "0,a,oops,1\n")
    flags = f"{FLAGS} --input a*.csv --skip-bad-rows".split()
    done = subprocess.run([sys.executable, "-m", "beam_pipeline", *flags], capture_output=True)
    assert rb"a\x1b[2J.csv: bad rows skipped: 1" in done.stderr and b"\x1b" not in done.stderr


def test_memory_reaches_the_model(command):
    wanted = by_the_core(TIMED, LearnMedian(4, seed=0, memory=0.1))
    centers = [line["centers"] for line in command("--input data.csv -k 4 --memory 0.1")]
    assert centers == [c.centers for c in wanted] != [c.centers for c in by_the_core(TIMED)]


def test_a_replaced_label_is_in_its_line(command, tmp_path):
    timed = [(60 * w + i, [100 * (w > 0) * (i % 2) + i % 2, 0]) for w in range(2) for i in range(9)]
    (tmp_path / "jump.csv").write_text(as_csv([*timed, (61, [1, 0])]))
    lines = command("--input jump.csv -k 2 --memory all")
    assert [line["replaced"] for line in lines] == [[], [lines[1]["centers"].index([101, 0])]]


def test_the_model_is_saved_only_after_the_output(command, tmp_path):
    (tmp_path / "old.csv").write_text(as_csv(TIMED[:300]))
    command("--input old.csv -k 4 --save m")
    before = {file: file.read_bytes() for file in tmp_path.iterdir()}
    assert "No space" in command("--input data.csv --resume m --save m --output /dev/full", 1)
    assert {file: file.read_bytes() for file in tmp_path.iterdir()} == before
    assert command("--input data.csv --resume m --save m") == expected(TIMED)[3:]
    assert (tmp_path / "m").read_bytes() != before[tmp_path / "m"]


def test_the_direct_runner_does_as_the_default_one(command, tmp_path):
    flags = f"{FLAGS} --input data.csv --features x,y -k 4 {DIRECT}".split()
    done = subprocess.run([sys.executable, "-m", "beam_pipeline", *flags], capture_output=True)
    assert done.stdout + done.stderr == b"rows: 600; windows: 6; written to out.jsonl\n"
    assert list(map(json.loads, (tmp_path / "out.jsonl").read_text().splitlines())) == expected(
        TIMED
    )
    assert "unknown arguments: --n-cluster" in command(
        f"--input data.csv --n-cluster 3 {DIRECT}", 1
    )
    (tmp_path / "bad.csv").write_text(as_csv(TIMED) + "5,a,,1\n")
    message = command(f"--input bad.csv {DIRECT}", 1)
    assert message.startswith("error: bad.csv: line 602") and message.endswith("--skip-bad-rows")


@pytest.mark.parametrize("runner", ["", DIRECT], ids=["default", "prism"])
def test_gaps_are_filled_in_a_workbook_and_a_zip_archive(command, tmp_path, runner):
    rows = [[time, x, -200 if i % 3 else y] for i, (time, (x, y)) in enumerate(TIMED)]
    (tmp_path / "a.xlsx").write_bytes(
        as_workbook(Data=[["t", "x", "y", "z"], *([*r, 1] for r in rows[::2])])
    )
    text = "t,x,y\n" + "".join(f"{t},{x},{y}\n" for t, x, y in rows[1::2])
    (tmp_path / "b.zip").write_bytes(as_zip({"b.csv": text}))
    flags = f"--input a.xlsx b.zip -k 4 --exclude z --missing-values -200,-999 {runner}"
    records = command(f"{flags} --missing fill")
    assert sum(record["n_points"] for record in records) == len(TIMED)
    assert all(abs(y) < 2 for record in records for _, y in record["centers"])
