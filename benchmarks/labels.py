"""Whether labels name true classes, and how soon the centers find clusters that have jumped."""

import argparse
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from river import cluster
from sklearn.metrics import adjusted_rand_score

from river_lmedian import LearnMedian

from .batch_peers import cost_of
from .report import print_table
from .streams import LABELLED, classes_of, real_stream

SIZE, N_SEEDS = 100, 10


def our_labels(points: np.ndarray, k: int, **options: object) -> np.ndarray:
    """Label each window with the centers held before it."""
    model, labels = LearnMedian(k, **options), []
    for window in np.split(points, range(SIZE, len(points), SIZE)):
        labels.append(model.predict(window))
        model.update(window)
    return np.concatenate(labels)


def peer_labels(points: np.ndarray, k: int, halflife: float) -> list[int]:
    """Label each point just before it is learned."""
    model, labels = cluster.KMeans(k, halflife=halflife, seed=0), []
    for x in map(dict, map(enumerate, points.tolist())):
        labels.append(model.predict_one(x))
        model.learn_one(x)
    return labels


def agreements(folder: Path) -> Iterator[list[str]]:
    streams = [(real_stream(name, folder), classes_of(name, folder)) for name in LABELLED]

    def scores(label, **options: object) -> list[float]:
        return [
            adjusted_rand_score(y[SIZE:], label(points, len(set(y)), **options)[SIZE:])
            for points, y in streams
        ]

    def row(name: str, values: np.ndarray) -> list[str]:
        return [name, *(f"{value:.2f}" for value in (*values, values.mean()))]

    by_seed = np.array([scores(our_labels, seed=seed) for seed in range(N_SEEDS)])
    yield row("ours", by_seed.mean(axis=0))
    yield row("ours, worst seed", by_seed.min(axis=0))
    for name, options in ('memory="all"', {"memory": "all"}), ("refine=False", {"refine": False}):
        by_seed = np.array([scores(our_labels, seed=seed, **options) for seed in range(3)])
        yield row(f"ours, `{name}`", by_seed.mean(axis=0))
    halflives = 0.5, 0.1, 0.02
    yield row("`KMeans`", np.max([scores(peer_labels, halflife=h) for h in halflives], axis=0))


def cost_after_a_jump(k: int, n_features: int, jump: float, seed: int) -> float:
    """Gaussian clusters of deviation 1 stand for 1,000 windows, jump, and stand for 10 more."""
    rng, model = np.random.default_rng(seed), LearnMedian(k, seed=seed)

    def draw(n_points: int) -> np.ndarray:
        return means[rng.integers(k, size=n_points)] + rng.normal(size=(n_points, n_features))

    means = rng.uniform(0, 20, (k, n_features))
    for t in range(1010):
        if t == 1000:
            means += jump * rng.normal(size=means.shape)
        model.update(draw(SIZE))
    points = draw(10_000)
    return cost_of(model.centers, points) / cost_of(means, points)


def jumps() -> Iterator[list[str]]:
    for k, n_features in (3, 2), (8, 2), (8, 8):
        ratios = [[cost_after_a_jump(k, n_features, j, s) for s in range(5)] for j in (1, 5, 100)]
        yield [str(k), str(n_features), *(f"{np.mean(r):.2f} ({max(r):.2f})" for r in ratios)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder of the streams in docs/results.md")
    title = "Adjusted Rand index (target: a mean of 0.55, and nowhere behind KMeans)"
    print_table(title, ["", *LABELLED, "mean"], agreements(parser.parse_args().data))
    title = "Cost over the true centers', 10 windows after a jump: mean (worst). Target: 1.15"
    print_table(title, ["k", "features", "jump of 1", "of 5", "of 100"], jumps())


if __name__ == "__main__":
    main()
