"""OR-Library's p-median graphs (J. E. Beasley), against their proven optima, and larger ones."""

from collections.abc import Iterator
from pathlib import Path

import kmedoids
import numpy as np
from scipy.sparse.csgraph import shortest_path

from river_lmedian import LearnMedian

from .arguments import data_parser
from .report import print_table

N_ROUNDS = 50


def read_graph(path: Path) -> tuple[np.ndarray, int]:
    """Return the shortest paths between all nodes, and k."""
    (n_nodes, _, k), *edges = np.loadtxt(path, dtype=int).tolist()
    lengths = np.zeros((n_nodes, n_nodes))
    for a, b, length in edges:  # Of a repeated edge the last counts.
        lengths[a - 1, b - 1] = lengths[b - 1, a - 1] = length
    return shortest_path(lengths), k


def final_cost(routes: np.ndarray, k: int, seed: int) -> float:
    def along_edges(a: np.ndarray, b: np.ndarray) -> np.ndarray:
        return routes[np.ix_(a[:, 0].astype(int), b[:, 0].astype(int))]

    rng, model = np.random.default_rng(seed), LearnMedian(k, metric=along_edges, seed=seed)
    for _ in range(N_ROUNDS):
        model.update(rng.permutation(len(routes))[:, None])
    return routes[model.centers[:, 0].astype(int)].min(axis=0).sum()


def rows(folder: Path, n_seeds: int) -> Iterator[list[object]]:
    optima = dict(
        line.split()
        for line in (folder / "optima.txt").read_text().splitlines()[1:]
        if line.strip()
    )
    gaps = []
    for name in (f"pmed{i}" for i in range(1, 11)):
        routes, k = read_graph(folder / f"{name}.txt")
        gaps.append(
            [final_cost(routes, k, seed) / int(optima[name]) - 1 for seed in range(n_seeds)]
        )
        yield [name, len(routes), k, f"{np.mean(gaps[-1]):.2%}", f"{max(gaps[-1]):.2%}"]
    yield ["all", "", "", f"{np.mean(gaps):.2%}", f"{np.max(gaps):.2%}"]


def random_graph(n_nodes: int, seed: int) -> np.ndarray:
    """Return the shortest paths of a graph made as OR-Library's: n²/50 edges, 1 to 100 long."""
    rng, lengths = np.random.default_rng(seed), np.zeros((n_nodes, n_nodes))
    ring = np.column_stack([np.arange(n_nodes), np.roll(np.arange(n_nodes), 1)])
    a, b = np.vstack([ring, rng.integers(n_nodes, size=(n_nodes**2 // 50 - n_nodes, 2))]).T
    lengths[a, b] = rng.integers(1, 101, len(a))
    return shortest_path(lengths, directed=False)


def larger_graphs(n_seeds: int) -> Iterator[list[object]]:
    for n_nodes in 500, 600, 700, 800:
        routes = random_graph(n_nodes, n_nodes)
        for k in 5, 10:
            best = min(kmedoids.fasterpam(routes, k, random_state=s).loss for s in range(10))
            excess = [final_cost(routes, k, seed) / best - 1 for seed in range(n_seeds)]
            yield [n_nodes, k, f"{np.mean(excess):.2%}", f"{max(excess):.2%}"]


def main() -> None:
    parser = data_parser(__doc__, "the folder that holds pmed/")
    parser.add_argument("--seeds", type=int, default=5)
    args = parser.parse_args()
    header = ["graph", "nodes", "k", "mean", "worst seed"]
    print_table("Cost above the optimum", header, rows(args.data / "pmed", args.seeds))
    print_table("Cost above the best of ten FasterPAM runs", header[1:], larger_graphs(args.seeds))


if __name__ == "__main__":
    main()
