"""The streams that the benchmarks run on."""

from pathlib import Path

import numpy as np
from river import datasets

from river_lmedian.tables.table import Request, Table

N_ROWS = 30_000
FILES = {
    "earthquakes": ("earthquakes.csv", "Latitude Longitude"),
    "electricity": ("electricity.csv", "period nswprice nswdemand vicprice vicdemand transfer"),
    "occupancy": ("occupancy_[123].txt", "Temperature Humidity Light CO2 HumidityRatio"),
}
BUNDLED = {"shuttle": datasets.Shuttle, "segments": datasets.ImageSegments}
REAL = [*FILES, *BUNDLED]
SHAPES = ["s-set1", "s-set2", "R15", "D31", "diamond9", "xclara"]
LABELLED = ["occupancy", *BUNDLED]


def _columns(name: str, folder: Path, columns: list[str]) -> np.ndarray:
    blocks = []
    for path in sorted(folder.glob(FILES[name][0])) or [folder / FILES[name][0]]:
        with path.open("rb") as file:
            table = Table(file, path.name, Request(columns), lambda _: None)
            blocks += [block.points for block in table]
    return np.concatenate(blocks)[:N_ROWS]


def classes_of(name: str, folder: Path) -> np.ndarray:
    """Return the true class of each row of a stream in `LABELLED`, as a number."""
    if name in BUNDLED:
        return np.unique([y for _, y in BUNDLED[name]().take(N_ROWS)], return_inverse=True)[1]
    return _columns(name, folder, ["Occupancy"])[:, 0].astype(int)


def raw_stream(name: str, folder: Path) -> np.ndarray:
    """Return a real stream's first rows as they were recorded, without its constant features."""
    if name in BUNDLED:
        points = np.array([list(x.values()) for x, _ in BUNDLED[name]().take(N_ROWS)], float)
    else:
        points = _columns(name, folder, FILES[name][1].split())
    return points[:, np.ptp(points, axis=0) > 0]


def real_stream(name: str, folder: Path) -> np.ndarray:
    """Return those rows standardised, which needs hindsight."""
    points = raw_stream(name, folder)
    return (points - points.mean(axis=0)) / points.std(axis=0)


def shape_set(name: str, folder: Path) -> tuple[np.ndarray, np.ndarray]:
    """Return the points of a set in `SHAPES`, and their classes."""
    with (folder / "shapes" / f"{name}.arff").open("rb") as file:
        blocks = list(Table(file, name, Request(text="class"), lambda _: None))
    points, classes = (np.concatenate([getattr(b, f) for b in blocks]) for f in ("points", "texts"))
    return points[:, :2], np.unique(classes, return_inverse=True)[1]


def drifting_blobs(n_points: int, n_features: int, k: int) -> np.ndarray:
    """Return points from k overlapping Gaussians, whose means go once round a small circle."""
    rng = np.random.default_rng(0)
    means, across, along = rng.normal(size=(3, k, n_features))
    labels = rng.integers(k, size=n_points)
    angles = np.linspace(0, 2 * np.pi, n_points)[:, None]
    drift = across[labels] * np.cos(angles) + along[labels] * np.sin(angles)
    return means[labels] + 0.3 * drift + 0.5 * rng.normal(size=(n_points, n_features))
