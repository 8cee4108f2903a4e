import csv
import json
from pathlib import Path

import numpy as np
import pytest

from river_lmedian.cli.row_times import MAX_KEPT, RowTimes
from tests.cli.sample import POINTS, started

START = 1_772_323_200  # 1 March 2026.
HOUR = 3600
YEAR_2090 = 3_786_912_000
TIMES = [START + 600 + 120 * row for row in range(145)]  # 25 rows, then 30 in each hour.
SIZES = [25, 30, 30, 30, 30]
TOPICS = "river flood warning town", "football final goal score", "election vote count result"
KINDS = ["--features x,y -k 3", "--features x,site -k 3", "--text t", "--text t -k 3", "--logs t"]
HEADER = "time,site,x,y,t\n"


def rows_at(times):
    return [
        f"{np.datetime64(time, 's')},s{row},{x},{y},{TOPICS[row % 3]} {row}\n"
        for row, (time, (x, y)) in enumerate(zip(times, POINTS.tolist(), strict=False))
    ]


def write(rows, name="t.csv"):
    Path(name).write_text(HEADER + "".join(rows))


def windows(path="c"):
    return list(map(json.loads, Path(path).read_text().splitlines()))


def hours_and_sizes():
    return [((w["window_start"] - START) / HOUR, w["n_points"]) for w in windows()]


def table(path):
    return list(csv.DictReader(Path(path).read_text().splitlines()))


def changed(**times_by_row):
    return [times_by_row.get(f"row_{row}", time) for row, time in enumerate(TIMES)]


@pytest.mark.parametrize("kind", KINDS)
def test_windows_are_whole_hours_however_many_rows_they_have(lmedian, kind):
    write(rows_at([START + 600 + 20 * row for row in range(400)]))
    lmedian(f"cluster t.csv {kind} --time time --window 1h --centers c --labels l.csv")
    assert hours_and_sizes() == [(0, 150), (1, 180), (2, 70)]
    assert [w["window_end"] - w["window_start"] for w in windows()] == [HOUR] * 3
    assert len(table("l.csv")) == 400


def test_time_alone_dates_the_windows_by_count(lmedian):
    write(rows_at(changed(row_50=START)))
    result = lmedian("cluster t.csv --time time --centers c --json")
    spans = [(w["window_start"], w["window_end"]) for w in windows()]
    assert spans == [(TIMES[0], TIMES[99]), (TIMES[100], TIMES[-1])]
    assert result["n_out_of_order"] == 1
    assert result["centers"] == lmedian("cluster t.csv --json")["centers"]


@pytest.mark.parametrize("row", [0, 1, 24, 25, 70])
def test_a_row_from_2090_is_counted_and_ends_no_window(lmedian, row):
    write(rows_at(changed(**{f"row_{row}": YEAR_2090})))
    printed = lmedian("cluster t.csv --time time --window 1h --centers c")
    sizes = [26, 29, 30, 30, 30] if row == 25 else SIZES
    assert hours_and_sizes() == list(enumerate(sizes))
    assert "; out of order: 1\n" in printed


def test_a_late_row_joins_the_open_window_and_is_named(lmedian):
    write(rows_at(changed(row_60=START, row_90=0)))
    printed = lmedian("cluster t.csv --time time --window 1h --centers c")
    assert hours_and_sizes() == list(enumerate(SIZES))
    assert "rows out of order: 2, first seen at line 62" in printed
    assert "sort the rows" not in printed


def test_the_clock_recovers_from_several_wrong_times(lmedian):
    write(rows_at(changed(row_30=YEAR_2090, row_31=YEAR_2090)))
    result = lmedian("cluster t.csv --time time --window 1h --centers c --json")
    assert hours_and_sizes()[-4:] == [(1, 14), (2, 30), (3, 30), (4, 30)]
    assert result["n_out_of_order"] == 9


def test_a_file_with_its_newest_rows_first_is_told_to_be_sorted(lmedian):
    write(rows_at(TIMES[::-1]))
    assert "sort the rows" in lmedian("cluster t.csv --time time --window 1h")


def test_windows_with_fewer_rows_than_centers_get_a_remark(lmedian):
    write(rows_at(TIMES))
    assert "use a longer --window" in lmedian("cluster t.csv -k 3 --time time --window 4m")
    assert "use a longer --window" not in lmedian("cluster t.csv -k 3 --time time --window 1h")


def test_a_long_gap_makes_no_windows_and_no_row_is_out_of_order(lmedian):
    write(rows_at(TIMES[:55] + [time + 500_000 * HOUR for time in TIMES[55:]]))
    result = lmedian("cluster t.csv --time time --window 1h --centers c --json")
    assert hours_and_sizes() == [(0, 25), (1, 30), (500_002, 30), (500_003, 30), (500_004, 30)]
    assert result["n_out_of_order"] == 0


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("window", ["--window 1h", "--window-size 40"])
@pytest.mark.parametrize("cut", [25, 33, 41, 86])  # 41 follows a wrong time, and 86 a gap.
def test_two_runs_equal_one(lmedian, kind, window, cut):
    times = changed(row_40=YEAR_2090)
    rows = rows_at(times[:85] + [time + 9 * HOUR for time in times[85:]])
    write(rows)
    write(rows[:cut], "a.csv")
    write(rows[cut:], "b.csv")
    flags = f"{kind} --time time {window}"
    lmedian(f"cluster t.csv {flags} --centers whole --save whole.model")
    lmedian(f"cluster a.csv {flags} --save m --labels a-labels.csv")
    repeated = "--time time" if "size" in window else ""
    lmedian(f"cluster b.csv {repeated} --resume m --centers c --save m --labels b-labels.csv")
    assert windows() == windows("whole")[-len(windows()) :]
    assert Path("m").read_bytes() == Path("whole.model").read_bytes()
    assert len(table("a-labels.csv")) == cut
    assert len(table("b-labels.csv")) == len(rows) - cut


@pytest.mark.parametrize("kind", KINDS)
def test_a_model_whose_last_row_follows_a_gap_is_read_as_it_was_printed(lmedian, kind):
    write([*rows_at(TIMES[:2]), "2026-04-01,far,900,900,quite another matter entirely here now\n"])
    lmedian(f"cluster t.csv {kind} --time time --window 1h --save m --labels l.csv")
    lmedian("predict m t.csv -o p.csv")
    last = table("p.csv")[-1]
    assert last["label"] == table("l.csv")[-1]["label"]
    assert float(last["distance"]) < 0.5  # As one of three rows, it has a center to itself.


def test_a_pipe_gets_each_window_when_the_next_begins():
    with started("cluster", "-", "--time", "time", "--window", "1h", "--centers", "-") as process:
        rows = rows_at(TIMES)
        for part, size in ([HEADER, *rows[:26]], 25), (rows[26:56], 30):
            process.stdin.write("".join(part))
            process.stdin.flush()
            assert json.loads(process.stdout.readline())["n_points"] == size
        process.communicate()
    assert process.returncode == 0


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--window 1h", "--window needs the rows' times"),
        ("--time-format s", "--time-format needs the rows' times"),
        ("--time time --window 1h --window-size 5", "leave one out"),
        ("--resume m --window 2h", "windows of 3600s: leave --window out"),
        ("--resume m --window-size 5", "windows of 3600s: leave --window-size out"),
    ],
)
def test_flags_that_do_not_go_together_are_refused(lmedian, flags, message):
    write(rows_at(TIMES))
    lmedian("cluster t.csv --time time --window 1h --save m")
    assert message in lmedian(f"cluster t.csv {flags}", 1)


@pytest.mark.parametrize("kind", KINDS)
def test_a_flat_table_has_a_row_for_each_window_and_center(lmedian, kind):
    write(rows_at(TIMES))
    for path in "c", "c.CSV":
        lmedian(f"cluster t.csv {kind} --time time --window 1h --centers {path}")
    expected = [(w["round"], label, w["sizes"][label]) for w in windows() for label in w["labels"]]
    rows = table("c.CSV")
    assert [(int(r["round"]), int(r["label"]), float(r["size"])) for r in rows] == expected
    assert rows[-1]["window_start"] == "2026-03-01 04:00:00"
    assert rows[-1]["window_end"] == "2026-03-01 05:00:00"
    last = windows()[-1]
    if "names" in last:
        assert rows[-1]["name"] == last["names"][-1]
    else:
        assert float(rows[-1]["x"]) == last["centers"][-1][0]


def test_a_medoid_comes_with_its_other_columns_which_run_no_formula(lmedian):
    names = {(x, y): f"=s{row}, north" for row, (x, y) in enumerate(POINTS.tolist())}
    Path("t.csv").write_text(
        "label,x,y\n" + "".join(f'"{n}",{x},{y}\n' for (x, y), n in names.items())
    )
    command = "cluster t.csv -k 4 --memory all"
    result = lmedian(f"{command} --json --centers c.csv")
    expected = [names[tuple(center)] for center in result["centers"]]
    assert result["other_columns"] == [{"label": name} for name in expected]
    printed = lmedian(command).splitlines()[1:5]
    assert all(map(str.endswith, printed, expected))
    rows = table("c.csv")
    assert list(rows[0]) == ["round", "new_label", "size", "x", "y", "label"]
    assert len(rows) == 5 * 4
    assert all(row["label"] == "'" + names[float(row["x"]), float(row["y"])] for row in rows)


@pytest.mark.parametrize("kind", ["--features x,y", "--text t"])
def test_the_picture_has_times_but_not_a_wrong_one(lmedian, kind):
    write(rows_at(changed(row_25=YEAR_2090)))  # The first tick would be at this row.
    lmedian(f"cluster t.csv {kind} --time time --window 1h --plot p.svg")
    picture = Path("p.svg").read_text()
    assert "<!-- 03:00 -->" in picture
    assert "<!-- 2090" not in picture


def test_a_long_runs_ticks_are_at_the_rows_where_days_begin():
    n_a_day = 3 * MAX_KEPT
    times = START * 10**6 + np.arange(4 * n_a_day) * (24 * HOUR * 10**6 // n_a_day)
    row_times = RowTimes()
    for part in np.array_split(times, 37):
        row_times.add(part)
    assert row_times.ticks(5) == {day * n_a_day: f"2026-03-0{day + 1}" for day in (1, 2, 3)}
