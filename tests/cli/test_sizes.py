"""Sizes count from a label's last birth or replacement."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from river_lmedian.cli.numbers.history import History
from tests.cli.sample import lines
from tests.test_counting import around


def sizes_by_the_files(window_size):
    """Count the rows of labels.csv from the last round in which centers.jsonl starts each label."""
    labels = pd.read_csv("labels.csv").label.to_numpy()
    rounds = [json.loads(line) for line in Path("centers.jsonl").read_text().splitlines()]
    starts = {label: r["round"] for r in rounds for label in r["born"] + r["replaced"]}
    return {
        label: int((labels[starts[label] * window_size :] == label).sum())
        for label in rounds[-1]["labels"]
    }


@pytest.mark.parametrize(
    "flags", ["-k 3", "-k 3 --memory 2", "-k auto --radius 6 --max-clusters 3 --memory 1"]
)
def test_after_a_jump_the_rows_of_earlier_clusters_are_left_out(lmedian, flags):
    rng = np.random.default_rng(0)
    before = around(rng, [[0, 0], [50, 0], [100, 0]], 3000)
    after = around(rng, [[0, 0], [50, 0], [-300, 0]], 900)
    Path("jump.csv").write_text("site,x,y\n" + lines(np.vstack([before, after])))
    command = f"cluster jump.csv {flags}"
    result = lmedian(f"{command} --json --labels labels.csv --centers centers.jsonl")
    assert dict(zip(result["labels"], result["sizes"], strict=True)) == sizes_by_the_files(100)
    assert result["sizes"][np.argmin(result["centers"], axis=0)[0]] <= (after[:, 0] < -200).sum()
    assert sum(result["sizes"]) + result["n_retired"] == 3900
    assert f"retired or replaced: {result['n_retired']:,}" in lmedian(command)
    lmedian(f"{command} --plot jump.svg")
    assert "Pale rows" in Path("jump.svg").read_text()


def test_a_story_that_takes_anothers_label_does_not_take_its_texts(lmedian):
    rng = np.random.default_rng(0)
    stories = [*rng.choice(["a", "b"], 500), *rng.choice(["a", "c"], 500)]
    titles = [" ".join(f"{story}word{i}" for i in rng.permutation(6)[:5]) for story in stories]
    pd.DataFrame({"title": titles}).to_csv("texts.csv", index_label="id")
    # That rounding needs the core's model, whose labels change only when a window ends.
    command = "cluster texts.csv --text title --max-clusters 2 --memory 1 --rounding randomized"
    result = lmedian(f"{command} --json")
    sizes = {story["example"][0]: story["size"] for story in result["stories"]}
    assert sizes["a"] == stories.count("a") and 150 < sizes["c"] <= stories.count("c")
    assert result["n_retired"] == stories.count("b")
    assert f"retired or replaced: {result['n_retired']}" in lmedian(command)


def test_the_picture_knows_which_rows_came_before_their_label_was_replaced():
    history = History(1, 2)
    history.add_points(np.zeros((3, 1)), np.array([0, 1, -1]))
    history.retire(1)
    history.add_points(np.zeros((2, 1)), np.array([1, 0]))
    assert history.have_sampled_ended.tolist() == [False, True, False, False, False]


@pytest.mark.parametrize("seed", range(3))
def test_a_center_that_follows_a_far_jump_leaves_its_old_rows_behind(lmedian, seed):
    rng, spots = np.random.default_rng(seed), np.array([[0, 0], [20, 0], [0, 20]])
    points = np.vstack([around(rng, spots, 3000), around(rng, spots + 100, 450)])
    Path("jump.csv").write_text("site,x,y\n" + lines(points))
    result = lmedian("cluster jump.csv -k 3 --json")
    has_jumped = np.array(result["centers"])[:, 0] > 50
    assert 0 < np.array(result["sizes"])[has_jumped].sum() <= 450
