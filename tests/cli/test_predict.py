import csv
from pathlib import Path

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from river_lmedian import LearnMedianClusterer
from tests.cli.sample import POINTS, lines, started


def predicted(lmedian, flags):
    lmedian(f"predict m {flags} --output p.csv")
    rows = list(csv.DictReader(Path("p.csv").read_text().splitlines()))
    return [row["label"] for row in rows], [float(row["distance"] or "nan") for row in rows]


@pytest.mark.parametrize("flags", ["", "--scale"])
def test_rows_are_measured_against_the_centers_that_cluster_printed(lmedian, flags):
    Path("drift.csv").write_text(
        "site,x,y\n" + lines(POINTS + (np.arange(450) >= 400)[:, None] * 9)
    )
    result = lmedian(f"cluster drift.csv -k 4 --save m --json {flags}")
    saved = Path("m").read_bytes()
    centers, units = result["centers"], result["units"] if flags else 1
    distances = cdist(POINTS / units, np.divide(centers, units))
    Path("new.csv").write_text("site,Y,X\n" + lines(POINTS[:, ::-1]))
    labels, gaps = predicted(lmedian, "new.csv")
    assert labels == list(map(str, distances.argmin(axis=1)))
    assert gaps == pytest.approx(distances.min(axis=1), abs=1e-9)
    assert Path("m").read_bytes() == saved


def test_a_model_from_river_answers_as_it_does_there(lmedian):
    model, points = LearnMedianClusterer(4, seed=0), [{"x": x, "y": y} for x, y in POINTS]
    for i, point in enumerate(points):
        model.learn_one(point if i < 400 else {"x": 99.0, "y": float(i)})
    model.save("m")
    labels, gaps = predicted(lmedian, "data.csv")
    assert labels == [str(model.predict_one(x)) for x in points]
    assert gaps == pytest.approx([model.score_one(x) for x in points])


@pytest.mark.parametrize("flags", [("--missing fill", ""), ("", "--missing fill")])
def test_a_row_with_gaps_is_measured_on_what_it_has(lmedian, flags):
    centers = lmedian(f"cluster data.csv -k 4 --save m --json {flags[0]}")["centers"]
    Path("new.csv").write_text("site,x,y\na,1.5,\nb,,\n")
    labels, gaps = predicted(lmedian, f"new.csv {flags[1]}")
    distances = abs(np.array(centers)[:, 0] - 1.5)
    assert (labels, gaps[0]) == ([str(distances.argmin()), ""], pytest.approx(distances.min()))


def test_a_pipe_is_answered_row_by_row(lmedian):
    [[x, y]] = lmedian("cluster data.csv -k 1 --save m --json")["centers"]
    with started("predict", "m", "-") as process:
        for i, header in enumerate(["x,y\n", "", ""]):
            process.stdin.write(f"{header}{x + i},{y}\n")
            process.stdin.flush()
            if header:
                assert process.stdout.readline() == "x,y,label,distance\n"
            assert process.stdout.readline() == f"{x + i},{y},0,{i}\n"
