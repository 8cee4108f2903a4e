import json
from pathlib import Path

import numpy as np

from tests.cli.sample import POINTS, lines


def test_auto_says_what_it_chose_and_how_clearly(lmedian):
    assert "chose k=4, a clear choice" in lmedian("cluster data.csv -k auto --plot p.png")
    scores = lmedian("cluster data.csv -k auto --max-clusters 6 --json")["scores"]
    assert list(scores) == list("123456") and max(scores, key=scores.get) == "4"
    Path("blob.csv").write_text("site,x,y\n" + lines(POINTS[POINTS[:, 0] < 5]))
    assert "chose k=1: no dip" in lmedian("cluster blob.csv -k auto")
    assert lmedian("compare data.csv -k auto --json")["LearnMedian"]["n_centers"] == 4


def test_a_resumed_model_takes_a_new_k_and_shows_labels_with_holes(lmedian):
    old = lmedian("cluster data.csv -k 7 --memory all --save m --json")
    new = lmedian("cluster data.csv --resume m -k 4 --json --centers c --labels l --plot p.png")
    assert len(new["labels"]) == 4 < max(new["labels"]) + 1 and sum(new["sizes"]) == 450
    assert np.abs(np.take(old["centers"], new["labels"], axis=0) - new["centers"]).max() < 1
    assert json.loads(Path("c").read_text().splitlines()[-1])["labels"] == new["labels"]
    assert POINTS[np.subtract(new["lines"], 2)].tolist() == new["centers"]


def test_known_centers_come_from_a_file(lmedian):
    Path("depots.csv").write_text("name,Y,X\nnorth,1,29\nsouth,0,2\n")
    result = lmedian("cluster data.csv -k 4 --init depots.csv --fixed 1 --json --save m")
    assert (result["features"], result["centers"][0]) == (["Y", "X"], [1, 29])
    assert abs(result["centers"][1][1]) < 1
    assert lmedian("compare data.csv -k 4 --init depots.csv --json")["LearnMedian"]["loss"] < 1.3
    assert "n_fixed=1 needs" in lmedian("cluster data.csv --fixed 1", 1)
    assert "leave one out" in lmedian("cluster data.csv --init depots.csv --resume m", 1)


def test_a_radius_far_too_small_is_remarked_on(lmedian):
    assert lmedian("cluster data.csv -k auto --radius 0.0001").count("unexplained") == 1
