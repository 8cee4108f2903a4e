import csv
import json
import os
import re
import signal
import subprocess
import sys

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from river_lmedian import LearnMedian, LearnMedianClusterer
from tests.cli.sample import COMMAND, POINTS, lines, started


def test_cluster_gives_the_cores_centers_labels_and_sizes(lmedian, tmp_path):
    result = lmedian("cluster data.csv -k 4 --json --labels l.csv --centers c.jsonl --seed 3")
    core, centers, labels = LearnMedian(4, seed=3), [], []
    for window in np.split(POINTS, range(100, 450, 100)):
        core.update(window)
        centers.append(core.centers.tolist())
        labels += cdist(window, core.centers).argmin(axis=1).tolist()
    assert (result["features"], result["centers"]) == (["x", "y"], centers[-1])
    assert result["sizes"] == np.bincount(labels).tolist()
    written = [json.loads(line) for line in (tmp_path / "c.jsonl").read_text().splitlines()]
    assert [record["centers"] for record in written] == centers
    rows = list(csv.DictReader((tmp_path / "l.csv").read_text().splitlines()))
    assert [(r["site"], int(r["label"])) for r in rows] == [
        (f"s{i}", n) for i, n in enumerate(labels)
    ]


def test_the_table_says_which_columns_were_used(lmedian):
    text = lmedian("cluster data.csv -k 2")
    assert text.split()[:4] == ["label", "size", "x", "y"]
    assert "using x, y; not site" in text


def test_a_resumed_run_equals_an_unbroken_one(lmedian, tmp_path):
    (tmp_path / "a.csv").write_text("site,x,y\n" + lines(POINTS[:130]))
    (tmp_path / "b.csv").write_text("site,Y,X\n" + lines(POINTS[130:, ::-1]))
    lmedian("cluster a.csv -k 4 --window-size 50 --metric manhattan --save m")
    resumed = lmedian("cluster b.csv --resume m --save m --json")
    whole = lmedian("cluster data.csv -k 4 --window-size 50 --metric manhattan --json")
    assert resumed["centers"] == whole["centers"]
    assert [list(c.values()) for c in LearnMedianClusterer.load("m").centers.values()] == whole[
        "centers"
    ]
    assert "model has 'auto'" in lmedian("cluster b.csv --resume m --memory 5", 1)
    assert "has the features x, y" in lmedian("cluster b.csv --resume m --features x", 1)
    assert "without --scale" in lmedian("cluster b.csv --resume m --scale", 1)


def test_scale_makes_units_irrelevant_and_is_saved(lmedian, tmp_path):
    (tmp_path / "wide.csv").write_text("site,x,y\n" + lines(POINTS * [1024, 1]))
    plain = lmedian("cluster data.csv -k 4 --scale --json")
    wide = lmedian("cluster wide.csv -k 4 --scale --json --save m")
    assert np.allclose(wide["centers"], np.multiply(plain["centers"], [1024, 1]))
    assert all(center in POINTS.tolist() for center in plain["centers"])
    resumed = lmedian("cluster wide.csv --resume m --json")
    assert cdist(resumed["centers"], POINTS * [1024, 1]).min(axis=1).max() < 1e-6
    saved = LearnMedianClusterer.load("m")
    assert [saved.predict_one({"x": x, "y": y}) for x, y in wide["centers"]] == [0, 1, 2, 3]


def test_a_failed_run_leaves_the_old_outputs(lmedian, tmp_path):
    flags = "--labels l.csv --centers c.jsonl --save m"
    lmedian(f"cluster data.csv {flags}")
    (tmp_path / "bad.csv").write_text("site,x,y\n" + lines(np.tile(POINTS, (50, 1))) + "s,1,\n")
    before = {file: file.read_bytes() for file in tmp_path.iterdir()}
    assert "bad.csv: line 22502, column y" in lmedian(f"cluster bad.csv {flags}", 1)
    assert {file: file.read_bytes() for file in tmp_path.iterdir()} == before
    assert lmedian("cluster bad.csv --skip-bad-rows --json")["n_skipped"] == 1


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("cluster missing.csv", "missing.csv: No such file"),
        ("cluster .", "directory"),
        ("cluster data.csv --labels ./data.csv", "its own file"),
        ("cluster data.csv --labels no/folder.csv", "no/folder.csv: No such file"),
        ("cluster other.csv --resume data.csv", "not a saved"),
        ("cluster data.csv --features x,z", "no column 'z'"),
        ("cluster data.csv --features x,site --metric cosine", "line 2, column site"),
        ("cluster data.csv --metric haversine", "latitude"),
        ("cluster data.csv --metric haversine --features x,y --scale", "--scale"),
        ("cluster data.csv --plot picture.doc", ".png"),
        ("cluster data.csv --plot no/folder.png", "no/folder.png: No such file"),
        ("cluster data.csv --missing fill --metric cosine", "euclidean or manhattan"),
        ("cluster data.csv --sheet May", "no .xlsx workbook"),
        ("predict data.csv other.csv", "not a saved"),
        ("predict m data.csv --output data.csv", "its own file"),
        ("predict m data.csv --output m", "its own file"),
        ("compare data.csv --plot picture.doc", ".png"),
        ("compare data.csv --time-limit 0", "time_limit"),
    ],
)
def test_a_mistake_gets_one_line_that_names_it(lmedian, command, message):
    last = lmedian(command, 1).splitlines()[-1]
    assert last.startswith("error: ") and message in last


def test_copied_text_cannot_become_a_formula(lmedian, tmp_path):
    texts = ["=1+1", " @SUM(A1)", "-2+3", "+x", "a;=b", "-2.5", "a-b"]
    (tmp_path / "t.csv").write_text("=h,label\n" + "".join(f"{t},-1\n" for t in texts))
    lmedian("cluster t.csv --features label --labels l.csv")
    header, *rows = csv.reader((tmp_path / "l.csv").read_text().splitlines())
    assert header == ["'=h", "label", "new_label"]
    assert [row[0] for row in rows] == [
        "'=1+1",
        "'@SUM(A1)",
        "'-2+3",
        "'+x",
        "a;'=b",
        "-2.5",
        "a-b",
    ]
    assert {row[1] for row in rows} == {"-1"}


def test_standard_input_is_answered_as_it_arrives_and_ctrl_c_ends_it_cleanly(tmp_path):
    with started(
        "cluster", "-", "--window-size", "20", "--centers", "-", "--save", tmp_path / "m"
    ) as process:
        for i, header in enumerate(["site,x,y\n", ""]):
            process.stdin.write(header + lines(POINTS[20 * i : 20 * i + 20]))
            process.stdin.flush()
            assert json.loads(process.stdout.readline())["round"] == i
        process.send_signal(signal.SIGINT)
        assert process.wait() == 0
    assert LearnMedianClusterer.load(tmp_path / "m").last_round.index == 1


def test_a_bad_row_on_a_pipe_does_not_lose_what_was_learned(tmp_path):
    process = started("cluster", "-", "--save", tmp_path / "m")
    _, errors = process.communicate("site,x,y\n" + lines(POINTS) + "s,1,x\n")
    assert (process.returncode, os.listdir(tmp_path)) == (1, ["m.partial"])
    assert "standard input: line 452" in errors
    assert LearnMedianClusterer.load(tmp_path / "m.partial").last_round.index == 3


@pytest.mark.parametrize(
    ("flags", "stream"), [("- --save data.csv", "stdin"), ("data.csv --labels -", "stdout")]
)
def test_an_input_is_not_overwritten_through_a_redirection(lmedian, monkeypatch, flags, stream):
    with open("data.csv", "r+") as file, monkeypatch.context() as patch:
        patch.setattr(sys, stream, file)
        assert "both data.csv" in lmedian(f"cluster {flags}", 1)


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
def test_a_write_error_names_its_file(lmedian):
    os.symlink("/dev/full", "full.png")
    for flags in "--labels full.png --save m", "--labels l.csv --save full.png", "--plot full.png":
        assert "error: full.png: No space" in lmedian(f"cluster data.csv {flags}", 1)
    with open("/dev/full", "w") as full:
        _, errors = started("cluster", "data.csv", stdout=full).communicate()
    assert errors.splitlines()[-1] == "error: standard output: No space left on device"


def test_the_table_has_numbers_as_people_write_them(lmedian, tmp_path):
    (tmp_path / "n.csv").write_text("a,b,c,d\n20200701,-0.0,1177,0.000012\n")
    assert "  20200701  0  1177  0.000012\n" in lmedian("cluster n.csv -k 1")
    (tmp_path / "far.csv").write_text("site,x,y\n" + lines(POINTS * 1e6))
    assert not re.search(r"\de\+|\d\. ", lmedian("compare far.csv -k 4"))


def test_a_remark_names_features_of_very_different_scales(lmedian, tmp_path):
    (tmp_path / "wide.csv").write_text("site,x,y\n" + lines(POINTS * [1, 1000]))
    (tmp_path / "data.csv").write_text("site,x,y\n" + lines(POINTS / POINTS.std(axis=0) * [1, 5]))
    for command in "cluster", "compare":
        assert re.search("y varies .* as x, .* --scale", lmedian(f"{command} wide.csv"))
    for flags in "data.csv", "wide.csv --scale", "wide.csv --metric cosine":
        assert "varies" not in lmedian(f"cluster {flags}")


def test_a_remark_on_positions_names_flags_that_work(lmedian, tmp_path):
    (tmp_path / "map.csv").write_text("site,Lng,Lat\n" + lines(POINTS))
    [flags] = re.findall("position.* use (.*)", lmedian("cluster map.csv"))
    assert flags == "--metric haversine --features Lat,Lng"
    assert "position" not in lmedian(f"cluster map.csv {flags}")
    (tmp_path / "map.csv").write_text("site,Lng,Lat\n" + lines(POINTS + 1000))
    assert "position" not in lmedian("cluster map.csv")


def test_closed_standard_input_gets_a_message(lmedian, monkeypatch):
    monkeypatch.setattr(sys, "stdin", None)
    assert "standard input is closed" in lmedian("cluster -", 1)


def test_progress_shows_on_a_terminal_only(lmedian):
    assert "rows read" not in lmedian("cluster data.csv")
    screen, terminal = os.openpty()
    started("cluster", "data.csv", stderr=terminal).communicate()
    assert b"450 rows read, 100%" in os.read(screen, 10_000)


def test_compare_ranks_all_the_models_and_draws_them(lmedian, tmp_path):
    scores = lmedian("compare data.csv -k 4 --scale --label site --plot p.png --json")
    assert {"LearnMedian", "STREAMKMeans", "CluStream", "DBSTREAM", "DenStream"} < set(scores)
    assert scores["LearnMedian"]["loss"] < 1.2
    assert scores["LearnMedian"]["adjusted_rand"] == 0
    assert (tmp_path / "p.png").read_bytes().startswith(b"\x89PNG")


def test_compare_gives_the_same_losses_in_every_process(lmedian):
    def losses(hash_seed):
        env = os.environ | {"PYTHONHASHSEED": hash_seed}
        text = subprocess.check_output([*COMMAND, "compare", "data.csv", "--json"], env=env)
        return {name: score["loss"] for name, score in json.loads(text).items()}

    assert losses("1") == losses("2") == losses("3")


def test_the_peers_do_not_suffer_from_the_files_units(lmedian, tmp_path):
    (tmp_path / "far.csv").write_text("site,x,y\n" + lines(POINTS * 1000 + 1e6))
    near, far = (lmedian(f"compare {name}.csv -k 4 --json") for name in ("data", "far"))
    assert {name: pytest.approx(score["loss"]) for name, score in near.items()} == {
        name: score["loss"] for name, score in far.items()
    }


def test_the_whole_past_labels_by_the_printed_centers_and_gives_their_lines(lmedian, tmp_path):
    points = POINTS[POINTS[:, 0].argsort()]
    (tmp_path / "sorted.csv").write_text("site,x,y\n\nbad,,\n" + lines(points))
    flags = "sorted.csv -k 2 --window-size 10 --skip-bad-rows"
    result = lmedian(f"cluster {flags} --memory all --labels l.csv --json")
    labels = cdist(points, result["centers"]).argmin(axis=1).tolist()
    rows = csv.DictReader((tmp_path / "l.csv").read_text().splitlines())
    assert [int(row["label"]) for row in rows] == labels
    assert (result["sizes"], result["n_points"]) == (np.bincount(labels).tolist(), 450)
    assert [points[line - 4].tolist() for line in result["lines"]] == result["centers"]
    assert lmedian(f"cluster {flags} --memory all --scale").split()[:3] == ["label", "size", "line"]


def test_a_remark_names_the_whole_past_only_where_that_is_clearly_better(lmedian, tmp_path):
    (tmp_path / "sorted.csv").write_text("site,x,y\n" + lines(POINTS[POINTS[:, 0].argsort()]))
    assert "--memory all" in lmedian("cluster sorted.csv -k 4 --window-size 10")
    assert "--memory all" not in lmedian("cluster sorted.csv -k 4 --window-size 10 --memory 2")
    assert "--memory all" not in lmedian("cluster data.csv -k 4 --window-size 10")
