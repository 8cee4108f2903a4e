"""Walking over all the fields of a `State`.

A field's *path* is its name after those of the records that hold it, such as "descent.mass".
"""

import math
from collections.abc import Callable, Iterator, Mapping
from functools import cache
from typing import Any, TypeAlias

import numpy as np

from ..base.arrays import Floats
from ..metric.record import Metric
from .state import N_SPEEDS, State

_Tree: TypeAlias = dict[str, "_Tree"]  # Paths, split into their names.

_MEMORY_SHAPES = {
    "anchors": "n features",
    "sample.rows": "n features",
    "sample.ledger": "n 4",
    "sample.pending": "m features",
    "sample.pending_ledger": "m 4",
}
# The axes of each array. A path that is not listed is a single number.
# - "features" and "columns" both have one number for each feature in a saved model. They differ in
#   memory. An array that ends in "features" holds rows, which the metric makes from points and may
#   widen. One that ends in "columns" is held as it is saved, such as the units.
# - "k" is the number of centers.
# - "n", "m" and "l" are any lengths, but each is the same for all the arrays of one record.
SHAPES = {
    "centers": "k features",
    "descent.candidates": "n features",
    "descent.mass": "n",
    **{f"tracking.long.{path}": shape for path, shape in _MEMORY_SHAPES.items()},
    **{f"tracking.medium.{path}": shape for path, shape in _MEMORY_SHAPES.items()},
    "tracking.proposed": f"2 {N_SPEEDS} n features",
    "tracking.choice.excess": f"2 {N_SPEEDS}",
    "tracking.choice.speeds": "2",
    "labels.anchors": "m features",
    "labels.of_anchors": "k",
    "labels.last_centers": "m features",
    "labels.retired": "n",
    "backlog.rows": "n features",
    "backlog.weights": "n",
    "units.values": "columns",
    "units.is_category": "columns",
    "units.tails": "2 columns",
    "units.mixing": "n columns",
    "last_seen": "columns",
    "seen_codes": "n columns",
    "recent_costs": "m 2",
    "clusters.table": "n 5",
    "clusters.spreads": "n 2",
    "reserve.centers": "n features",
    "reserve.table": "n 5",
    "reserve.spreads": "n",
    "waiting.rows": "n features",
    "waiting.weights": "n",
    "waiting.times": "n",
    "spans.units": "n columns",
    "spans.points": "m columns",
    "spans.levels": "l columns",
}
ROWS = tuple(path for path, shape in SHAPES.items() if shape.endswith("features"))
COLUMNS = tuple(path for path, shape in SHAPES.items() if shape.endswith("columns"))
# These are distances or sums of them, and so change with the units.
COSTS = (
    "descent.best_cost",
    "tracking.best_cost",
    "tracking.last_search.cost",
    "tracking.last_search.new_cost",
    "recent_costs",
    "clusters.spreads",
    "reserve.spreads",
    "radius",
)


def fields(record: Any, prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Yield the path and the value of each array and number. A list of arrays is joined."""
    for name, value in zip(record._fields, record, strict=True):
        if isinstance(value, tuple):
            yield from fields(value, f"{prefix}{name}.")
        elif isinstance(value, list):
            yield prefix + name, np.concatenate(value)
        elif not isinstance(value, Metric | Mapping):  # Neither is saved as an array.
            yield prefix + name, value


def with_fields(record: Any, values: Mapping[str, Any], prefix: str = "") -> Any:
    """Return the record with these values at their paths."""
    items = []
    for name, old in zip(record._fields, record, strict=True):
        path = prefix + name
        if path in values:
            items.append([values[path]] if isinstance(old, list) else values[path])
        elif isinstance(old, tuple):
            items.append(with_fields(old, values, f"{path}."))
        else:
            items.append(old)
    return record._make(items)


def map_fields(state: State, paths: tuple[str, ...], function: Callable[[Any], Any]) -> State:
    """Return the state with the function applied to the values at these paths."""
    return _mapped(state, _as_tree(paths), function)


def all_rows(state: State) -> list[Floats]:
    """Return every array of rows that the state holds, each with two axes."""
    values = dict(fields(state))
    return [_with_two_axes(values[path]) for path in ROWS]


def convert_rows(
    state: State, metric: Metric, change: Callable[[Floats], Floats] | None = None
) -> State:
    """Return the state for another metric. Each row is made anew from its point.

    `change` is applied to the points on the way. It may add, reorder or recode their features.
    """

    def convert(rows: Floats) -> Floats:
        points = state.metric.points(_with_two_axes(rows))
        if change is not None:
            points = change(points)
        new_rows = metric.rows(np.ascontiguousarray(points))
        return new_rows.reshape(*rows.shape[:-1], new_rows.shape[1])

    return map_fields(state, ROWS, convert)._replace(metric=metric)


@cache
def _as_tree(paths: tuple[str, ...]) -> _Tree:
    tree: _Tree = {}
    for path in paths:
        branch = tree
        for name in path.split("."):
            branch = branch.setdefault(name, {})
    return tree


def _mapped(value: Any, tree: _Tree, function: Callable[[Any], Any]) -> Any:
    """Apply the function at the leaves of the tree. A list of arrays is joined first."""
    if tree:
        changed = {name: _mapped(getattr(value, name), tree[name], function) for name in tree}
        return value._replace(**changed)
    if isinstance(value, list):
        return [function(np.concatenate(value))]
    return function(value)


def _with_two_axes(rows: Floats) -> Floats:
    # The usual -1 for the first axis would fail on an array without features.
    return rows.reshape(math.prod(rows.shape[:-1]), rows.shape[-1])
