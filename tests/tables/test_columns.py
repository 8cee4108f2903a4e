"""Which columns are used, and what happens to the gaps in them."""

import math

import numpy as np
import pytest

from river_lmedian.tables.base import TableError
from tests.tables.reading import as_parquet, column, table


def is_used(name, *values):
    text = f"{name};spend\n" + "".join(f"{value};{i}.5\n" for i, value in enumerate(values))
    return name in table(text).features


@pytest.mark.parametrize(
    "name",
    [
        "CustomerID",
        "customer_id",
        "userid",
        "ID_client",
        "zip_code",
        "ZipCode",
        "No",
        "Invoice No.",
        "year",
        "Month",
        "day",
        "hour",
        "day_of_week",
        "timestamp_ms",
    ],  # noqa: SIM905
)
def test_whole_numbers_that_name_or_date_the_rows_are_left_out(name):
    assert not is_used(name, 3, 17, 4)
    assert is_used(name, 3.25, 17.5, 4)


@pytest.mark.parametrize(
    "name",
    ["NO", "NO2", "no2", "humid", "acid", "heat_index", "hours", "no_of_rooms", "HR", "second"],
)
def test_measurements_with_similar_names_are_used(name):
    assert is_used(name, 3, 17, 4)


def test_the_values_tell_nitric_oxide_from_a_rows_number():
    assert not is_used("NO", 1, 2, 3)
    assert is_used("no", 5, 8, 5)


def test_a_calendar_is_used_if_there_is_nothing_else_but_an_id_is_not():
    assert table("day,hour,user_id\n1,5,3\n2,9,4\n").features == ["day", "hour"]
    with pytest.raises(TableError, match="--features"):
        table("name,user_id\na,3\nb,4\n")


def test_exclude_takes_columns_from_the_default_or_the_named_ones():
    text = '{"a": 1, "b": 2, "v": [3, 4]}'
    assert table(text, exclude=["V", "a"]).features == ["b"]
    assert table(text, features=["a", "v"], exclude=["v.0"]).features == ["a", "v.1"]
    with pytest.raises(TableError, match="no column 'c'"):
        table(text, exclude=["c"])
    with pytest.raises(TableError, match="leaves no features"):
        table(text, exclude=["a", "b", "v"])


@pytest.mark.parametrize("cell", ["", "NA", "nan", "?", "-200", "-200,0", "offline"])
@pytest.mark.parametrize("n_before", [1, 25_000])
def test_a_missing_value_is_nan_on_request_and_otherwise_a_bad_cell(cell, n_before):
    text = "x;y\n" + "1;2,5\n" * n_before + f"3;{cell}\n"
    spelling = {"missing_values": ["-200", "OFFLINE"]}
    x, y = column(table(text, fills=True, spelling=spelling))[-1]
    assert x == 3 and math.isnan(y)
    with pytest.raises(TableError, match=f"line {n_before + 2}, column y: .*--missing fill"):
        column(table(text, spelling=spelling))


def test_a_mark_is_found_among_single_precision_numbers():
    data = as_parquet({"x": [1, 2], "y": np.float32([-999.9, 4])})
    points = column(table(data, fills=True, spelling={"missing_values": ["-999.9"]}))
    assert np.isnan(points).tolist() == [[False, True], [False, False]]


def test_filling_excuses_no_other_fault_and_uses_no_row_without_values():
    with pytest.raises(TableError, match="line 3, column y: 'ERR'"):
        column(table("x,y\n1,2\n3,ERR\n", fills=True))
    source = table("s,x,y\na,1,2\nb,,\n", fills=True)
    assert (column(source), source.n_skipped) == ([[1, 2]], 1)
    assert "no feature has a value: 1" in source.remarks()[0]


def test_skipping_names_the_sparse_column_that_costs_the_rows():
    source = table("mag,nst\n1,2\n3,\n4,\nx,5\n6,7\n", skip_bad_rows=True)
    column(source)
    [remark] = source.remarks()
    assert "skipped: 3, of which 2 lack nst" in remark and "--exclude nst" in remark
