"""What loggers and web services write."""

import json

import pytest

from river_lmedian.tables import json_document
from river_lmedian.tables.base import TableError
from tests.tables.reading import column, table

ROWS = [[1, 2], [3, 4]]


@pytest.mark.parametrize(
    "text",
    [
        "LATITUDE,N/S,LONGITUDE,E/W\n40.71,N,74.01,W\n33.9,S,18.4,E\n",
        "lat,lon\n40.71N,74.01W\n33.9S,18.4E\n",
        "lat;lon\n40,71° N;74,01° W\n33,9° S;18,4° E\n",
        "lat,lon\nN40.71,W74.01\nS33.9,E18.4\n",
        "lon_ref,lat_ref,lon,lat\nWest,North,74.01,40.71\nEast,South,18.4,33.9\n",
        "lat,a,lon,b\n40.71,N,-74.01,W\n33.9,S,18.4,E\n",
    ],
)
def test_a_hemisphere_is_a_sign(text):
    assert column(table(text, geographic=True)) == [[40.71, -74.01], [-33.9, 18.4]]


@pytest.mark.parametrize(
    ("text", "rows"),
    [
        ("49.07N,125.76W\n49.5N,125W\n", [[49.07, -125.76], [49.5, -125]]),
        ("49.07,N,125.76,W\n49.5,N,125,W\n", [[49.07, -125.76], [49.5, -125]]),
        ("force,power\n1 N,2 W\n3 N,4 W\n", ROWS),
        ("gust,speed,wind\n1,2,W\n3,4,E\n", ROWS),
        ("depth,temp,rh\n98.4 m,-1.5 °C,40%\n7 m,2 °C,41.5%\n", [[98.4, -1.5, 40], [7, 2, 41.5]]),
        ("price;area\n$1,5;2 m²\n$3;4 m²\n", [[1.5, 2], [3, 4]]),
        ("depth\n1 m\n3 m\n", [[1], [3]]),
        ("seat,x,size\n1A,2,5 m\n3C,4,2 km\n", [[2], [4]]),
        ("10m,20m\n1,2\n3,4\n", ROWS),
        ("Pump 7 of the north field\nExported by Ann\n1 2\n3 4\n", ROWS),
        ("North field, pumps\nExported 2026-01-05\n1,2,3\n4,5,6\n", [[1, 2, 3], [4, 5, 6]]),
        (
            "@attribute a {0,1,3}\n@attribute b real\n@attribute c {x,y}\n@attribute kind {1,2}\n"
            "@data\n1,2,x,1\n3,4,y,2\n",
            ROWS,
        ),
    ],
)
def test_the_numbers_are_found(text, rows):
    assert column(table(text)) == rows


@pytest.mark.parametrize("pipe", [False, True])
@pytest.mark.parametrize("indent", [None, 1])
@pytest.mark.parametrize(
    ("document", "names"),
    [
        ({"links": [{"x": 9}], "data": [{"a": 1, "b": 2}, {"a": 3, "b": 4}], "n": 2}, "ab"),
        ({"result": {"rows": [{"a": 1, "b": 2}, {"a": 3, "b": 4}]}}, "ab"),
        ({"columns": ["a", "b"], "index": list(range(1500)), "data": ROWS}, "ab"),
        ([["a", "b"], *ROWS], "ab"),
        (ROWS, "12"),
    ],
)
def test_json_rows_may_be_under_a_key_or_be_arrays(document, names, indent, pipe):
    source = table(json.dumps(document, indent=indent), pipe=pipe)
    assert (source.features, column(source)) == (list(names), ROWS)


def test_json_lines_stay_rows_whatever_they_nest():
    assert column(table('{"v": [{"a": 1}, {"a": 2}]}\n{"v": [{"a": 3}, {"a": 4}]}\n')) == ROWS
    assert column(table("[1, 2]\n[3, 4]\n")) == ROWS


def test_a_long_json_string_is_no_damage(monkeypatch):
    monkeypatch.setattr(json_document, "MAX_CHARACTERS", 1000)
    with pytest.raises(TableError, match="longer than the limit"):
        table(json.dumps([{"x": 1, "note": "a" * 5_000_000}]))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("d\n" + "1 m\n" * 300 + "2 km\n", "line 302, column d: '2 km' is not in m"),
        ("lat,N/S\n" + "1,N\n" * 3 + "2,\n", "'2' has neither N nor S"),
    ],
)
def test_a_cell_that_differs_from_its_column_is_bad(text, cause):
    with pytest.raises(TableError, match=cause):
        column(table(text))


def test_a_mark_may_be_for_one_column():
    text, marks = "wave,wind\n99,99\n1,2\n", {"missing_values": ["Wave=99"]}
    assert column(table(text, spelling=marks, skip_bad_rows=True)) == [[1, 2]]
    assert column(table(text, features=["wind"], spelling=marks)) == [[99], [2]]
    with pytest.raises(TableError, match="did you mean 'wave'"):
        table(text, spelling={"missing_values": ["wav=99"]})


@pytest.mark.parametrize("row", ["t,{},2026-01-01T00:0{}", "sensor.{1}x,{0},on", "a,{},b"])
def test_a_word_among_the_first_numbers_is_not_taken_for_a_header(row):
    lines = [row.format(value, i) for i, value in enumerate([1, "stale", 3, 4, 5])]
    with pytest.raises(TableError, match="--missing-values stale") as caught:
        column(table("\n".join(["id,state,more", *lines])))
    assert "--header-line" not in str(caught.value)


def test_no_hint_would_drop_every_row():
    with pytest.raises(TableError, match="--categories") as caught:
        column(table("x,plan\n1,basic\n2,pro\n", features=["x", "plan"]))
    assert "--skip-bad-rows" not in str(caught.value) and "--missing" not in str(caught.value)
