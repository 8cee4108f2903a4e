import numpy as np
import pytest

from beam_pipeline import AssignClusters, LearnMedianCenters
from river_lmedian import LearnMedian
from tests import naive
from tests.beam.harness import PRISM, batch, by_the_core, run, stream, timed_points

TIMED = timed_points(3)


@pytest.mark.parametrize("source", [batch, stream])
def test_a_new_k_leaves_holes_that_labels_respect(source):
    model = LearnMedian(6, seed=0, init=[[0, 0], [0, 90], [10, 0], [20, 0], [9, 90], [30, 0]])

    def both(points):
        centers = points | LearnMedianCenters(4, initial_model=model)
        return centers, points | AssignClusters(centers)

    model.update(
        [[x, y] for x in (0, 9, 10, 20, 30) for y in (0, 0.1)] + [[0, 90], [9, 90]],
        [1] * 10 + [1e-3] * 2,
    )
    old = model.predict([[0, 0], [10, 0], [20, 0], [30, 0]]).tolist()
    centers, labelled, _ = run(source(TIMED), both, runner=PRISM)
    assert [label for label, center in enumerate(max(centers).centers) if center] == sorted(old)
    assert (
        max(old) > 3
        and len(max(centers).sizes) == len(max(centers).rounded_centers) == max(old) + 1
    )
    assert all(label == old[round(point[0] / 10)] for point, label in labelled)


def test_k_is_found_round_fixed_centers_that_go_by_name():
    named = [(time, {"x": x, "y": y}) for time, (x, y) in TIMED]
    learn = LearnMedianCenters("auto", init=[{"y": 1, "x": 29}], n_fixed=1, output="rows")
    rows, _ = run(batch(named), learn)
    last = sorted((row.label, list(row.center)) for row in rows if row.round == 2)
    assert last[0] == (0, [29, 1]) and len(last) == 4


def test_windows_of_one_point_keep_their_labels():
    points = naive.blobs(np.random.default_rng(0), 300, k=3).tolist()
    centers, _ = run(batch([(60 * i, x) for i, x in enumerate(points)]), LearnMedianCenters(3))
    assert len({tuple(round(x / 10) for x, _ in c.centers) for c in sorted(centers)[40:]}) == 1


def test_a_radius_gives_the_centers_of_the_core_and_sparse_is_refused():
    expected = by_the_core(TIMED, LearnMedian("auto", radius=4, seed=0))
    centers, _ = run(stream(TIMED), LearnMedianCenters("auto", radius=4), runner=PRISM)
    assert sorted(centers) == expected and len(expected[-1].centers) == 4
    with pytest.raises(ValueError, match="Beam takes no sparse=True"):
        LearnMedianCenters(3, metric="cosine", sparse=True)


def test_a_radius_far_too_small_is_logged_once(caplog):
    points = naive.blobs(np.random.default_rng(0), 450).tolist()
    timed = [(60 * (i // 150), x) for i, x in enumerate(points)]
    run(batch(timed), LearnMedianCenters("auto", radius=1e-4))
    assert caplog.text.count("unexplained") == 1
