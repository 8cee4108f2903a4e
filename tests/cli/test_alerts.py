import csv
import json
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import pytest

from river_lmedian import EpisodeFinder, LearnMedianDetector
from river_lmedian.cli.alerts import history, picture
from tests.cli.sample import started
from tests.episodes.streams import steady, with_fault

FAULTY = with_fault(steady("normal", 900, seed=0), 630, 700, 40)


def as_csv(rows):
    lines = [rows[0].keys(), *(x.values() for x in rows)]
    return "".join(",".join(map(str, line)) + "\n" for line in lines)


def write(rows, name="in.csv"):
    Path(name).write_text(as_csv(rows))


def scores_in(name):
    with open(name) as file:
        return [float(row["score"]) for row in csv.DictReader(file)]


def with_sites_and_gaps(rows):
    """Add a category that keeps getting new values, and leave some values out."""
    rng = np.random.default_rng(0)
    rows = [x | {"site": str(rng.choice(["north", "south"]))} for x in rows]
    for i in range(75, len(rows) - 3, 170):
        rows[i]["site"] = rows[i + 3]["site"] = f"new{i}"
        rows[i + 1]["s2"] = float("nan")
    return rows


@pytest.mark.parametrize(("baseline", "window"), [(None, 100), (350, 100), (None, 30)])
def test_scores_episodes_and_the_saved_model_are_those_of_python(lmedian, baseline, window):
    rows = with_sites_and_gaps(FAULTY)
    write(rows)
    flags = f"--categories site --missing fill --window-size {window}"
    if baseline:
        flags += f" --baseline {baseline}"
    printed = lmedian(f"alerts in.csv -o o.csv --save m --json {flags}")

    detector = LearnMedianDetector(
        window_size=window, output="rarity", categories=["site"], missing="fill", seed=0
    )
    finder = EpisodeFinder(detector.clone(), baseline=baseline)
    scores, episodes = [], {}
    for i, x in enumerate(rows):
        scores.append(detector.score_one(x))
        if baseline is None or i < baseline:
            detector.learn_one(x)
        if episode := finder.update(x, time=i + 2):
            episodes[episode.start] = episode
    if finder.open_episode:
        episodes[finder.open_episode.start] = finder.open_episode

    assert scores_in("o.csv") == pytest.approx(scores, rel=1e-12)
    assert episodes
    for record, episode in zip(printed["episodes"], episodes.values(), strict=True):
        for key in "start", "end", "n_rows", "features":
            assert record[key] == getattr(episode, key)
        assert record["peak"] == pytest.approx(episode.peak, rel=1e-12)
    saved = LearnMedianDetector.load("m")
    for x in rows[:120]:  # The half-filled window shows when it ends.
        saved.learn_one(x)
        detector.learn_one(x)
    assert saved.last_round == detector.last_round


def test_the_text_says_when_and_why(lmedian):
    write([x | {"s1": 41.25} if 630 <= i < 700 else x | {"s1": 1} for i, x in enumerate(FAULTY)])
    printed = lmedian("alerts in.csv --baseline 500")
    assert "lines 632 to 701: 70 rows, peak " in printed
    assert "%  s1 = 41.25, usually 1\n" in printed
    assert "rows: 900; baseline: 500; episodes: 1; rows in episodes: 70\n" in printed


@pytest.mark.parametrize(
    ("spelled", "start"),
    [
        (lambda i: datetime(2026, 3, 1) + timedelta(minutes=i), "2026-03-01 10:30:00"),
        (lambda i: 1_772_323_200 + 60 * i, "2026-03-01T10:30:00"),
        (lambda i: i / 2, "315.0"),
    ],
    ids=["text", "since 1970", "since the start"],
)
def test_times_take_the_place_of_lines(lmedian, spelled, start):
    write([{"At": spelled(i)} | x for i, x in enumerate(FAULTY)])
    [episode] = lmedian("alerts in.csv --time at --baseline 500 --json --plot p.png")["episodes"]
    assert (episode["start"], episode["features"]) == (start, ["s1"])
    assert Path("p.png").read_bytes().startswith(b"\x89PNG")


def test_skipped_rows_keep_their_lines_and_an_open_episode_is_reported(lmedian):
    write([x | {"s0": "oops"} if i == 600 else x for i, x in enumerate(FAULTY[:650])])
    [episode] = lmedian("alerts in.csv --baseline 500 --skip-bad-rows --json")["episodes"]
    assert (episode["start"], episode["end"], episode["is_open"]) == (632, 651, True)
    assert "still open at the end" in lmedian("alerts in.csv --baseline 500 --skip-bad-rows")


def test_a_resumed_run_goes_on_exactly_and_with_a_baseline_of_0_only_scores(lmedian):
    write(FAULTY)
    write(FAULTY[:450], "first.csv")
    write(FAULTY[450:], "rest.csv")
    lmedian("alerts first.csv --save m")
    for whole, resumed in ("", ""), ("--baseline 450", "--baseline 0"):
        lmedian(f"alerts in.csv -o whole.csv {whole}")
        lmedian(f"alerts rest.csv -o resumed.csv --resume m {resumed}")
        assert scores_in("resumed.csv") == scores_in("whole.csv")[450:]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--baseline 901", "--baseline 901 is longer than its 900 good rows"),
        ("--baseline 0", "give it at least 50"),
        ("--threshold 99", "between 0 and 1"),
        ("--resume clusters", "clusters gives no rarities"),
        ("--metric cosine --scale", "no units"),
        ("--plot in.csv", "give each its own file"),
    ],
)
def test_an_error_is_clear_and_leaves_no_file(lmedian, flags, message):
    write(FAULTY)
    lmedian("cluster in.csv --save clusters")
    assert message in lmedian(f"alerts in.csv --save m -o o.csv {flags}", status=1)
    assert not Path("m").exists() and not Path("o.csv").exists()


def test_a_file_that_is_too_short_to_have_an_episode_gets_a_remark(lmedian):
    write(FAULTY[:30])
    assert "no row could be odd" in lmedian("alerts in.csv")


def test_a_new_value_is_named_and_its_control_characters_are_escaped(lmedian):
    sites = ["north"] * 400 + ["\x1b[2Jwest"] * 5
    write([{"s\x07": x["s0"], "site": site} for x, site in zip(FAULTY, sites, strict=False)])
    printed = lmedian(
        "alerts in.csv --categories site --baseline 300 --threshold 0.99 --plot p.svg"
    )
    assert r"site = \x1b[2Jwest, usually north" in printed
    assert "\x1b" not in printed and "\x07" not in printed


def test_rows_on_standard_output_send_the_episodes_to_standard_error(lmedian):
    write(FAULTY)
    lines = lmedian("alerts in.csv --baseline 500 -o -").splitlines()
    assert lines[0] == "s0,s1,s2,s3,score" and {line.count(",") for line in lines[:901]} == {4}


@pytest.mark.parametrize("as_json", [False, True])
def test_on_a_pipe_an_episode_is_reported_as_soon_as_it_begins(as_json):
    flags = ["--json"] if as_json else []
    with started("alerts", "-", "--baseline", "500", *flags) as process:
        process.stdin.write(as_csv(FAULTY[:631]))
        process.stdin.flush()
        lines = process.stderr if as_json else process.stdout
        begun = next(line for line in lines if "using" not in line)
        assert begun.startswith("line 632: an episode begins: s1 = ")
        process.stdin.close()
        rest = process.stdout.read()
    assert json.loads(rest)["episodes"][0]["is_open"] if as_json else "still open" in rest


def test_the_picture_of_a_long_run_is_small_and_keeps_a_wild_row(lmedian, monkeypatch):
    histories = []
    monkeypatch.setattr(history, "MAX_STRETCHES", 50)
    monkeypatch.setattr("river_lmedian.cli.source.BLOCK", 77)
    monkeypatch.setattr(picture, "picture", lambda kept, *_: histories.append(kept) or b"")
    rows = with_fault(FAULTY, 805, 806, 1000, "s3")
    write(rows)
    lmedian("alerts in.csv --baseline 500 --plot p.png")
    [kept] = histories
    assert kept.places.tolist() == list(range(2, 902, 32))
    assert kept.highs[:, 3].tolist() == [
        max(x["s3"] for x in rows[i : i + 32]) for i in range(0, 900, 32)
    ]
    panels = picture.draw(kept, "in.csv").axes
    assert [axes.get_title("left") for axes in panels] == ["rarity", "s1", "s3"]
    shaded = [
        path.get_extents().intervalx.tolist() for path in panels[1].collections[0].get_paths()
    ]
    assert shaded == [[610, 674], [802, 802]]
