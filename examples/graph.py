"""Depots on a road network: points are node numbers, and a callable looks distances up."""

import numpy as np
from scipy.sparse.csgraph import shortest_path

from river_lmedian import LearnMedianClusterer

N_NODES = 60
ring_road = np.roll(np.eye(N_NODES), 1, axis=1)
ROUTES = shortest_path(ring_road, directed=False)


def along_roads(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return ROUTES[np.ix_(a[:, 0].astype(int), b[:, 0].astype(int))]


rng = np.random.default_rng(0)
model = LearnMedianClusterer(n_clusters=3, metric=along_roads, seed=0)
for town in rng.choice([0, 20, 45], size=3000):
    model.learn_one({"node": round(rng.normal(town, 2)) % N_NODES})

print("depots at nodes", sorted(int(center["node"]) for center in model.centers.values()))
