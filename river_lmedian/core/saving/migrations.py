"""From the formats of earlier releases to today's. `docs/saving.md` describes the layout."""

import re
from typing import Any

import numpy as np

from ..metric.record import Metric
from ..records.state import ROWS, SHAPES, State, fields

Arrays = dict[str, np.ndarray]

_RENAMED_IN_4 = [
    (r"^refinement\.memory", "refinement.long"),
    (r"^refinement\.sample", "refinement.long.sample"),
    (r"^refinement\.cost", "refinement.last_search.cost"),
    (r"^refinement\.waiting_cost", "refinement.last_search.new_cost"),
    (r"^refinement\.last_search$", "refinement.last_search.update"),
    (r"^refinement", "tracking"),
    (r"(sample|pool)\.points", r"\1.rows"),
    (r"\.(last_)?scale", ".best_cost"),
    (r"^counter\.vote", "vote.k"),
    (r"^counter", "vote"),
    (r"^pool", "backlog"),
    (r"^presence\.", ""),
    (r"^drift\.costs", "recent_costs"),
    ("homes", "anchors"),
    ("whereabouts", "last_centers"),
    ("offers", "proposed"),
    ("paces", "speeds"),
    ("doubt", "cusum"),
    ("leader", "active"),
    ("revision_need", "refit_need"),
    ("is_tally", "is_exact"),
    ("n_seen", "n_released"),
    ("lessons", "updates"),
]


def migrate(header: dict[str, Any], arrays: Arrays) -> None:
    """Bring a checkpoint's parts up to the current version, in place."""
    if "options" not in header:  # Beam's summaries have not changed.
        return
    if header["version"] == 1:
        header["options"]["memory"] = "auto"
        arrays["offset"] = np.array(0.0)
        arrays["descent.was_stuck"] = arrays.pop("descent.shaken")
        if header["options"]["refine"]:
            _refinement_from_version_1(arrays)
    if header["version"] <= 2:
        rounds, no_points = int(arrays["rounds"]), arrays["centers"][:0]
        new = {
            "lessons": rounds,
            "descent.k": header["options"]["n_clusters"],
            "drift.costs": np.empty(0),
            "pool.points": no_points,
            "pool.weights": np.empty(0),
            "pool.n_seen": 100 * rounds,
            "counter.last": 0,
            "counter.period": 0,
            "counter.vote": 0,
        }
        arrays.update({key: np.array(value) for key, value in new.items()})
        del arrays["descent.distances"]  # They are now computed when they are needed.
        _labels_from_version_2(arrays)
        if (units := header.pop("units", None)) is not None:
            header["options"]["scale"] = units
            _into_the_units_of_the_data(arrays, np.array(units, np.float64))
    if header["version"] <= 3:
        _from_version_3(arrays)
        _weights_from_version_3(arrays, header["options"]["memory"])


def _from_version_3(arrays: Arrays) -> None:
    """Version 3 had other names, and only the parts that its options needed.

    It held NaN as -1.25e101, a category's unit with a minus sign, and its ledgers transposed.
    """
    n_features = arrays["centers"].shape[1]
    old, paths = dict(arrays), dict(fields(State(Metric(0), {})))
    for path, blank in paths.items():
        axes = zip(SHAPES.get(path, "").split(), np.shape(blank), strict=True)
        shape = [n_features if axis in ("features", "columns") else n for axis, n in axes]
        # A part that every model of version 3 had must not be made up.
        if path.startswith(
            ("tracking", "units", "last_seen", "clusters", "waiting", "spans", "radius", "warned")
        ):
            arrays[path] = np.zeros(shape, np.asarray(blank).dtype)
    for key, array in old.items():
        path = key
        for before, after in _RENAMED_IN_4:
            path = re.sub(before, after, path)
        if path not in paths and key != "rounded":
            continue  # It is a front end's.
        del arrays[key]
        if path in ROWS:
            array = np.where(array == -1.25e101, np.nan, array)
        arrays[path] = array.T if "ledger" in path else array
    arrays.pop("rounded")  # They are now computed when they are needed.
    arrays["recent_costs"] = arrays["recent_costs"][:, None] * [1.0, 0.0]
    n_labels = arrays["labels.of_anchors"].max(initial=-1) + 1
    arrays["clusters.table"] = np.tile([0.0, max(arrays["rounds"] - 1, 0), 0, 0, 0], (n_labels, 1))
    arrays["clusters.spreads"] = np.zeros((n_labels, 2))
    arrays["units.is_category"] = arrays["units.values"] < 0
    arrays["units.values"] = np.abs(arrays["units.values"])


def _weights_from_version_3(arrays: Arrays, memory: str | float) -> None:
    """Version 3 held the weights as they had arrived, and faded them whenever it read them."""
    for name, half_life in ("long", np.inf if isinstance(memory, str) else memory), ("medium", 2.0):
        ledger, now = (arrays[f"tracking.{name}.sample.{key}"] for key in ("ledger", "time"))
        ledger[:, 0] *= np.exp2((ledger[:, 3] - now) / half_life)


def _labels_from_version_2(arrays: Arrays) -> None:
    """A center's label was its row, and so was that of the leading memory's home."""
    homes = centers = arrays["centers"]
    if "refinement.choice.leader" in arrays:
        is_guarded = arrays["refinement.guard.debt"] > 8 * np.sqrt(
            arrays["refinement.guard.rounds"]
        )
        if not is_guarded:
            leader = int(arrays["refinement.choice.leader"])
            homes = arrays[f"refinement.{('long', 'medium')[leader]}.homes"]
    arrays["labels.homes"], arrays["labels.of_homes"] = homes, np.arange(len(homes))
    arrays["labels.whereabouts"], arrays["labels.retired"] = centers, np.empty(0, np.int64)


def _into_the_units_of_the_data(arrays: Arrays, units: np.ndarray) -> None:
    """`--scale` used to divide the points by fixed units, which now belong to the metric."""
    kinds = (
        "centers",
        "rounded",
        "candidates",
        "offers",
        "homes",
        "whereabouts",
        "points",
        "waiting",
    )
    for key in arrays:
        if key.rpartition(".")[2] in kinds and arrays[key].size:
            # Rounding takes out the error of dividing and multiplying.
            arrays[key] = np.char.mod("%.15g", arrays[key] * units).astype(np.float64)
    arrays["units.values"] = units[: arrays["centers"].shape[1]]
    arrays["units.due"] = np.array(0)


def _refinement_from_version_1(arrays: Arrays) -> None:
    """Version 1 had five contenders, of which the memories remain, and no homes.

    The centers that were emitted become the homes of the memory that leads, so that their labels
    keep their clusters. That is the medium one, unless they were the rounded or the long centers.
    """
    prefix = "refinement."
    old = {key.removeprefix(prefix): arrays.pop(key) for key in [*arrays] if key.startswith(prefix)}
    centers, last_round = arrays["centers"], max(int(arrays["rounds"]) - 1, 0)
    leader = int(old["emitted"] > 1)
    homes = [old["long.centers"], old["medium.centers"]]
    homes[leader] = centers
    new: dict[str, Any] = {
        "offers": np.array([[own] * 4 for own in homes]),
        "schedule.revision_need": 0.0,
        "schedule.following_need": 0.0,
        "schedule.long_due": 0,
        "last_scale": old["typical_scale"],
        "usual_weight": old["typical_weight"],
        "choice.excess": np.zeros((2, 4)),
        "choice.windows": 0.0,
        "choice.paces": np.zeros(2, np.int64),
        "choice.doubt": 2.0 * leader,
        "choice.leader": leader,
        "guard.rounds": old["guard.rounds"],
    }
    # The old guard had more slack, so its debt is cut to what does not trip the new one.
    limit = 8 * np.sqrt(old["guard.rounds"])
    new["guard.debt"] = np.clip(old["guard.emitted"] - 1.05 * old["guard.rounded"], -limit, limit)
    for name, own, half_life in zip(("long", "medium"), homes, (np.inf, 2.0), strict=True):
        order = old[f"{name}.ledger"][3].argsort(kind="stable")
        priorities, weights, boosts, rounds = old[f"{name}.ledger"][:, order]
        uniforms = np.divide(
            weights * boosts, priorities, np.ones(len(order)), where=priorities > 0
        )
        unfaded = weights * np.exp2(np.minimum((last_round - rounds) / half_life, 900))
        points = old[f"{name}.points"][order]
        memory = {
            "homes": own,
            "searches": 0,
            "sample.points": points,
            "sample.ledger": np.array([unfaded, boosts, uniforms, rounds]),
            "sample.waiting": points[:0],
            "sample.waiting_ledger": np.empty((4, 0)),
            "sample.threshold": old[f"{name}.threshold"],
            "sample.time": last_round,
            "sample.is_tally": False,
        }
        new.update({f"{name}.{key}": value for key, value in memory.items()})
    arrays.update({prefix + key: np.array(value) for key, value in new.items()})
