"""From format version 2 to version 3.

Version 3 added the choice of k, a pool for tiny windows, drift, labels that outlast a change of k,
and units that belong to the metric.
"""

from typing import Any

import numpy as np

_MEMORIES = ("long", "medium")  # In the order in which the choice of a leader numbers them.
# Version 2's guard tripped at a debt of this many times the square root of its rounds.
_SLACK = 8
# Version 2 did not count its points, so each of its windows is taken to have had the default size.
_POINTS_A_WINDOW = 100
# An array holds points if the last part of its name is one of these.
_POINT_ARRAYS = (
    "centers",
    "rounded",
    "candidates",
    "offers",
    "homes",
    "whereabouts",
    "points",
    "waiting",
)


def migrate(header: dict[str, Any], arrays: dict[str, np.ndarray]) -> None:
    """Turn a checkpoint of version 2 into one of version 3, in place."""
    _add_new_parts(arrays, header["options"]["n_clusters"])
    del arrays["descent.distances"]  # Version 3 computed them when it needed them.
    _add_labels(arrays)
    if (units := header.pop("units", None)) is not None:
        header["options"]["scale"] = units
        _undo_scaling(arrays, np.array(units, np.float64))


def _add_new_parts(arrays: dict[str, np.ndarray], k: int) -> None:
    """Add the counts that follow from the rounds so far, and the new parts that start empty."""
    rounds = int(arrays["rounds"])
    added = {
        "lessons": rounds,
        "descent.k": k,
        "drift.costs": np.empty(0),
        "pool.points": arrays["centers"][:0],
        "pool.weights": np.empty(0),
        "pool.n_seen": _POINTS_A_WINDOW * rounds,
        "counter.last": 0,
        "counter.period": 0,
        "counter.vote": 0,
    }
    for key, value in added.items():
        arrays[key] = np.array(value)


def _add_labels(arrays: dict[str, np.ndarray]) -> None:
    """Add the labels. In version 2, a center's label was its row, and its home had the same row."""
    homes = _homes_of_the_centers(arrays)
    arrays["labels.homes"] = homes
    arrays["labels.of_homes"] = np.arange(len(homes))
    arrays["labels.whereabouts"] = arrays["centers"]
    arrays["labels.retired"] = np.empty(0, np.int64)


def _homes_of_the_centers(arrays: dict[str, np.ndarray]) -> np.ndarray:
    """Return the leading memory's homes, or the centers themselves if they were the paper's."""
    is_refined = "refinement.choice.leader" in arrays
    if not is_refined:
        return arrays["centers"]
    debt_limit = _SLACK * np.sqrt(arrays["refinement.guard.rounds"])
    if arrays["refinement.guard.debt"] > debt_limit:  # The guard had tripped.
        return arrays["centers"]
    leader = _MEMORIES[int(arrays["refinement.choice.leader"])]
    return arrays[f"refinement.{leader}.homes"]


def _undo_scaling(arrays: dict[str, np.ndarray], units: np.ndarray) -> None:
    """Put the points back into the units of the data, and hand those units to the metric.

    The command's `--scale` used to divide the points by fixed units before the model saw them.
    """
    for key, array in arrays.items():
        _, _, last_part = key.rpartition(".")
        if last_part in _POINT_ARRAYS and array.size:
            # Rounding to 15 digits takes out the error of dividing and multiplying.
            arrays[key] = np.char.mod("%.15g", array * units).astype(np.float64)
    n_features = arrays["centers"].shape[1]
    arrays["units.values"] = units[:n_features]
    arrays["units.due"] = np.array(0)
