"""The pictures in docs/algorithm.md."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from river_lmedian import LearnMedian
from river_lmedian.learner import engine_of

FIRST_WINDOW = [1, 2, 3, 10, 11, 12]
SECOND_WINDOW = [1, 2, 3, 13, 14, 15]


def draw_round(path: Path) -> None:
    """Draw the steps of the paper's algorithm on the second of two windows, one below the other."""
    model = LearnMedian(2, refine=False, seed=0)
    model.update(np.c_[FIRST_WINDOW])
    old_centers = model.centers.ravel()
    model.update(np.c_[SECOND_WINDOW])
    second_only = LearnMedian(2, seed=0)
    second_only.update(np.c_[SECOND_WINDOW])

    figure = Figure((6.4, 5), layout="constrained")
    before, summary, descent, rounding = figure.subplots(4, sharex=True, height_ratios=[1, 1, 2, 1])
    _draw_on_a_line(before, "The window, and the centers from before it", old_centers)
    _draw_on_a_line(summary, "1. Summary: the window's own medoids", second_only.centers.ravel())
    bars = descent.bar(model.candidates.ravel(), model.mass, width=0.5)
    descent.bar_label(bars, fmt="%.2f")
    descent.set(ylim=(0, 1.25), yticks=[])
    descent.set_title("2. Mirror descent: the candidates' masses", loc="left", fontsize=10)
    _draw_on_a_line(rounding, "3. Rounding: the centers for the next window", model.centers.ravel())
    rounding.set_xticks(range(1, 16))
    figure.savefig(path)


def _draw_on_a_line(axes: Axes, title: str, centers: np.ndarray) -> None:
    axes.plot(SECOND_WINDOW, np.zeros(len(SECOND_WINDOW)), "o", color="0.6")
    axes.plot(centers, np.zeros(len(centers)), "*", color="C1", markersize=16)
    axes.set_yticks([])
    axes.set_title(title, loc="left", fontsize=10)


def draw_anchors(path: Path) -> None:
    """Draw three clusters, each of which goes round a circle."""
    rng = np.random.default_rng(0)
    model = LearnMedian(3, seed=0)
    windows = []
    for t in range(108):
        angles = t / 8 + np.arange(3) * 2
        means = [[0, 0], [12, 0], [6, 9]] + 2.2 * np.column_stack([np.cos(angles), np.sin(angles)])
        windows.append(rng.choice(means, 100) + rng.normal(0, 0.5, (100, 2)))
        model.update(windows[-1])
    labels = engine_of(model).state.labels
    anchors = labels.anchors[labels.of_anchors.argsort()]

    figure = Figure((6.4, 4.4), layout="constrained")
    axes = figure.subplots()
    axes.scatter(*np.concatenate(windows)[::4].T, s=4, color="0.8", label="the past")
    axes.scatter(*windows[-1].T, s=9, c=[f"C{label}" for label in model.predict(windows[-1])])
    axes.scatter([], [], s=9, color="0.3", label="the last window, by label")
    axes.scatter(*anchors.T, s=90, marker="s", color="white", edgecolors="black", label="anchor")
    axes.scatter(*model.centers.T, s=130, marker="*", color="black", label="center")
    for anchor, center in zip(anchors, model.centers, strict=True):
        axes.plot(*np.transpose([anchor, center]), color="black", linewidth=0.8, zorder=0.9)
    axes.set(xticks=[], yticks=[], aspect="equal")
    axes.legend(loc="upper right", frameon=False, fontsize=8)
    figure.savefig(path)
