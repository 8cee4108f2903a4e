"""Splitting a block at once gives what splitting it line by line gives."""

from unittest import mock

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from river_lmedian.tables import delimited, parsers
from river_lmedian.tables.base import TableError, tidy
from tests.tables.reading import column, table

NUMBERS = [
    "1",
    "-2.5",
    "3,5",
    "1.000",
    "1,000",
    " 4 ",
    "1e3",
    '"5"',
    "+.5",
    "",
    "nan",
    "inf",
    "1_0",
]
TEXTS = ["a", '"b;c,d"', '"e""f"', '"g', 'h"', '"i"j"', ' "k"', '"l\nm"', "Total", "```", "", "1.2"]
rows = st.lists(st.tuples(*map(st.sampled_from, [TEXTS, NUMBERS, NUMBERS])), min_size=1, max_size=6)


def outcome(text, n_rows, **request):
    try:
        source = table(text, features=["x", "y"], skip_bad_rows=True, fills=True, **request)
        blocks = list(iter(lambda: source.read(n_rows), None))
    except TableError as error:
        return str(error)
    return [
        (block.chunk.places[i], tidy(block.chunk.columns[0][i]), repr(point))
        for block in blocks
        for i, point in zip(block.kept, block.points.tolist(), strict=True)
    ]


@given(rows, st.sampled_from(",;\t "), st.sampled_from(".,"), st.integers(1, 4))
def test_the_size_of_a_block_and_the_way_it_is_split_change_nothing(rows, separator, mark, n_rows):
    text = "".join(separator.join(row) + "\n" for row in ["sxy", *["a12"] * 4, *rows])
    spelling = {"separator": separator, "decimal": mark, "header_line": 1}
    with mock.patch.object(delimited.Delimited, "_split_at_once", return_value=None):
        expected = outcome(text, 100, spelling=spelling)
    assert outcome(text, n_rows, spelling=spelling) == expected
    with mock.patch.object(parsers, "MIN_LINES_FOR_PYARROW", 1):
        assert outcome(text, n_rows, spelling=spelling) == expected


@pytest.mark.parametrize(
    "row", ["a,1.5,2", '"a, b",1.5,"2"', "1.2.2024;1,5;2", "a\t1.5\t2", "a  1.5 2"]
)
def test_ordinary_rows_are_parsed_by_numpy(row):
    separator = next(s for s in ";\t, " if s in row)
    source = table(separator.join("sxy") + "\n" + (row + "\n") * 30, features=["x", "y"])
    source.read(10)
    texts, xs, _ = source.read().chunk.columns
    assert xs.dtype == np.float64 and set(xs) == {1.5}
    assert texts[0] == row.rpartition("1")[0][:-1].strip('" ')


@pytest.mark.parametrize("row", ['"a, ""b""",1.5,"2"', "NA;1,5;2", "\t 1.5 \t2", "007,1.5,2"])
def test_large_blocks_are_parsed_by_pyarrow_and_give_what_numpy_gives(row):
    separator = next(s for s in ";\t," if s in row)
    text = separator.join("sxy") + "\n" + (row + "\n") * 1000
    ours, plain = (table(text, features=["x", "y"]) for _ in range(2))
    ours.read(10), plain.read(10)
    with mock.patch.object(parsers, "by_numpy", side_effect=AssertionError):
        found = ours.read().chunk.columns
    with mock.patch.object(parsers, "_pyarrow", return_value=None):
        expected = plain.read().chunk.columns
    assert found[1].tolist() == [1.5] * 990
    assert [cells.tolist() for cells in found] == [cells.tolist() for cells in expected]


@pytest.mark.parametrize("flaw", ["1.5,", "1.5,NaN", "1.5,x", "1.5", "1.5,2,3", "\n1.5,"])
def test_a_flaw_in_a_large_block_keeps_its_line(flaw):
    line = 30_002 + flaw.count("\n")
    with pytest.raises(TableError, match=f"line {line}[,:]"):
        column(table("x,y\n" + "1.5,2\n" * 30_000 + flaw + "\n" + "1.5,2\n" * 1000))


def test_a_late_number_with_a_point_still_settles_the_decimal_mark():
    text = "x;y\n" + "1;2\n" * 25_000 + "1.000;2\n" + "1;2\n" * 25_000 + "1,5;2\n"
    with pytest.raises(TableError, match="line 50003, column x: .* decimal point"):
        column(table(text))


def test_a_row_of_totals_is_found_at_the_end_of_a_long_file():
    with pytest.raises(TableError, match="line 40001: .* totals"):
        column(table("k,x\n" + "a,1\n" * 39_999 + "Total,39999\n"))
