"""Summing up the reasons of an episode's rows."""

from collections import defaultdict
from collections.abc import Hashable, Iterable

from ..core.readers.rarity.reasons import Reason

MAX_LEADING = 3  # The features that an episode names. More would not fit on a line.
# A leading feature has at least this part of the first one's blame. Noise alone gives less.
LEAST_PART = 0.1


class Blame:
    """Each feature's blame so far, and its reason in the row where it got the most."""

    def __init__(self) -> None:
        self._total = 0.0
        self._sums: defaultdict[Hashable, float] = defaultdict(float)
        self._most: defaultdict[Hashable, float] = defaultdict(float)
        self._oddest: dict[Hashable, Reason] = {}

    def add(self, reasons: Iterable[Reason], surprise: float, n_rows: int) -> None:
        """Share out the surprise of a row, which stands for `n_rows` like it."""
        self._total += surprise * n_rows
        for reason in reasons:
            blame = reason.share * surprise
            self._sums[reason.feature] += blame * n_rows
            if blame >= self._most[reason.feature]:
                self._most[reason.feature] = blame
                self._oddest[reason.feature] = reason

    def leading(self) -> tuple[Reason, ...]:
        """Return the features with the most blame, each with its share of the total."""
        ranked = sorted(self._sums, key=self._sums.__getitem__, reverse=True)[:MAX_LEADING]
        reasons = []
        for feature in ranked:
            blame = self._sums[feature]
            if blame >= LEAST_PART * self._sums[ranked[0]]:
                oddest = self._oddest[feature]
                reasons.append(Reason(feature, oddest.value, oddest.usual, blame / self._total))
        return tuple(reasons)
