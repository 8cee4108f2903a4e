"""Categories, sentinels, far points and the names of outputs."""

from pathlib import Path

import numpy as np
import pytest

from river_lmedian import LearnMedianClusterer
from river_lmedian.cli import main
from river_lmedian.commandline.sentinels import sentinels_among
from river_lmedian.evaluation.drawing import View

RNG = np.random.default_rng(0)
USUAL = RNG.normal(20, 3, 1000).round(1)


def write_customers(name, plans, n_rows=600):
    rows = (f"{30 + 30 * (i % 2) + i % 5},{plans[i // 2 % len(plans)]}\n" for i in range(n_rows))
    Path(name).write_text("age,plan\n" + "".join(rows))


def test_a_named_text_column_is_categories_in_every_later_use(lmedian):
    write_customers("a.csv", ["basic", "None"])
    write_customers("b.csv", ["pro", "None", "basic"], 3000)
    first = lmedian("cluster a.csv --features age,plan -k 4 --scale --save m --plot p.png --json")
    assert sorted(first["centers"]) == [[32, "None"], [32, "basic"], [62, "None"], [62, "basic"]]
    label = first["centers"].index([32, "basic"])
    assert LearnMedianClusterer.load("m").predict_one({"age": 31, "plan": "basic"}) == label
    rows = [row.split(",") for row in lmedian("predict m b.csv").splitlines()[1:]]
    assert all((float(distance) >= 1) == (plan == "pro") for _, plan, _, distance in rows)
    later = lmedian("cluster b.csv --resume m -k 6 --json")
    assert later["centers"][label] == [32, "basic"] and [62, "pro"] in later["centers"]
    assert " basic" in lmedian("cluster a.csv --categories plan -k 4 --scale")


def test_two_spellings_of_a_value_get_a_remark(lmedian):
    write_customers("a.csv", ["basic", "pro", "Pro"])
    assert "has both 'pro' and 'Pro'" in lmedian("cluster a.csv --features age,plan")


def test_a_column_of_ids_gets_a_warning(lmedian, capsys):
    write_customers("a.csv", [f"user{i}" for i in range(1001)], 2002)
    assert not main(["cluster", "a.csv", "--features", "age,plan"])
    assert "If it is an id" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ([*USUAL, -9999], [-9999]),
        ([*USUAL, *[999] * 100, *[-200] * 100], [-200, 999]),
        ([*RNG.gamma(2, 150, 1000), *[-200] * 100], [-200]),
        ([*USUAL, 500.3], []),
        ([*USUAL, *[0] * 300], []),
        ([*USUAL, *USUAL + 500], []),
        ([0, 1] * 50 + [5] * 9, []),
        (RNG.normal(size=2000).clip(-1, 1), []),
        (RNG.poisson(3, 2000), []),
    ],
)
def test_a_sentinel_repeats_far_outside_the_rest(values, expected):
    assert sentinels_among(np.array(values, float)) == expected


@pytest.mark.parametrize("flags", ["", "--scale"])
def test_the_remark_gives_the_flag_that_mends_a_sentinel(lmedian, flags):
    waves = np.where(np.arange(1000) % 10, USUAL / 10, 99)
    Path("a.csv").write_text(
        "wave,wind\n" + "".join(f"{w},{i % 360}\n" for i, w in enumerate(waves))
    )
    said = lmedian(f"cluster a.csv {flags}")
    assert "wave has 99 in 100 rows" in said and "wind has" not in said
    assert "--missing-values wave=99" in said
    result = lmedian(f"cluster a.csv {flags} --missing-values wave=99 --skip-bad-rows --json")
    assert result["n_skipped"] == 100


def test_empty_rows_under_cosine_are_labelled_and_not_learned(lmedian):
    Path("a.csv").write_text("x,y\n" + "0,0\n1,0\n0,2\n" * 50 + "0,0\n")
    result = lmedian("cluster a.csv -k 3 --metric cosine --labels l.csv --json")
    assert sorted(result["centers"]) == [[0, 2], [1, 0]]
    assert len(Path("l.csv").read_text().splitlines()) == 152


@pytest.mark.parametrize(
    "command",
    [
        "predict m data.csv -o x.xlsx",
        "cluster data.csv --labels x.csv.gz",
        "cluster data.csv --centers x.xlsx",
    ],
)
def test_a_name_that_says_another_format_is_refused(lmedian, command):
    lmedian("cluster data.csv --save m")
    assert "name the file x." in lmedian(command, 1)
    assert not list(Path().glob("x.*"))


def test_a_few_far_points_are_drawn_at_the_edge():
    rows = np.column_stack([USUAL, USUAL[::-1]])
    rows[:3, 0] = 1e5
    spots = View(rows, np.zeros(1000, int), ["x", "y"], False).place(rows, np.arange(1000))
    assert spots[3:].tolist() == rows[3:].tolist()
    assert USUAL.max() < spots[0, 0] < 40
