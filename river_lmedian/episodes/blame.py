"""Summing up the reasons of an episode's rows."""

from collections import defaultdict
from collections.abc import Hashable, Iterable
from dataclasses import replace

from ..core.readers.rarity.reasons import Reason

MAX_LEADING = 3  # The features that an episode names. More would not fit on a line.
# A leading feature has at least this part of the first one's blame. Noise alone gives less.
LEAST_PART = 0.1


class BlameTotals:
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
        """Return the features with the most blame, each with its share of the total.

        The one with the most in any single row is always among them, so that a long fault does not
        hide a worse one that is brief.
        """
        if not self._sums:
            return ()
        ranked = sorted(self._sums, key=self._sums.__getitem__, reverse=True)[:MAX_LEADING]
        least = LEAST_PART * self._sums[ranked[0]]
        features = [feature for feature in ranked if self._sums[feature] >= least]
        wildest = max(self._most, key=self._most.__getitem__)
        if wildest not in features:
            features = [*features[: MAX_LEADING - 1], wildest]
        return tuple(
            replace(self._oddest[feature], share=self._sums[feature] / self._total)
            for feature in features
        )
