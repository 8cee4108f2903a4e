from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure

from tests.cli.sample import POINTS, lines

FAR = POINTS * [1, 1000] + [0, 2e7]


@pytest.fixture
def drawn(lmedian, monkeypatch):
    """Run a command, and return the panels that it drew."""
    figures, save = [], Figure.savefig

    def keeping(figure, *args, **options):
        figures.append(figure)
        save(figure, *args, **options)

    def run(command):
        result = lmedian(f"{command} --plot p.png --json")
        assert Path("p.png").read_bytes().startswith(b"\x89PNG")
        return result, figures[-1].axes

    monkeypatch.setattr(Figure, "savefig", keeping)
    Path("far.csv").write_text("site,x,y\n" + lines(FAR))
    return run


def test_cluster_draws_the_rows_by_label_in_the_files_units(drawn):
    result, (points, labels, loss) = drawn("cluster far.csv -k 4 --scale --labels l --centers c")
    rows = points.collections[0]
    assert np.allclose(rows.get_offsets(), FAR)
    written = np.loadtxt("l", int, delimiter=",", skiprows=1, usecols=3)
    centers = points.collections[1::2]
    assert np.allclose([center.get_offsets()[0] for center in centers], result["centers"])
    colors = np.array([center.get_facecolor()[0, :3] for center in centers])
    assert np.array_equal(rows.get_facecolors()[:, :3], colors[written])
    assert all(tick.get_text().isdecimal() for tick in points.get_yticklabels())
    assert not points.yaxis.get_offset_text().get_text()
    assert len(labels.collections) == 4
    assert loss.lines[0].get_xdata().tolist() == [200, 300, 400]


def test_compare_draws_in_the_files_units(drawn):
    _, (_, ours, peer) = drawn("compare far.csv -k 4 --scale")
    for panel in ours, peer:
        assert np.allclose(panel.collections[0].get_offsets(), FAR)
        assert abs(panel.collections[1].get_offsets()[0, 1] - 2e7) < 1e5


def test_the_two_features_that_tell_the_clusters_apart_are_drawn(drawn):
    rng = np.random.default_rng(0)
    rows = rng.normal(0, 0.1, (400, 4)) + rng.integers(2, size=(400, 4)) * [0, 5, 0, 5]
    np.savetxt("wide.csv", rows, delimiter=",", header="a,b,c,d", comments="")
    _, (points, *_) = drawn("cluster wide.csv -k 4")
    assert (points.get_xlabel(), points.get_ylabel()) == ("b", "d")


@pytest.mark.parametrize(("n_rows", "n_features", "k"), [(1, 1, 3), (1, 3, 1), (300, 40, 25)])
def test_any_shape_of_table_can_be_drawn(drawn, n_rows, n_features, k):
    np.savetxt("t.csv", np.random.default_rng(0).random((n_rows, n_features)), delimiter=",")
    _, (points, *_) = drawn(f"cluster t.csv -k {k}")
    assert len(points.collections[0].get_offsets()) == n_rows
