"""From format version 3 to version 4.

Version 3 had other names for most fields, and saved only the parts that a model's options needed.
Version 4 saves every field that `fields_of_version_4.py` lists.
"""

import re
from typing import Any

import numpy as np

from .fields_of_version_4 import FIELDS

# Patterns in a name of version 3, and what replaces them. Each is applied to the last one's result.
_RENAMINGS = [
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
# The parts that a model of version 3 may lack, which then start blank. No other part is made up,
# since a file without one is damaged.
_OPTIONAL_PARTS = (
    "tracking",
    "units",
    "last_seen",
    "clusters",
    "waiting",
    "spans",
    "radius",
    "warned",
)
_MISSING = -1.25e101  # Version 3 held this number in place of NaN.
_MEDIUM_HALF_LIFE = 2.0  # In windows.

# Columns of version 4's arrays.
_LEDGER_WEIGHT = 0
_LEDGER_TIME = 3
_CLUSTER_LAST_SEEN = 1


def migrate(header: dict[str, Any], arrays: dict[str, np.ndarray]) -> None:
    """Turn a checkpoint of version 3 into one of version 4, in place."""
    n_features = arrays["centers"].shape[1]
    del arrays["rounded"]  # Version 4 computes the rounded centers when it needs them.
    _rename_fields(arrays)
    _add_blank_parts(arrays, n_features)
    _add_costs_beyond_cap(arrays)
    _add_notes_on_clusters(arrays)
    _mark_categories(arrays)
    _fade_weights(arrays, header["options"]["memory"])


def _rename_fields(arrays: dict[str, np.ndarray]) -> None:
    """Give the model's arrays their new names, with real NaN and with the ledgers transposed."""
    for old_path in list(arrays):
        path = old_path
        for pattern, replacement in _RENAMINGS:
            path = re.sub(pattern, replacement, path)
        if path not in FIELDS:  # A front end added this array, and finds it by its old name.
            continue
        array = arrays.pop(old_path)
        if FIELDS[path].holds_points:
            array = np.where(array == _MISSING, np.nan, array)
        if "ledger" in path:  # It had a column for each point, and now has a row.
            array = array.T
        arrays[path] = array


def _add_blank_parts(arrays: dict[str, np.ndarray], n_features: int) -> None:
    """Add the fields that are new, or that the model's options did not need."""
    for path, field in FIELDS.items():
        if path.startswith(_OPTIONAL_PARTS) and path not in arrays:
            arrays[path] = field.blank(n_features)


def _add_costs_beyond_cap(arrays: dict[str, np.ndarray]) -> None:
    """Give the recent costs their second column. Version 3 did not measure it, so it is 0."""
    costs = arrays["recent_costs"]
    arrays["recent_costs"] = np.column_stack([costs, np.zeros(len(costs))])


def _add_notes_on_clusters(arrays: dict[str, np.ndarray]) -> None:
    """Give each label a row of notes, which says only that it was seen in the last round."""
    n_labels = arrays["labels.of_anchors"].max(initial=-1) + 1
    table = np.zeros((n_labels, 5))
    table[:, _CLUSTER_LAST_SEEN] = max(arrays["rounds"] - 1, 0)
    arrays["clusters.table"] = table
    arrays["clusters.spreads"] = np.zeros((n_labels, 2))


def _mark_categories(arrays: dict[str, np.ndarray]) -> None:
    """Say which features are categories. Version 3 gave their units a minus sign."""
    units = arrays["units.values"]
    arrays["units.is_category"] = units < 0
    arrays["units.values"] = np.abs(units)


def _fade_weights(arrays: dict[str, np.ndarray], memory: str | float) -> None:
    """Fade the samples' weights to the present. Version 3 held them as they had arrived.

    `memory` is the option. If it is a number, that is the long memory's half-life.
    """
    half_lives = {
        "long": np.inf if isinstance(memory, str) else memory,
        "medium": _MEDIUM_HALF_LIFE,
    }
    for name, half_life in half_lives.items():
        ledger = arrays[f"tracking.{name}.sample.ledger"]
        now = arrays[f"tracking.{name}.sample.time"]
        ledger[:, _LEDGER_WEIGHT] *= np.exp2((ledger[:, _LEDGER_TIME] - now) / half_life)
