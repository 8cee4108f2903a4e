"""Medoids from a matrix of distances. Each point is the number of its row."""

from dataclasses import replace

import numpy as np

from ..base.arrays import Floats, Ints
from ..engine import Engine
from ..records.options import Options
from ..units.measuring import given_units, learning_metric
from .offline import Rows, centers_for_all, covering


def check_distances(matrix: Floats) -> None:
    """Raise if the numbers cannot be distances."""
    if matrix.min() < -1e-9:
        raise ValueError(
            "Negative values in data: metric='precomputed' takes distances, not similarities"
        )


def medoids_of(matrix: Floats, weights: Floats, options: Options) -> tuple[Ints, str | None]:
    """Return the medoids' rows, and any warning. The metric of the `options` is not used."""
    if matrix.shape[0] != matrix.shape[1]:
        raise ValueError(
            f"metric='precomputed' needs a square matrix of distances, not shape {matrix.shape}"
        )
    if options.init or options.missing != Options.missing:
        raise ValueError("init and missing need the rows' features: leave metric='precomputed' out")

    def precomputed(a: Floats, b: Floats) -> Floats:
        return matrix[np.ix_(a[:, 0].astype(int), b[:, 0].astype(int))]

    numbers = np.arange(len(matrix), dtype=np.float64)[:, None]
    rows = Rows(lambda some: numbers[some], (len(matrix), 1))
    metric = learning_metric(replace(options, metric=precomputed), given_units(options, [0]))
    if options.radius:
        engine = Engine(replace(options, metric=precomputed))
        return covering(engine, rows, weights, None), engine.warning(0, None)
    solved = centers_for_all(rows, weights, options, numbers[:0], metric)
    return solved.medoids, metric.warning(numbers)
