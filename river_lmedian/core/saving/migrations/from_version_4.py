"""From format version 4 to 5."""

from typing import Any

import numpy as np

_RENAMED = {"waiting": "pending", "waiting_ledger": "pending_ledger"}


def migrate(header: dict[str, Any], arrays: dict[str, np.ndarray]) -> None:
    """Change the header and the arrays in place."""
    _rename_pending_rows(arrays)
    _add_fields_for_radius(arrays)
    n_features = arrays["centers"].shape[1]
    arrays["spans.levels"] = np.empty((0, n_features))  # No level is known.
    arrays["seen_codes"] = np.empty((0, n_features), bool)  # Only the sample shows what has come.
    if "categories" in header:
        _list_beams_values(header)
        _mark_numbered_categories(header, arrays)


def _rename_pending_rows(arrays: dict[str, np.ndarray]) -> None:
    """A sample's rows without a place yet, and their ledger, were called waiting."""
    for sample in "tracking.long.sample", "tracking.medium.sample":
        for old, new in _RENAMED.items():
            arrays[f"{sample}.{new}"] = arrays.pop(f"{sample}.{old}")


def _list_beams_values(header: dict[str, Any]) -> None:
    """In Beam all values are listed, but its options lacked those that a later job had added."""
    if "applied_until" in header:
        header["options"]["categories"] = {"by_name": header["categories"]}


def _mark_numbered_categories(header: dict[str, Any], arrays: dict[str, np.ndarray]) -> None:
    """Find the categories that were learned from bare arrays: they have numbers, but no values."""
    n_centers, n_features = arrays["centers"].shape
    may_lack_numbers = header["options"].get("missing") == "fill"
    has_learned_arrays = "window_size" not in header
    numbered = []
    for pair in header["categories"]["tuple"]:
        name, values = pair["tuple"]
        if values["tuple"] or not n_centers:
            continue
        is_column = has_learned_arrays and name in range(n_features)
        if not may_lack_numbers or (is_column and arrays["last_seen"][name] > 0):
            numbered.append(name)
    header["numbered"] = {"frozenset": numbered}


def _add_fields_for_radius(arrays: dict[str, np.ndarray]) -> None:
    """Version 4 kept no clusters beyond `max_clusters`, and never warned of a small radius."""
    arrays["reserve.centers"] = np.empty((0, arrays["centers"].shape[1]))
    arrays["reserve.table"] = np.empty((0, 5))
    arrays["reserve.spreads"] = np.empty(0)
    arrays["warned_of_radius"] = np.array(0)
