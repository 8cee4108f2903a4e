"""From format version 1 to version 2, which rebuilt the refinement.

In version 1, five sets of centers competed to be emitted. Version 2 kept two of them, the long and
the medium memory, and gave each memory *homes*, which are now called anchors.
"""

from typing import Any

import numpy as np

_PREFIX = "refinement."
_HALF_LIVES = {"long": np.inf, "medium": 2.0}  # Of the memories, in windows and in their order.
_N_SPEEDS = 4  # Version 2 offered each memory's centers at this many speeds of following.
# Version 2's guard tripped when the emitted loss exceeded `_TOLERANCE` times the rounded centers'
# loss by `_SLACK` times the square root of the rounds.
_TOLERANCE = 1.05
_SLACK = 8
_MAX_DOUBLINGS = 900  # Of a weight whose fading is undone. Floats overflow after 1,023.


def migrate(header: dict[str, Any], arrays: dict[str, np.ndarray]) -> None:
    """Turn a checkpoint of version 1 into one of version 2, in place."""
    header["options"]["memory"] = "auto"
    arrays["offset"] = np.array(0.0)
    arrays["descent.was_stuck"] = arrays.pop("descent.shaken")
    if not header["options"]["refine"]:
        return

    keys = [key for key in arrays if key.startswith(_PREFIX)]
    old = {key.removeprefix(_PREFIX): arrays.pop(key) for key in keys}
    last_round = max(int(arrays["rounds"]) - 1, 0)
    for key, value in _refinement(old, arrays["centers"], last_round).items():
        arrays[_PREFIX + key] = np.array(value)


def _refinement(old: dict[str, np.ndarray], centers: np.ndarray, last_round: int) -> dict[str, Any]:
    """Return the fields of version 2's refinement, given the `old` ones of version 1's.

    The `centers` that were emitted become the homes of the memory that leads, so that their labels
    keep their clusters.
    """
    homes = {"long": old["long.centers"], "medium": old["medium.centers"]}
    # The first two of the five contenders were the rounded centers and the long memory.
    if old["emitted"] <= 1:
        homes["long"] = centers
        leader = 0
        doubt = 0.0
    else:
        homes["medium"] = centers
        leader = 1
        doubt = 2.0  # The doubt in the long memory must be high for the medium one to stay ahead.

    fields: dict[str, Any] = {
        "offers": np.array([[points] * _N_SPEEDS for points in homes.values()]),
        "schedule.revision_need": 0.0,
        "schedule.following_need": 0.0,
        "schedule.long_due": 0,
        "last_scale": old["typical_scale"],
        "usual_weight": old["typical_weight"],
        "choice.excess": np.zeros((len(homes), _N_SPEEDS)),
        "choice.windows": 0.0,
        "choice.paces": np.zeros(len(homes), np.int64),
        "choice.doubt": doubt,
        "choice.leader": leader,
        "guard.rounds": old["guard.rounds"],
        "guard.debt": _guard_debt(old),
    }
    for memory in homes:
        fields[f"{memory}.homes"] = homes[memory]
        fields[f"{memory}.searches"] = 0
        for key, value in _sample(old, memory, last_round).items():
            fields[f"{memory}.sample.{key}"] = value
    return fields


def _guard_debt(old: dict[str, np.ndarray]) -> np.ndarray:
    """Return the guard's debt. The old guard had more slack, so it is cut to what trips nothing."""
    debt = old["guard.emitted"] - _TOLERANCE * old["guard.rounded"]
    limit = _SLACK * np.sqrt(old["guard.rounds"])
    return np.clip(debt, -limit, limit)


def _sample(old: dict[str, np.ndarray], memory: str, last_round: int) -> dict[str, Any]:
    """Return the fields of a memory's sample, with its oldest point first.

    A ledger has a column for each point. Version 1 held the point's priority and its faded weight
    there. Version 2 held the weight that it arrived with, and the random number of its priority.
    """
    ledger = old[f"{memory}.ledger"]
    _, _, _, arrivals = ledger
    oldest_first = arrivals.argsort(kind="stable")
    priorities, weights, boosts, arrivals = ledger[:, oldest_first]
    points = old[f"{memory}.points"][oldest_first]

    # A priority is weight * boost / uniform. Where it is 0, any random number will do.
    uniforms = np.divide(weights * boosts, priorities, np.ones(len(weights)), where=priorities > 0)
    n_halvings = (last_round - arrivals) / _HALF_LIVES[memory]
    unfaded_weights = weights * np.exp2(np.minimum(n_halvings, _MAX_DOUBLINGS))
    return {
        "points": points,
        "ledger": np.array([unfaded_weights, boosts, uniforms, arrivals]),
        "waiting": points[:0],
        "waiting_ledger": np.empty((len(ledger), 0)),
        "threshold": old[f"{memory}.threshold"],
        "time": last_round,
        "is_tally": False,
    }
