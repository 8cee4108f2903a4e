import csv
from pathlib import Path

import pytest

from tests.cli.sample import POINTS, lines
from tests.tables.reading import as_parquet


def written():
    with open("l.csv", newline="") as file:
        return list(csv.reader(file))


CELLS = [["007", "20.50", 'say "hi", twice'], ["9007199254740993", "-8.0e1", "-"]]


@pytest.mark.parametrize("separator", ",;\t")
@pytest.mark.parametrize("n_copies", [1, 11_000])
def test_every_cell_is_written_as_it_was_typed(lmedian, separator, n_copies):
    rows = [["sensor", "temp", "note"], *[[*row[:2], "a"] for row in CELLS] * n_copies, *CELLS]
    with open("t.csv", "w", newline="") as file:
        csv.writer(file, delimiter=separator).writerows(rows)
    lmedian("cluster t.csv -k 2 --features sensor,temp --window-size 5000 --labels l.csv")
    assert [row[:-1] for row in written()] == rows


def test_a_formula_is_disarmed_in_a_late_block_too(lmedian):
    Path("t.csv").write_text("x,s\n" + "1.50,a\n" * 25_000 + "2.50,=1+1\n")
    lmedian("cluster t.csv -k 1 --window-size 5000 --labels l.csv")
    assert written()[-1] == ["2.50", "'=1+1", "0"]


def test_other_formats_keep_their_spelling_too(lmedian):
    Path("t").write_text('[{"x": 20.50, "n": 9007199254740993, "e": 1e-7, "ok": true, "s": null}]')
    lmedian("cluster t --labels l.csv")
    assert written()[1] == ["20.50", "9007199254740993", "1e-7", "true", "", "0"]
    Path("t").write_bytes(as_parquet({"x": [20.5, None], "n": [9007199254740993, 7]}))
    lmedian("cluster t -k 1 --missing fill --labels l.csv")
    assert written()[1:] == [["20.5", "9007199254740993", "0"], ["", "7", "0"]]


@pytest.mark.parametrize("flags", ["", "--memory all"])
def test_skipped_rows_keep_their_places_on_request(lmedian, flags):
    parts = ["first,,1\n", lines(POINTS[:150]), 'a,1,2,3\nb\n"c\n', lines(POINTS[150:]), "d,x,1\n"]
    Path("t.csv").write_text("site,x,y\n" + "".join(parts))
    lmedian(f"cluster t.csv --skip-bad-rows --labels l.csv {flags}")
    header, *good = written()
    lmedian(f"cluster t.csv --keep-skipped --labels l.csv {flags}")
    bad = [["a", "1", "2,3", ""], ["b", "", "", ""], ['"c', "", "", ""]]
    first, last = ["first", "", "1", ""], ["d", "x", "1", ""]
    assert written() == [header, first, *good[:150], *bad, *good[150:], last]
