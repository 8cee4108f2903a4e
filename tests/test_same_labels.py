"""The same data gives the same labels, in any form, through every front end that opens a model."""

import csv
import datetime
import tempfile
import uuid
from decimal import Decimal
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given, settings
from river.feature_extraction import BagOfWords

from beam_pipeline import ClusterModelHandler
from river_lmedian import LearnMedian, LearnMedianClusterer
from river_lmedian.cli import main
from river_lmedian.sklearn import OnlineKMedians
from tests import naive
from tests.test_text import news

WINDOW = 20
VALUES = [
    ["basic", "pro", "gold"],
    ["101", "205", "lobby"],
    ["2", "0", "lobby"],
    [10001, 94103, 60601],
    ["02134", "10001", "00501"],
    [2, 0, 1],
    [0.5, 0.1, 7.0],
    [True, False],
    [datetime.date(2026, 1, day) for day in (3, 1, 2)],
    [uuid.UUID(int=n) for n in (7, 8, 9)],
    [Decimal("1.50"), Decimal("2.25")],
]


def draw(rng, choices):
    return choices[rng.integers(len(choices))]


def points_for(rng, values, n_points):
    kinds = rng.integers(len(values), size=n_points)
    return [{"x": round(float(rng.normal(kind, 0.4)), 3), "c": values[kind]} for kind in kinds]


def written(points, path):
    with open(path, "w", newline="") as file:
        writer = csv.DictWriter(file, ["x", "c"])
        writer.writeheader()
        writer.writerows(points)
    return str(path)


def frames_of(points, path):
    """Return the points as frames with their own types, and with those that readers guess."""
    path = written(points, path)
    own = pd.DataFrame(points)
    return [
        own,
        own.astype({"c": "category"}),
        pl.DataFrame(points),
        pd.read_csv(path),
        pd.read_csv(path, dtype={"c": str}),
        pl.read_csv(path, try_parse_dates=True),
    ]


def save_a_model(rng, points, k, folder):
    """Let one front end learn the points, each window in a form of its own."""
    path = str(folder / "model")
    options = {"categories": ["c"], "scale": bool(rng.integers(2))}
    windows = [points[start : start + WINDOW] for start in range(0, len(points), WINDOW)]
    frames = [draw(rng, frames_of(window, folder / "window.csv")) for window in windows]
    front_end = draw(rng, ["command", "dicts", "frames", "core", "sklearn"])
    if front_end == "command":
        flags = f"--features x,c --categories c -k {k} --window-size {WINDOW} --save {path}"
        flags += " --scale" if options["scale"] else ""
        assert not main(["cluster", written(points, folder / "all.csv"), *flags.split()])
        return path
    if front_end == "core":
        model = LearnMedian(k, seed=0, **options)
        learn = model.update
    elif front_end == "sklearn":
        model = OnlineKMedians(k, random_state=0, **options)
        learn = model.partial_fit
    else:
        model = LearnMedianClusterer(k, WINDOW, seed=0, **options)
        learn = model.learn_one if front_end == "dicts" else model.learn_many
    for batch in points if front_end == "dicts" else frames:
        learn(batch)
    model.save(path)
    return path


def labels_by_beam(path, points):
    handler = ClusterModelHandler(path)
    results = handler.run_inference(points, handler.load_model())
    return [result.inference for result in results]


def labels_by_command(path, points, folder):
    output = folder / "labels.csv"
    assert not main(["predict", path, written(points, folder / "new.csv"), "-o", str(output)])
    return pd.read_csv(output).label.tolist()


def nearest_by_hand(model, values, points):
    """Return the labels by the documented distance. Only the centers' `c` needs a translation."""
    units = model.units
    by_hand = []
    for x in points:
        costs = {}
        for label, center in model.centers.items():
            differs = position_of(center["c"], values) != values.index(x["c"])
            costs[label] = ((x["x"] - center["x"]) / units["x"]) ** 2 + differs
        by_hand.append(min(costs, key=costs.get))
    return by_hand


def position_of(shown, values):
    for position, value in enumerate(values):
        if str(shown).lower() == str(value).lower():
            return position
    numbers = [None if value == "lobby" else float(value) for value in values]
    return numbers.index(float(shown))


@pytest.mark.filterwarnings("ignore:the array's numbers", "ignore:X does not have valid feature")
@settings(max_examples=60)
@given(seed=naive.seeds)
def test_categories_give_the_same_labels_everywhere(seed):
    rng = np.random.default_rng(seed)
    values = draw(rng, VALUES)
    # The last window and the new points lack the last value, so readers may guess another type.
    stream = points_for(rng, values, 3 * WINDOW) + points_for(rng, values[:2], WINDOW)
    points = points_for(rng, values[:2], 15)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        path = save_a_model(rng, stream, len(values), folder)
        river = LearnMedianClusterer.load(path)
        core = LearnMedian.load(path)
        estimator = OnlineKMedians.load(path)
        expected = nearest_by_hand(river, values, points)

        assert len(core.categories["c"]) == len(values)
        assert list(map(river.predict_one, points)) == expected
        assert labels_by_beam(path, points) == expected
        assert labels_by_command(path, points, folder) == expected
        for frame in frames_of(points, folder / "new.csv"):
            assert river.predict_many(frame).to_list() == expected
            assert core.predict(frame).tolist() == estimator.predict(frame).tolist() == expected

    in_code_order = [position_of(shown, values) for shown in core.categories["c"]]
    coded = [{**x, "c": in_code_order.index(values.index(x["c"]))} for x in points]
    as_text = [{**x, "c": str(x["c"])} for x in points]
    for rows, dtype in (coded, float), (as_text, object):
        array = pd.DataFrame(rows)[estimator.feature_names_in_].to_numpy(dtype)
        assert core.predict(array).tolist() == estimator.predict(array).tolist() == expected


@settings(max_examples=12)
@given(seed=naive.seeds)
def test_words_give_the_same_labels_everywhere(seed):
    rng = np.random.default_rng(seed)
    vectorizer = BagOfWords(ngram_range=draw(rng, [(1, 1), (1, 2)]))
    texts = rng.permutation(news(100, 4)[0]).tolist()
    options = {"sparse": True, "metric": "cosine", "center_type": draw(rng, ["medoid", "median"])}
    by_dicts = LearnMedianClusterer(4, WINDOW, seed=0, **options)
    for text in texts[:80]:
        by_dicts.learn_one(vectorizer.transform_one(text))
    expected = [by_dicts.predict_one(vectorizer.transform_one(text)) for text in texts[80:]]
    assert len(set(expected)) > 1

    model = LearnMedian(4, seed=0, **options)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "model"
        for start in range(0, 80, WINDOW):  # Each window is learned by another front end.
            model.save(path)
            model = draw(rng, [LearnMedian, OnlineKMedians, LearnMedianClusterer]).load(path)
            if isinstance(model, LearnMedianClusterer):
                model.window_size = WINDOW
            [learn] = {"update", "partial_fit", "learn_many"}.intersection(dir(model))
            window = draw(rng, [pd, pl]).Series(texts[start : start + WINDOW])
            getattr(model, learn)(vectorizer.transform_many(window))
        model.save(path)
        for library in pd, pl:
            frame = vectorizer.transform_many(library.Series(texts[80:]))
            assert LearnMedianClusterer.load(path).predict_many(frame).to_list() == expected
            assert LearnMedian.load(path).predict(frame).tolist() == expected
            assert OnlineKMedians.load(path).predict(frame).tolist() == expected
