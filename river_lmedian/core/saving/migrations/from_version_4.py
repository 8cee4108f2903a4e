"""From format version 4 to 5.

A sample's rows without a place yet are now called pending, and spans have levels.
"""

from typing import Any

import numpy as np

_RENAMED = {"waiting": "pending", "waiting_ledger": "pending_ledger"}


def migrate(header: dict[str, Any], arrays: dict[str, np.ndarray]) -> None:
    """Rename those rows, and their ledger, in both memories. No span's level is known."""
    for sample in "tracking.long.sample", "tracking.medium.sample":
        for old, new in _RENAMED.items():
            arrays[f"{sample}.{new}"] = arrays.pop(f"{sample}.{old}")
    arrays["spans.levels"] = np.empty((0, arrays["centers"].shape[1]))
