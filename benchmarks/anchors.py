"""The picture of anchors and centers in docs/algorithm.md."""

import argparse

import numpy as np
from matplotlib.figure import Figure

from river_lmedian import LearnMedian
from river_lmedian.learner import engine_of


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("out", help="such as docs/figures/anchors.png")
    rng, model, windows = np.random.default_rng(0), LearnMedian(3, seed=0), []
    for t in range(108):  # Three clusters, each of which goes round a circle.
        angles = t / 8 + np.arange(3) * 2
        means = [[0, 0], [12, 0], [6, 9]] + 2.2 * np.column_stack([np.cos(angles), np.sin(angles)])
        windows.append(rng.choice(means, 100) + rng.normal(0, 0.5, (100, 2)))
        model.update(windows[-1])
    anchors = engine_of(model).state.labels.anchors
    anchors = anchors[engine_of(model).state.labels.of_anchors.argsort()]
    axes = (figure := Figure((6.4, 4.4), layout="constrained")).subplots()
    axes.scatter(*np.concatenate(windows)[::4].T, s=4, color="0.8", label="the past")
    axes.scatter(*windows[-1].T, s=9, c=[f"C{label}" for label in model.predict(windows[-1])])
    axes.scatter([], [], s=9, color="0.3", label="the last window, by label")
    axes.scatter(*anchors.T, s=90, marker="s", color="white", edgecolors="black", label="anchor")
    axes.scatter(*model.centers.T, s=130, marker="*", color="black", label="center")
    for anchor, center in zip(anchors, model.centers, strict=True):
        axes.plot(*np.transpose([anchor, center]), color="black", linewidth=0.8, zorder=0.9)
    axes.set(xticks=[], yticks=[], aspect="equal")
    axes.legend(loc="upper right", frameon=False, fontsize=8)
    figure.savefig(parser.parse_args().out)


if __name__ == "__main__":
    main()
