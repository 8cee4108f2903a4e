import pickle

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

from river_lmedian import LearnMedian, LearnMedianClusterer

DATA = {"b": [0.0, 1, 10, 11], "a": [10.0, 11, 0, 1]}
frames = pytest.mark.parametrize("frame", [pd.DataFrame, pl.DataFrame, pa.table])


def learned(points, **options):
    (model := LearnMedian(2, seed=0, **options)).update(points)
    return model


@frames
def test_columns_go_by_name_also_after_a_save(frame, tmp_path):
    model = learned(frame(DATA))
    model.save(tmp_path / "m")
    other = frame({"note": list("wxyz"), "a": DATA["a"], "b": DATA["b"]})
    for twin in LearnMedian.load(tmp_path / "m"), pickle.loads(pickle.dumps(model)), model:
        assert twin.predict(other).tolist() == [0, 0, 1, 1]
        assert twin.predict(frame({"a": DATA["a"], "b": DATA["b"]})).tolist() == [0, 0, 1, 1]
        assert twin.update(other).cost == pytest.approx(2 * 2**0.5)


def test_a_frame_meets_rivers_model_by_name(tmp_path):
    model = LearnMedianClusterer(2, window_size=4, seed=0)
    model.learn_many(frame := pd.DataFrame(DATA))
    model.save(tmp_path / "m")
    assert LearnMedian.load(tmp_path / "m").predict(frame).tolist() == [0, 0, 1, 1]


@frames
def test_a_column_of_vectors_is_read_as_features(frame):
    vectors, loads = [[0.0, 1], [0, 2], [9, 9], [9, 8]], [1.0, 2, 3, 4]
    model = learned(frame({"v": vectors, "load": loads}))
    assert model.centers.tolist() == learned(np.column_stack([vectors, loads])).centers.tolist()
    assert model.predict(frame({"load": loads, "v": vectors})).tolist() == [0, 0, 1, 1]
    assert learned(frame({"v": vectors})["v"]).centers.tolist() == learned(vectors).centers.tolist()


def test_a_column_that_a_frame_lacks_is_an_error_or_missing():
    lacking = pd.DataFrame({"a": [0.0], "z": [0.0]})
    with pytest.raises(ValueError, match="no column 'b'"):
        learned(pd.DataFrame(DATA)).predict(lacking)
    assert learned(pd.DataFrame(DATA), missing="fill").predict(lacking).tolist() == [1]


def test_arrays_and_columns_renamed_in_place_still_go_by_position():
    model, rows = learned(pd.DataFrame(DATA)), [[10.0, 0.0]]
    assert model.predict(rows).tolist() == model.predict(pd.DataFrame(rows)).tolist() == [1]
    with pytest.warns(UserWarning, match="'B' is taken for 'b'"):
        assert model.predict(pd.DataFrame(rows, columns=["B", "a"])).tolist() == [1]
    assert learned(pd.DataFrame(rows, columns=["a", "a"])).centers.tolist() == rows


def test_a_bad_value_is_named_by_its_column():
    with pytest.raises(ValueError, match="feature 'a' is nan in row 1"):
        learned(pd.DataFrame({"b": [1, 2], "a": [1, None]}))
