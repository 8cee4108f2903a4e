"""What is special to one format. `test_table.py` has the sample table in all of them."""

import datetime
import io
import json

import pyarrow as pa
import pytest

from river_lmedian.tables.base import Request, TableError
from river_lmedian.tables.table import Table
from tests.tables.reading import Pipe, as_arrow, as_workbook, as_zip, column, table


def feature(*position, kind="Point", **properties):
    geometry = {"type": kind, "coordinates": position}
    return {"type": "Feature", "id": 7, "geometry": geometry, "properties": properties}


@pytest.mark.parametrize("indent", [None, 2])
def test_geojson_has_the_longitude_first(indent):
    features = [feature(170, -10, 3, mag=5.5, latitude=0), feature(-70, 45, 8, mag=6, latitude=0)]
    document = {"bbox": [0, 1], "features": features, "type": "FeatureCollection"}
    text = json.dumps(document, indent=indent)
    assert column(table(text, geographic=True)) == [[-10, 170], [45, -70]]
    source = table(text, exclude=["properties.latitude"])
    assert source.features == ["longitude", "latitude", "elevation", "mag"]
    assert column(source) == [[170, -10, 3, 5.5], [-70, 45, 8, 6]]


def test_a_geojson_feature_that_is_no_point_is_a_bad_row():
    features = [feature(1, 2), feature([1, 2], [3, 4], kind="LineString"), {"geometry": None}]
    text = json.dumps({"type": "FeatureCollection", "features": features})
    with pytest.raises(TableError, match="row 2: the geometry is not a Point"):
        column(table(text))
    assert column(table(text, skip_bad_rows=True)) == [[1, 2]]


def test_json_lines_with_a_key_named_features_are_no_geojson():
    assert column(table('{"features": [1, 2]}\n{"features": [3, 4]}\n')) == [[1, 2], [3, 4]]


def test_a_json_array_on_one_long_line_is_read_a_part_at_a_time():
    text = json.dumps([{"x": i + 0.125, "note": "-" * 90} for i in range(50_000)]).encode()
    pipe = Pipe(text[i : i + 4096] for i in range(0, len(text), 4096))
    source = Table(io.BufferedReader(pipe), "pipe", Request(), print)
    assert pipe.n_given * 4096 < len(text) / 4
    assert column(source) == [[i + 0.125] for i in range(50_000)]


def test_a_key_that_the_first_objects_of_a_pipe_lack_is_waited_for():
    pipe = io.BufferedReader(Pipe([b'{"x": 1}\n', b'{"x": 2, "y": 3}\n']))
    assert Table(pipe, "pipe", Request(["x", "y"], fills=True), print, 1).names == ["x", "y"]


def test_arff_knows_its_classes_and_what_a_sparse_row_leaves_out():
    header = "@relation r\n@attribute x real\n@attribute y real\n@attribute class {1,2}\n@data\n"
    text = header + "10,20,2\n{1 5}\n{}\n"
    assert column(table(text)) == [[10, 20], [0, 5], [0, 0]]
    assert column(table(text, text="class"), "texts") == ["2", "1", "1"]


def test_arff_quotes_may_hold_commas_and_quotes():
    text = "@attribute s string\n@attribute x real\n@data\n'it\\'s, here', 1\n"
    assert column(table(text, text="s"), "texts") == ["it's, here"]


def test_the_sheet_is_named_and_can_be_chosen():
    data, notes = as_workbook(May=[["x"], [1.5]], June=[["x"], [2.5]]), []
    assert column(table(data, notes)) == [[1.5]]
    assert "sheet May, of May, June (see --sheet)" in notes[0]
    assert column(table(data, spelling={"sheet": "june", "decimal": ","})) == [[2.5]]
    with pytest.raises(TableError, match="no sheet 'July', but May, June"):
        table(data, spelling={"sheet": "July"})


def test_a_workbooks_dates_are_times():
    rows = [["t", "x"], [datetime.datetime(1970, 1, 1, 0, 1), 1], [datetime.date(1970, 1, 2), 2]]
    assert column(table(as_workbook(Data=rows), time="t"), "times") == [60e6, 86_400e6]


@pytest.mark.parametrize("writer", [pa.ipc.new_file, pa.ipc.new_stream])
def test_arrow_can_be_read_again(writer):
    source = table(as_arrow({"v": [[i, -i] for i in range(10)]}, writer))
    for _ in range(2):
        assert column(source) == [[i, -i] for i in range(10)]
        source.rewind()


@pytest.mark.parametrize("data", [as_arrow({"x": [1]}), as_zip({"a.csv": "x\n1"})], ids="az")
def test_a_format_that_needs_to_seek_is_refused_on_a_pipe(data):
    with pytest.raises(TableError, match="cannot be read from a pipe"):
        table(data, pipe=True)
