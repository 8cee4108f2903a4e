"""From format version 4 to 5, in which a sample's rows without a place yet are called pending."""

from typing import Any

import numpy as np

_RENAMED = {"waiting": "pending", "waiting_ledger": "pending_ledger"}


def migrate(header: dict[str, Any], arrays: dict[str, np.ndarray]) -> None:
    """Rename those rows, and their ledger, in both memories."""
    for sample in "tracking.long.sample", "tracking.medium.sample":
        for old, new in _RENAMED.items():
            arrays[f"{sample}.{new}"] = arrays.pop(f"{sample}.{old}")
