"""Real exports' shapes, which must give the right values or be refused with a remedy that works."""

import json

import numpy as np
import pytest

from river_lmedian.cli import main
from river_lmedian.tables.base import TableError
from tests.tables.reading import column, table

ZEEK = """#separator \\x09
#set_separator\t,
#empty_field\t(empty)
#unset_field\t-
#path\tconn
#fields\tts\tid.orig_h\tresp_p\tproto\tduration\torig_bytes
#types\ttime\taddr\tport\tenum\tinterval\tcount
1700000000.5\t192.168.178.166\t80\ttcp\t0.5\t10
1700000001.5\t192.168.178.167\t53\tudp\t-\t20
#close\t2023-11-14-22-13-20
"""


@pytest.mark.parametrize("name", ["ts", "created_at", "Interval start"])
@pytest.mark.parametrize("time", ["{}", "{}.25", "{}000"])
def test_rising_times_since_1970_are_left_out_by_their_values(name, time):
    sizes = np.random.default_rng(0).integers(10**9, 2 * 10**9, 50)
    rows = "".join(f"{time.format(1_700_000_000 + i // 2)},{b}\n" for i, b in enumerate(sizes))
    assert table(f"{name},bytes\n{rows}", notes := []).features == ["bytes"]
    assert f"{name} looks like a time" in notes[0]
    assert table(f"{name},bytes\n{rows}", features=[name]).features == [name]


@pytest.mark.parametrize("text", ["a,b\n1,2\nInfinity,3\n", '{"a":1,"b":2}\n{"a":Infinity,"b":3}'])
def test_a_mark_that_python_takes_for_a_number_is_missing(text):
    source = table(text, spelling={"missing_values": ["Infinity"]}, fills=True)
    np.testing.assert_array_equal(column(source), [[1, 2], [np.nan, 3]])


def test_an_ip_address_is_text_unless_it_stands_among_german_numbers():
    assert table("host,n\n192.168.178.166,1\n192.168.100.200,2\n10.0.0.1,3\n").features == ["n"]
    german = "sum;n\n1.999.000.500;1,5\n1.200.100.100;2\n5.000;3\n"
    assert [row[0] for row in column(table(german))] == [1_999_000_500, 1_200_100_100, 5000]


@pytest.mark.parametrize("pipe", [False, True])
def test_zeeks_log_is_read(pipe):
    source = table(ZEEK * 2, pipe=pipe, fills=True)
    assert source.features == ["duration", "orig_bytes"]
    np.testing.assert_array_equal(column(source), [[0.5, 10], [np.nan, 20]] * 2)
    assert column(table(ZEEK, time="ts", fills=True), "times")[0] == 1_700_000_000_500_000


def test_repeated_names_are_numbered_and_excluded_together():
    text = "a,b,a\n1,2,3\n4,5,6.5\n"
    assert table(text, notes := []).features == ["a", "b", "a (2)"] and "a (2)" in notes[0]
    assert table(text, exclude=["a"]).features == ["b"]
    assert column(table(text, exclude=["a (2)"])) == [[1, 2], [4, 5]]


@pytest.mark.parametrize("header", ["", "cost,n\n"])
def test_a_sign_may_stand_before_the_currency(header):
    rows = "-$29.5,1\n$3,2\n$-4,3\n"
    assert column(table(header + rows)) == [[-29.5, 1], [3, 2], [-4, 3]]


SERIES = {"metric": {"job": "a"}, "values": [[1_700_000_000 + i, str(i)] for i in range(9)]}
SENTENCES = "Storm hits the coast, 3 dead\nCup final ends 2 to 1 after extra time\nRates rise\n"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("+1 1:0.5 7:2\n-1 2:1 3:0.25 9:1\n" * 20, "libsvm"),
        (SENTENCES.replace("rise", "rise again") * 20, "sentences.*--text"),
        (json.dumps({"status": "success", "data": {"result": [SERIES] * 2}}), "Prometheus"),
    ],
    ids=["libsvm", "sentences", "Prometheus"],
)
@pytest.mark.parametrize("spelling", [{}, {"header_line": 0}, {"separator": " "}], ids=str)
def test_what_is_no_table_is_named(text, cause, spelling):
    with pytest.raises(TableError, match=cause):
        table(text, spelling=spelling)


def test_times_of_day_and_wordy_rows_are_still_tables():
    assert table("n start end\n" + "1 08:30 17:45\n2 9:00 17:00\n" * 9).features == ["n"]
    assert table("name, n\n" + "a very long name of many words, 3\n" * 9).features == ["n"]


@pytest.mark.parametrize(("n_bad", "is_advised"), [(3, True), (40, False)])
def test_skipping_is_advised_only_for_a_few_rows(n_bad, is_advised, tmp_path, capsys):
    (path := tmp_path / "a.csv").write_text("a,b\n" + "1,2\n3,4\n" * 30 + "5,Infinity\n" * n_bad)
    assert main(["cluster", str(path), "-k", "2"])
    assert ("--skip-bad-rows" in (error := capsys.readouterr().err)) == is_advised
    remedy = ["--missing-values", "Infinity", "--missing", "fill"]
    assert " ".join(remedy) in error and not main(["cluster", str(path), "-k", "2", *remedy])
    assert "e+" not in capsys.readouterr().out
