"""The option `init`: centers to start from."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np

from ..base.arrays import Floats
from .columns import Names, in_known_order, is_vector, item_names
from .validation import checked_points

Init: TypeAlias = tuple[dict[Hashable, float], ...] | tuple[tuple[float, ...], ...]


def checked_init(init: Any) -> Init:
    """Return the centers as dicts with the same keys, or as tuples if they have no names."""
    if isinstance(init, Mapping) and all(isinstance(row, Mapping) for row in init.values()):
        init = list(init.values())  # As a model's `centers` are.
    try:
        if isinstance(init, Sequence) and init and all(isinstance(row, Mapping) for row in init):
            rows = [_flattened(row) for row in init]
            names: Names = tuple({name: None for row in rows for name in row})
            init = [[row.get(name, 0.0) for name in names or ()] for row in rows]
        else:
            names, init = in_known_order(init, None, takes_nan=False)
        centers = checked_points(init, names)
    except ValueError as error:
        raise ValueError(
            f"init must hold centers, as dicts, a frame or an array: {error}"
        ) from None
    if not centers.size or len(np.unique(centers, axis=0)) < len(centers):
        raise ValueError("init must hold at least one center, and each once")
    if names is None:
        return tuple(map(tuple, centers.tolist()))
    return tuple(dict(zip(names, row, strict=True)) for row in centers.tolist())


def names_of(init: Init | None) -> Names:
    """Return the names of the centers' features, if there are centers and they have names."""
    return tuple(init[0]) if init and isinstance(init[0], dict) else None


def initial_centers(init: Init, names: Names) -> Floats:
    """Return the centers as an array, with these features if they are known."""
    own = names_of(init)
    centers = np.array([list(row.values()) if isinstance(row, dict) else row for row in init])
    if own is None or names is None:
        return centers
    columns = {name: column for column, name in enumerate(own)}
    for name in (name for name in names if name not in columns):
        raise ValueError(f"init has no feature {name!r}, but {list(own)[:20]!r}")
    return centers.take([columns[name] for name in names], axis=1)


def check_width(n_features: int, of_init: int) -> None:
    """Raise unless the first points have as many features as centers without names do."""
    if n_features != of_init:
        raise ValueError(
            f"the points have {n_features} features, but init's centers have {of_init}"
        )


def _flattened(row: Mapping[Hashable, Any]) -> dict[Hashable, Any]:
    flat: dict[Hashable, Any] = {}
    for name, value in row.items():
        items = item_names(name, len(value)) if is_vector(value) else None
        flat.update(zip(items, value, strict=True) if items else [(name, value)])
    return flat
