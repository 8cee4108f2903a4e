import bz2
import datetime
import gzip
import importlib
import inspect
import io
import json
import lzma
import pkgutil

import numpy as np
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st

from river_lmedian import tables
from river_lmedian.tables.base import Record, RecordSource, Request, Source, TableError, chunk_of
from river_lmedian.tables.formats import Opener
from river_lmedian.tables.table import Table
from river_lmedian.tables.text import TextLines
from tests.tables.reading import Pipe, as_arrow, as_parquet, as_workbook, as_zip, column, table

ROWS = [["Zürich", "-1.5", "1200.25"], ["Köln", "20.75", "3"], ["Nîmes", "0.5", "45000"]] * 2
POINTS = [[-1.5, 1200.25], [20.75, 3], [0.5, 45000]] * 2
CLEAN = "Site,Air temp,Load\n" + "".join(",".join(row) + "\n" for row in ROWS)
GERMAN = CLEAN.replace(",", ";").replace(".", ",")


RECORDS = [
    {"Site": row[0], "Air temp": a, "Load": b} for row, (a, b) in zip(ROWS, POINTS, strict=True)
]
COLUMNS = {name: [record[name] for record in RECORDS] for name in RECORDS[0]}
SHEET = [list(COLUMNS), *(list(record.values()) for record in RECORDS)]
ARFF = "% Readings\n@RELATION r\n@attribute Site string\n@attribute 'Air temp' REAL\n"
ARFF += "@attribute Load numeric\n\n@DATA\n"
NEED_TO_SEEK = {
    "parquet": as_parquet(COLUMNS),
    "arrow": as_arrow(COLUMNS),
    "workbook": as_workbook(Data=SHEET),
    "workbook with a title": as_workbook(About=[["By me"]], Data=[["Readings"], [], *SHEET]),
    "zip": as_zip({"README.txt": "1,2", "a/b.csv": CLEAN, "__MACOSX/a/._b.csv": "", "c.pdf": ""}),
    "zipped workbook": as_zip({"b.xlsx": as_workbook(Data=SHEET)}),
    "zipped parquet": as_zip({"b": as_parquet(COLUMNS)}),
}
SAVED = {
    **NEED_TO_SEEK,
    "clean": CLEAN,
    **{
        code: CLEAN.encode(code)
        for code in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")
    },
    **{m.__name__: m.compress(CLEAN.encode()) for m in (gzip, bz2, lzma)},
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r").rstrip(),
    "combining accents": CLEAN.replace("ü", "u\u0308"),
    **{f"separator {s!r}": CLEAN.replace(",", s) for s in (";", "\t", "|", ", ", " ; ")},
    "spaces": CLEAN.replace(",", "   ").replace("Air temp", '"Air temp"'),
    "declared separator": "sep=:\n" + CLEAN.replace(",", ":"),
    "quoted": "".join(f'"{line}"\n' for line in CLEAN.replace(",", '","').splitlines()),
    "trailing separator": CLEAN.replace("\n", ",\n"),
    "trailing separator on rows": CLEAN.replace("\n", ",\n").replace(",\n", "\n", 1),
    "decimal comma": GERMAN,
    "grouped with points": GERMAN.replace("1200", "1.200").replace("45000", "45.000"),
    "grouped with spaces": GERMAN.replace("1200", "1\xa0200"),
    "grouped with commas": CLEAN.replace("1200.25", '"1,200.25"').replace("45000", '"45,000"'),
    **{f"minus {m}": CLEAN.replace("-1.5", m) for m in ("−1.5", "(1.5)", "1.5-", "-15E-1")},
    "title": "Readings of 2024\n\n" + CLEAN,
    "padded title": "Readings,,\n,,\n" + CLEAN,
    "export details": "Rows,6\nBy,me\n" + CLEAN,
    "group names": ",Measured,Measured\n" + CLEAN,
    "blank rows": CLEAN.replace("3\n", "3\n\n  \n,,\n"),
    "fenced": f"```csv\n{CLEAN}```\n",
    "header case and spaces": CLEAN.replace("Site,Air temp,Load", " SITE , air_Temp,load "),
    "R's row names": "Site,Air temp,Load\n"
    + "".join(f'"{9 - i}",{",".join(row)}\n' for i, row in enumerate(ROWS)),
    "pandas' index": ",Site,Air temp,Load\n"
    + "".join(f"{i},{','.join(row)}\n" for i, row in enumerate(ROWS)),
    "json lines": "".join(json.dumps(record) + "\n\n" for record in RECORDS),
    "commented json lines": "// export\n" + "\n".join(map(json.dumps, RECORDS)),
    "json array": json.dumps(RECORDS),
    "indented json array": "\ufeff" + json.dumps(RECORDS, indent=2),
    "fenced json array": f"```json\n{json.dumps(RECORDS, indent=1)}\n```\n",
    "arrow stream": as_arrow(COLUMNS, pa.ipc.new_stream),
    "fast bzip2": bz2.compress(CLEAN.encode(), 1),
    "arff": ARFF + "".join(f"'{site}', {a},{b},\n% a comment\n" for site, a, b in ROWS),
    "sparse arff": ARFF + "".join(f'{{0 "{site}", 1 {a}, 2 {b}}}\n' for site, a, b in ROWS),
    "zeek": "#separator \\x09\n#fields\t" + CLEAN.replace(",", "\t"),
    "units": CLEAN.replace("Load\n", "Load\n,°C,kW\n"),
    "no units": CLEAN.replace("Load\n", "Load\n,-,-\n"),
    "units and statistics": CLEAN.replace("Load\n", "Load\nname,deg C,[1]\n,Avg,Max\n"),
    "details with a header": "Source,Zone,Version\nX,-7,v3\n" + CLEAN,
}


@pytest.mark.parametrize("features", [None, ["air temp", "Load"]])
@pytest.mark.parametrize("form", SAVED)
def test_a_file_as_people_save_it_equals_the_clean_one(form, features):
    assert column(table(SAVED[form], features=features)) == POINTS
    source = table(SAVED[form], features=features, text="site", pipe=form not in NEED_TO_SEEK)
    assert column(source, "texts") == [row[0] for row in ROWS]


def reader_of(data):
    file = io.BufferedReader(io.BytesIO(data.encode() if isinstance(data, str) else data))
    return type(Opener(file, True, Request(), 1000, print).source)


def test_every_reader_is_chosen_for_a_saved_sample():
    readers = set()
    for found in pkgutil.iter_modules(tables.__path__):
        module = importlib.import_module(f"{tables.__name__}.{found.name}")
        classes = inspect.getmembers(module, inspect.isclass)
        readers |= {reader for _, reader in classes if issubclass(reader, Source)}
    readers -= {Source, RecordSource, TextLines}  # The last is chosen by a flag, not by the file.
    assert readers == set(map(reader_of, SAVED.values()))


def test_a_reader_that_cannot_rewind_is_refused():
    class OneWay(Source):
        def read(self, n_rows):
            return None

    with pytest.raises(TypeError, match="rewind"):
        OneWay()


def test_a_row_of_the_wrong_width_is_refused_though_its_reader_let_it_pass():
    with pytest.raises(TableError, match="3 cells, not 2"):
        chunk_of(iter([Record(1, ["9", "1", "2"], 6)]), 1, 2)


@pytest.mark.parametrize(
    ("text", "features", "points"),
    [
        ("1,2\n3,5\n4,4\n", ["1", "2"], [[1, 2], [3, 5], [4, 4]]),
        ("1,5;2,5\n3,5;4\n", ["1", "2"], [[1.5, 2.5], [3.5, 4]]),
        ("0,1\n1.5,2\n3,4\n5,6\n", ["0", "1"], [[1.5, 2], [3, 4], [5, 6]]),
        ("air temp\n1,5\n2\n3,25\n", ["air temp"], [[1.5], [2], [3.25]]),
        ("x\n1\n", ["x"], [[1]]),
        ('"rain, mm"\n1,5\n2\n', ["rain, mm"], [[1.5], [2]]),
        ("x,y\nm,m\n1,2\n3,4", ["x", "y"], [[1, 2], [3, 4]]),
        ("#YY MM DD hh mm rain\n20 1 2 3 4 5\n", ["rain"], [[5]]),
        ("depth\nm\n1\n3", ["depth"], [[1], [3]]),
        (
            "Source,Lat,Lon\nX,40.5,-108.5\nYear,Sun,Temp\n2017,0,-8.4\n2017,5,-8.1\n2017,90,-2",
            ["Sun", "Temp"],
            [[0, -8.4], [5, -8.1], [90, -2]],
        ),
        ("Lat,Lon,Zone\n40,-108,7\nSun,Temp,\n0,-8,\n5,-7,\n", ["Sun", "Temp"], [[0, -8], [5, -7]]),
        ("# x y\n1 2\n3 4\n", ["x", "y"], [[1, 2], [3, 4]]),
        ("Rows,3\nx,y\n1,2\n3,4\n5,6\n", ["x", "y"], [[1, 2], [3, 4], [5, 6]]),
        ('x,note\n1,"a\n\n2,b"\n3,5" nail\n', ["x"], [[1], [3]]),
        ("id,kind,x\n1,Total,4\n2,Total,5\n", ["x"], [[4], [5]]),
        ("kind,x\nTotal,4\nPart,3\nTotal,5\n", ["x"], [[4], [3], [5]]),
        ('{"a": {"b": 1}, "v": [2, 3], "t": "x"}\n', ["a.b", "v.0", "v.1"], [[1, 2, 3]]),
    ],
)
def test_the_shape_is_found_and_the_columns_are_named(text, features, points):
    notes = []
    source = table(text, notes)
    assert (source.features, column(source)) == (features, points)
    assert any(f"using {', '.join(features)}" in note for note in notes)


@pytest.mark.parametrize(
    "text", ["t,rain\n1,5\n2,\n3,36\n4,12", "t,rain\n1,5\n2\n3,36", "1,5\n2,5\n3,\n4,12"]
)
def test_a_gap_does_not_turn_two_columns_into_one_with_a_decimal_comma(text):
    with pytest.raises(TableError, match="line 3"):
        column(table(text))


def test_a_list_column_stands_for_its_items():
    data = as_parquet({"v": [[1.0, 2.0], [3.0], None, [4.0, 5.0], [6.0, 7.0]]})
    source = table(data, features=["v"], skip_bad_rows=True)
    assert (column(source), source.n_skipped) == ([[1, 2], [4, 5], [6, 7]], 2)


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("a,,1", "line 8, column Air temp: the cell is empty"),
        ("a,1,NaN", "line 8, column Load: 'NaN' is not a number"),
        ("a,1,1e999", "line 8, column Load: '1e999' is outside"),
        ("a,1_0,1", "line 8, column Air temp: '1_0' is not a number"),
        ("a,10²,1", "line 8, column Air temp: '10²' is not a number"),
        ('a,"1,5",1', "line 8, column Air temp: '1,5' is not a number with a decimal point"),
        ("a,1", "line 8: the row has 2 cells, not 3"),
        ("a,1,2,3", "line 8: the row has 4 cells, not 3"),
        ('"a,1,2', "line 8: a quote is opened"),
    ],
)
def test_a_bad_row_is_named_or_skipped_and_counted(row, message):
    text = f"{CLEAN}{row}\nb,7,8\n"
    with pytest.raises(TableError, match=f"^file: {message}.*--skip-bad-rows"):
        column(table(text))
    source = table(text, skip_bad_rows=True)
    assert (column(source), source.n_rows, source.n_skipped) == ([*POINTS, [7, 8]], 7, 1)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ("", "it is empty"),
        ("x,y\n", "a header and no rows"),
        ("x,y\na,b\nc,d\n", "line 2, column x"),
        ("Dear all\nhello\n", "no column 'x'"),
        ("x,z\n1,2\n", "no column 'y'.* x, z"),
        ("x,Y,Y_\n1,2,3\n", "2 columns are named 'y'"),
        ("k,x,y\na,1,2\nTotal,1,2\n", "line 3: .* totals"),
        ('{"x": 1, "y": 2}\n{"x": 1\n', "line 2: the row is not a JSON object"),
        ('{"x": 1, "y": 2}\n{"x": 1}\n', "line 2, column y: the cell is empty"),
        (b"PK\x03\x04....", "workbook"),
        (as_zip({"a.csv": "x,y\n1,2", "b.csv": "x,y\n3,4"}), "2 files .* a.csv, b.csv"),
        (as_zip({"a": as_zip({"b.csv": "x,y\n1,2"})}), "holds another"),
        (as_zip({"xl/workbook.xml": "<"}), "workbook is damaged"),
        (as_workbook(Data=[["x", "y"], [1, 2], [], [3]]), "row 4, column y: the cell is empty"),
        (as_arrow({"x": [1], "y": [2]})[:-20], "truncated"),
        ("x,y\n1,5\n2,\n3,36\n4,12", "line 3, column y: the cell is empty"),
        ("x y\n1 500\n2 \n3 360\n4 120", "line 3: the row has 1 cell, not 2"),
        ('[{"x": 1, "y": 2}, [3, 4]]', "row 2: the row is not a JSON object"),
        ("x,y\nN/A,N/A\n1,2\n3,4", "line 2, column x"),
        ("x,y\noops,again\n1,2\n3,4", "line 2, column x"),
        ("x,y\n1,2\nSun,Temp\n3,4\n5,6\n", "line 3, .* use --header-line 3"),
        ("[]", "it has no rows"),
        ('[{"x": 1, "y": 2}, 7]', "row 2: the row is not a JSON object"),
        ('[{"x": 1, "y": 2},\n\n{"x": 1, "y"', "line 3: the JSON is truncated"),
        ('{\n"x": 1,\n"y": 2\n}', "neither JSON Lines"),
        ("@relation r\n@attribute x real\n", "no line @data"),
        ("@attribute x real\n@attribute y real\n@data\n1,2\n3,?", "line 5, column y"),
        ("@attribute x real\n@attribute y real\n@data\n{2 1}", "line 4: '2 1' is not a column"),
        (gzip.compress(b"x,y\n" + b"1,2\n" * 99)[:-12], "truncated"),
        (as_parquet({"x": [1], "y": [2]})[:-20], "truncated"),
        (as_parquet({"x": [1, 2], "y": [2, None]}), "row 2, column y: the cell is empty"),
    ],
    ids=lambda value: "binary" if isinstance(value, bytes) else None,
)
def test_a_file_that_cannot_be_used_gets_its_cause(data, message):
    with pytest.raises(TableError, match=message):
        column(table(data, features=["x", "y"]))


def test_an_ambiguous_number_is_never_guessed_or_skipped():
    text = "x;y\n1,234;5\n6;7\n"
    with pytest.raises(TableError, match="line 2, column x: .*--decimal"):
        column(table(text, skip_bad_rows=True))
    assert column(table(text, spelling={"decimal": ","}))[0] == [1.234, 5]
    assert column(table(text, spelling={"decimal": "."}))[0] == [1234, 5]


def test_a_guessed_code_page_is_named_and_can_be_corrected():
    data, notes = "город,x\nТула,1\n".encode("cp1251"), []
    table(data, notes)
    assert "--encoding" in notes[0]
    assert column(table(data, text="город", spelling={"encoding": "cp1251"}), "texts") == ["Тула"]


def test_a_position_off_the_globe_is_a_bad_cell():
    with pytest.raises(TableError, match="line 3, column Lat: 95 is outside"):
        column(table("Lon,Lat\n170,10\n0,95\n", geographic=True))


def times(*cells, pipe=False, **spelling):
    text = "t;x\n" + "".join(f"{cell};1\n" for cell in cells)
    micros = column(table(text, time="t", pipe=pipe, spelling=spelling), "times")
    return [datetime.datetime(1970, 1, 1) + datetime.timedelta(microseconds=m) for m in micros]


@pytest.mark.parametrize(
    "cell",
    [
        "2024-01-31 15:00",
        "2024-01-31T17:00:00+02:00",
        "2024-01-31 15:00:00 UTC",
        "2024/1/31 15:00",
        "31/01/2024 15:00",
        "1/31/24 3:00 PM",
        "31.01.2024, 15:00:00",
        "31 Jan 2024 17:00 GMT+2",
        "Wed, January 31, 2024 3pm",
        "20240131150000",
        "1706713200",
        "1706713200000",
        "1706713200000000000",
    ],
)
def test_every_spelling_of_a_time_gives_the_same_instant(cell):
    assert times(cell) == [datetime.datetime(2024, 1, 31, 15)]


@pytest.mark.parametrize("cell", ["May", "15:00", "31/31/2024", "2024-01-31 15:00 CST", "7", ""])
def test_what_is_no_whole_time_is_a_bad_cell(cell):
    with pytest.raises(TableError, match="line 4, column t"):
        times("2024-01-01", "2024-01-02", cell)


@pytest.mark.parametrize("cell", ["1e30", "nan", "soon", ""])
def test_what_is_no_time_among_numbers_is_a_bad_cell(cell):
    with pytest.raises(TableError, match="line 4, column t"):
        times("0", "1,5", cell)


def test_day_or_month_first_is_settled_by_the_whole_file_or_by_the_flag():
    unclear, january = ["01/02/1965"] * 1500, datetime.datetime(1965, 1, 2)
    assert times(*unclear, "01/13/1965")[:-1] == [january] * 1500
    assert times(*unclear, time_format="month-first")[0] == january
    assert times("02|01|1965", time_format="%d|%m|%Y") == [january]
    for cells, pipe in (unclear, False), ([*unclear, "01/13/1965"], True):
        with pytest.raises(TableError, match="line 2, column t: .*--time-format day-first"):
            times(*cells, pipe=pipe)


def test_a_spreadsheets_serial_dates_need_the_flag():
    with pytest.raises(TableError, match="--time-format spreadsheet"):
        times("45322,625")
    assert times("45322,625", time_format="spreadsheet") == [datetime.datetime(2024, 1, 31, 15)]


def test_parquets_own_times_are_read():
    zoned = pa.array([-1, 5], pa.timestamp("ms", "Asia/Tokyo"))
    data = as_parquet({"t": zoned, "d": [datetime.date(1970, 1, 2)] * 2, "x": [1, 2]})
    assert column(table(data, time="t"), "times") == [-1000, 5000]
    assert column(table(data, time="d"), "times") == [86_400 * 10**6] * 2


def test_a_pipe_is_read_no_further_than_was_asked_for():
    pipe = Pipe([b"x,y\n", *(b"%d,7\n" % i for i in range(100))])
    source = Table(io.BufferedReader(pipe), "pipe", Request(), print, n_first=10)
    for start in 0, 10:
        assert source.read(10).points[:, 0].tolist() == list(range(start, start + 10))
        assert pipe.n_given == start + 11


def test_a_table_knows_how_many_rows_of_a_pipe_have_arrived():
    pipe = Pipe([b"x\n" + b"1\n" * 30 + b"2", b"\n"])
    source = Table(io.BufferedReader(pipe), "pipe", Request(), print, n_first=1)
    assert len(source.read(source.n_ready).points) == 30
    assert (source.n_ready, pipe.n_given) == (1, 1)


@pytest.mark.parametrize("start", [b"", b"x,y\n1,2\n", b'x,y\n1,2\n"'])
def test_an_endless_line_is_refused_at_the_limit(start):
    pipe = Pipe(start + b"1" * 4096 if i == 0 else b"1" * 4096 for i in range(10**9))
    with pytest.raises(TableError, match="limit of 1,000,000 characters"):
        column(Table(io.BufferedReader(pipe), "pipe", Request(), print))
    assert pipe.n_given < 300


@pytest.mark.parametrize(
    "start", [b"", b"x,y\n1,2\n", b'{"x": 1}\n', b'[{"x": 1},', b"@attribute x real\n@data\n"]
)
@pytest.mark.parametrize("blank", [b"\n" * 4096, b" " * 4095 + b"\n"], ids=["short", "long"])
def test_endless_blank_lines_are_refused_at_the_limit(start, blank, monkeypatch):
    monkeypatch.setattr("river_lmedian.tables.text.MAX_BLANK", 30_000)
    monkeypatch.setattr("river_lmedian.tables.text.MAX_BLANK_CHARACTERS", 100_000)
    pipe = Pipe(start + blank if i == 0 else blank for i in range(10**4))
    with pytest.raises(TableError, match="blank"):
        column(Table(io.BufferedReader(pipe), "pipe", Request(), print))
    assert pipe.n_given < 5000


def test_blank_lines_between_rows_do_not_add_up_to_the_limit(monkeypatch):
    monkeypatch.setattr("river_lmedian.tables.text.MAX_BLANK", 30_000)
    for header, row in ("x\n", "1\n"), ("", '{"x": 1}\n'):
        assert len(column(table(header + (row + "\n" * 50) * 2000))) == 2000
    assert len(column(table("x\n" + "1\n" * 70_000))) == 70_000


def test_a_long_file_is_read_whole_and_can_be_read_again():
    source = table(gzip.compress(b"x\n" + b"".join(b"%d\n" % i for i in range(45_000))))
    for _ in range(2):
        assert column(source) == [[i] for i in range(45_000)]
        source.rewind()


STARTS = "sep=", "# ", "[", "]", '{"x":1}', '{"features":[', "@attribute x real\n", "@data\n"


@given(st.lists(st.sampled_from([*'1.,;"\n\n\t-x {}\0é', "2,3\n", "x,y\n", *STARTS])))
def test_any_text_gives_finite_points_or_a_table_error(parts):
    try:
        blocks = list(table("".join(parts), skip_bad_rows=True))
    except TableError as error:
        assert str(error).startswith("file: ")
    else:
        assert all(np.isfinite(block.points).all() for block in blocks)
