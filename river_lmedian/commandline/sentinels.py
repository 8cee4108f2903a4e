"""Values such as -9999, which loggers write where they have no reading."""

import re

import numpy as np

from ..core.base.arrays import Floats
from ..core.base.digits import plain

N_PEELED = 2  # The values at either end of a column that may be sentinels.
LEAST_OTHERS = 5  # Distinct values. With fewer, the column may well hold codes or settings.
FAR = 3.0  # In standard deviations of the other values, from the nearest of them.
FAR_BELOW_ZERO = 0.5  # Likewise for a negative value, where no other is.
_NINES = re.compile(r"-?9{2,}(\.9+)?")


def sentinels_among(values: Floats) -> list[float]:
    """Return the values that lie far outside the rest of a column, and repeat or are all nines."""
    distinct, counts = np.unique(values[~np.isnan(values)], return_counts=True)
    if len(distinct) and 0 <= distinct[0] <= distinct[-1] <= 1:  # They are rates, and 1 is one too.
        return []
    # 0 is too often a true reading, as of a machine that is off.
    is_suspect = [
        value != 0 and (count > 2 or bool(_NINES.fullmatch(plain(value))))
        for value, count in zip(distinct.tolist(), counts.tolist(), strict=True)
    ]
    ends = [(low, high) for low in range(N_PEELED + 1) for high in range(N_PEELED + 1)]
    for low, high in sorted(ends[1:], key=sum, reverse=True):
        if (stop := len(distinct) - high) - low < LEAST_OTHERS:
            continue
        rest, weights = distinct[low:stop], counts[low:stop]
        spread = np.sqrt(np.average((rest - np.average(rest, None, weights)) ** 2, None, weights))
        far_below = FAR_BELOW_ZERO if distinct[low - 1] < 0 <= rest[0] else FAR
        if (
            all(is_suspect[:low] + is_suspect[stop:])
            and (not low or rest[0] - distinct[low - 1] > far_below * spread)
            and (not high or distinct[stop] - rest[-1] > FAR * spread)
        ):
            return [*distinct[:low].tolist(), *distinct[stop:].tolist()]
    return []
