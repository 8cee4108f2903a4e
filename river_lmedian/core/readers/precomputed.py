"""Medoids from a matrix of distances.

Each point is taken to be the number of its row, and the metric to be a look-up in the matrix. The
search for a table then does the rest.
"""

from dataclasses import replace

import numpy as np

from ..base.arrays import Floats, Ints
from ..engine import Engine
from ..records.options import Options
from ..units.given import given_units
from ..units.metrics import learning_metric
from .offline import learn_as_one_window, search_table
from .table import Rows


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
    if options.init or options.takes_nan:
        raise ValueError("init and missing need the rows' features: leave metric='precomputed' out")

    def precomputed(a: Floats, b: Floats) -> Floats:
        return matrix[np.ix_(a[:, 0].astype(int), b[:, 0].astype(int))]

    options = replace(options, metric=precomputed)
    points = np.arange(len(matrix), dtype=np.float64)[:, None]
    rows = Rows(lambda some: points[some], (len(matrix), 1))
    engine = Engine(options)
    if not engine.strategy.has_k:
        medoids = learn_as_one_window(engine, rows, weights, names=None)
        return medoids, engine.warning(since=0, names=None)
    metric = learning_metric(options, given_units(options, names=[0]))
    solved = search_table(rows, weights, options, init=points[:0], metric=metric)
    return solved.medoids, metric.warning(points)
