"""A category's value means the same however it arrives, and is never mistaken for a code."""

import copy
import datetime
import enum
import io
import itertools
import pickle
import uuid
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pytest

from river_lmedian import LearnMedian, LearnMedianClusterer
from river_lmedian.cli import main
from river_lmedian.sklearn import OnlineKMedians
from tests.core.engine.test_rollback import is_interrupted_at_line


class Colour(enum.Enum):
    RED = "red"
    BLUE = "blue"


class Level(enum.Enum):
    LOW = 1
    HIGH = 2


class Size(enum.IntEnum):
    SMALL = 1
    LARGE = 2


class Nameless:
    pass


def fed(values, k=2, **options):
    model = LearnMedianClusterer(k, window_size=20, seed=0, **{"categories": ["c"], **options})
    for value in itertools.islice(itertools.cycle(values), 50):
        model.learn_one({"c": value})
    return model


def shown(model):
    return [center["c"] for center in model.centers.values()]


def frame_of(values):
    return pd.DataFrame({"c": values})


IN_OSLO = datetime.timezone(datetime.timedelta(hours=1))
AN_ID = uuid.UUID(int=2**100 + 11)
FORMS = [
    ["101", 101, 101.0, "101.0", " 101", Decimal(101), np.int32(101), b"101"],
    ["02134", 2134, 2134.0],
    ["0.1", 0.1, np.float32(0.1), Decimal("0.10")],
    ["True", True, "true", np.True_, 1],
    ["0", False],
    ["05:00:00.000000000", datetime.time(5)],
    ["2026-03-01", datetime.date(2026, 3, 1), pd.Timestamp("2026-03-01")],
    [
        "2026-03-01 11:00:00",
        datetime.datetime(2026, 3, 1, 12, tzinfo=IN_OSLO),
        np.datetime64("2026-03-01T11:00", "ns"),
    ],
    ["1 days 00:00:00", datetime.timedelta(days=1), pd.Timedelta("1D"), np.timedelta64(24, "h")],
    [str(AN_ID).upper(), AN_ID],
    ["red", Colour.RED],
    ["(0, 5]", pd.Interval(0, 5)],
    ["caf\u00e9", "cafe\u0301"],
]


@pytest.mark.parametrize("forms", FORMS, ids=lambda forms: str(forms[0]))
def test_all_forms_of_a_value_are_that_value(forms):
    for learned, other in itertools.permutations(forms, 2):
        model = fed(["first", learned, other], k=3)
        assert len(model.centers) == 2
        assert model.predict_one({"c": other}) == 1 and model.score_one({"c": other}) == 0
        assert model.predict_many(frame_of([other])).tolist() == [1]


@pytest.mark.parametrize("values", [["7", "007"], ["1.1", "1.10"], ["a", "A"], [2**60, 2**60 + 1]])
def test_values_that_only_look_alike_stay_apart(values):
    assert shown(fed(values)) == values


def test_a_number_that_cannot_be_told_is_refused():
    with pytest.raises(ValueError, match="may be '7' or '007': pass it as text"):
        fed(["7", "007"]).predict_one({"c": 7})
    with pytest.raises(ValueError, match="lost its last digits"):
        fed([2**60 + 1, 2**60 + 2]).learn_many(frame_of([2**60 + 1, None]))


@pytest.mark.parametrize("library", [pd, pl])
def test_long_ids_beside_a_gap_keep_their_digits(library):
    ids = [2**60 + 1, 2**60 + 2, None]
    column = pd.array(ids, "Int64") if library is pd else ids
    model = fed(ids, missing="fill")
    assert model.predict_many(library.DataFrame({"c": column})).to_list()[:2] == [0, 1]


def test_the_commands_postcodes_are_numbers_in_python(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    frame_of([10001, 94103] * 100).to_csv("z.csv", index=False)
    assert not main(
        ["cluster", "z.csv", "--features", "c", "--categories", "c", "-k", "2", "--save", "m"]
    )
    zips = frame_of([94103, 10001])
    assert LearnMedianClusterer.load("m").predict_many(zips).tolist() == [1, 0]
    for model in LearnMedian.load("m"), OnlineKMedians.load("m"):
        assert model.predict(zips).tolist() == [1, 0]
    assert LearnMedian.load("m").predict(zips.to_numpy()).tolist() == [1, 0]


@pytest.mark.parametrize("rooms", [["101", "205", "lobby"], ["2", "1", "lobby"]])
def test_a_chunk_without_the_word_has_the_same_rooms(rooms):
    text = "\n".join(["c", *rooms * 10, *rooms[:2] * 15])
    first, second = pd.read_csv(io.StringIO(text), chunksize=30)
    assert second.c.dtype.kind == "i"
    core = LearnMedian(3, categories=["c"], seed=0)
    estimator = OnlineKMedians(3, categories=["c"], random_state=0)
    for chunk in first, second:
        core.update(chunk)
        estimator.partial_fit(chunk)
    assert core.categories == estimator.categories_ == {"c": tuple(rooms)}
    assert core.predict(second).tolist() == estimator.labels_.tolist() == [0, 1] * 15


def test_an_array_holds_codes_unless_it_can_only_hold_values():
    model = LearnMedian(2, categories=["c"], seed=0)
    model.update(frame_of(["b", "a"] * 5))
    assert model.predict([[1], [0]]).tolist() == model.predict([["a"], ["b"]]).tolist() == [1, 0]
    with pytest.raises(ValueError, match="no value of the category 'c' has the code 2"):
        model.update([[0], [2]])
    with pytest.raises(ValueError, match="may be new values of that category, or codes"):
        model.predict(frame_of([0, 1]))


def test_an_array_that_may_hold_either_gets_a_warning():
    model = LearnMedian(3, categories=["c"], seed=0)
    model.update(frame_of([1, 2, 3] * 5))
    with pytest.raises(ValueError, match="cannot be told from codes"):
        model.predict([[1], [2], [3]])
    with pytest.warns(UserWarning, match="taken as codes, but are among its values"):
        assert model.predict(model.centers).tolist() == [0, 1, 2]


@pytest.mark.parametrize("missing", ["error", "fill"])
def test_numbers_from_bare_arrays_keep_their_meaning_under_a_name(missing, tmp_path, capsys):
    model = LearnMedian(2, categories=[0], missing=missing, seed=0)
    model.update([[7], [0]] * 5)
    assert model.predict(pd.DataFrame([[0], [7]])).tolist() == [1, 0]
    model.save(tmp_path / "m")
    river = LearnMedianClusterer.load(tmp_path / "m", features=["c"])
    river.learn_many(frame_of([0, "7"] * 100))
    assert shown(river) == [7, 0] and river.last_round.cost == 0
    with pytest.raises(ValueError, match="was learned from an array of numbers"):
        river.learn_one({"c": "seven"})
    (tmp_path / "a.csv").write_text("c\n0\n7\n")
    assert not main(["predict", str(tmp_path / "m"), str(tmp_path / "a.csv"), "--features", "c"])
    assert capsys.readouterr().out.split()[1:] == ["0,1,0", "7,0,0"]


OBJECTS = [
    [uuid.UUID(int=1), uuid.UUID(int=2)],
    list(Colour),
    list(Level),
    list(Size),
    [Decimal("0.1"), Decimal("0.2")],
    list(pd.cut([1, 9], 2)),
    [datetime.time(8), datetime.time(20)],
    [(Colour.RED, 1), (Colour.BLUE, 1)],
]


@pytest.mark.parametrize("is_listed", [False, True])
@pytest.mark.parametrize("values", OBJECTS, ids=lambda values: type(values[0]).__name__)
def test_any_value_survives_a_pickle_and_a_file(values, is_listed, tmp_path):
    categories = {"c": values} if is_listed else ["c"]
    river = fed(values, categories=categories)
    unpickled = pickle.loads(pickle.dumps(river))
    assert list(map(repr, shown(unpickled))) == list(map(repr, values))
    river.save(tmp_path / "m")
    loaded = LearnMedianClusterer.load(tmp_path / "m")
    assert [loaded.predict_one({"c": value}) for value in values[::-1]] == [1, 0]

    estimator = OnlineKMedians(2, categories=categories).fit(frame_of(values * 3))
    assert pickle.loads(pickle.dumps(estimator)).categories_ == {"c": tuple(values)}


def test_what_a_file_refuses_can_be_pickled(tmp_path):
    by_name = LearnMedianClusterer(1, categories=[Level.LOW], scale={Level.LOW: 2.0})
    by_name.learn_one({Level.LOW: "a"})
    for model in fed([Nameless(), Nameless()]), by_name:
        with pytest.raises(ValueError, match="pickle the model"):
            model.save(tmp_path / "m")
        assert len(pickle.loads(pickle.dumps(model)).centers) == len(model.centers)


def test_a_listed_star_stands_for_all_other_values(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    values = ["basic" if i % 2 == 0 else f"v{i}" for i in range(200)]
    frame_of(values).to_csv("a.csv", index=False)
    assert not main(
        [
            "cluster",
            "a.csv",
            "--features",
            "c",
            "--categories",
            "c=basic,c=*",
            "-k",
            "2",
            "--save",
            "m",
        ]
    )
    core = LearnMedian.load("m")
    core.update(frame_of(["new", "basic"]))
    assert core.categories == {"c": ("basic", "*")}
    for model in fed(values, categories={"c": ["basic", "*"]}), LearnMedianClusterer.load("m"):
        assert shown(model) == ["basic", "*"] and model.score_one({"c": "unseen"}) == 0


def test_a_star_that_only_comes_in_the_data_is_an_ordinary_value():
    model = pickle.loads(pickle.dumps(fed(["basic", "*"])))
    assert model.score_one({"c": "unseen"}) == 1


def test_a_row_without_weight_adds_no_value():
    frame = frame_of(["a", "ghost", "b"])
    weights = [1, 0, 1]
    river = LearnMedianClusterer(2, categories=["c"], seed=0)
    river.learn_many(frame, weights)
    without_it = LearnMedianClusterer(2, categories=["c"], seed=0)
    without_it.learn_many(frame_of(["a", "b"]))
    assert b"ghost" not in pickle.dumps(river) and river.centers == without_it.centers

    core = LearnMedian(2, categories=["c"])
    core.update(frame, weights)
    assert core.categories == {"c": ("a", "b")}
    for learn in OnlineKMedians.fit, OnlineKMedians.partial_fit:
        estimator = learn(OnlineKMedians(2, categories=["c"]), frame, sample_weight=weights)
        assert estimator.categories_ == {"c": ("a", "b")}


def test_an_interrupt_keeps_a_new_value_with_its_point():
    start = LearnMedianClusterer(3, window_size=5, categories=["c"], seed=0)
    start.learn_many(frame_of(["a", "b"] * 4 + ["a"]))
    after = copy.deepcopy(start)
    after.learn_one({"c": "new"})
    assert "new" in shown(after)
    wholes = pickle.dumps(start), pickle.dumps(after)
    for count in itertools.count(step=3):
        model = copy.deepcopy(start)
        if not is_interrupted_at_line(count, lambda model=model: model.learn_one({"c": "new"})):
            break
        assert pickle.dumps(model) in wholes
    assert count > 100


def test_a_category_without_a_value_shows_none():
    model = LearnMedianClusterer(1, categories=["c"], missing="fill")
    model.learn_one({"x": 1.0, "c": np.ma.masked})
    assert model.centers == {0: {"c": None, "x": 1.0}}


def test_a_column_that_the_model_lacks_may_hold_anything():
    model = LearnMedian(2, categories=["c"], seed=0)
    model.update(frame_of(["a", "b"]))
    assert model.predict(frame_of(["b", "a"]).assign(remark="late")).tolist() == [1, 0]
