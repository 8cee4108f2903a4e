"""Summaries that wait in Beam's state for the watermark, earliest first.

With one bag, every firing would read all that wait, which is quadratic when a pipeline catches up
on history. So there are tiers of bags, each eight times the last. The first holds the earliest
windows, and is refilled from the next only when it runs out.
"""

import itertools
import json
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from ..records import WindowSummary

N_TIERS = 5
NEVER = 2**63


class Backlog:
    """A priority queue over bags of `(start, end, data)`, and a cell for an index of them."""

    def __init__(self, bags: Sequence[Any], cell: Any) -> None:
        self.bags, self.cell = bags, cell
        index = json.loads(cell.read() or "{}")
        # No window in a tier ends after its bound, and none in a later tier ends before it.
        self.bounds: list[int] = index.get("bounds", [NEVER] * N_TIERS)
        self.size: int = index.get("size", 0)
        self.merged_size: int = index.get("merged_size", 0)

    def add(
        self, summary: WindowSummary, merge: Callable[[Iterable[WindowSummary]], WindowSummary]
    ) -> None:
        """Add a summary. Whenever the backlog has doubled, `merge` those of the same window."""
        tier = next(i for i, bound in enumerate(self.bounds) if summary.end <= bound)
        self.bags[tier].add(tuple(summary))
        self.size += 1
        if self.size > 2 * self.merged_size + 16:
            merged = [merge(parts) for parts in by_window(self._take(N_TIERS))]
            self.size = self.merged_size = len(merged)
            self._refill(N_TIERS, merged)
        self._write_index()

    def pop_until(self, end: int) -> list[WindowSummary]:
        """Remove and return the summaries of the windows that end by this time."""
        n_tiers = next(i for i, bound in enumerate(self.bounds) if end < bound) + 1
        taken = self._take(n_tiers)
        due = [summary for summary in taken if summary.end <= end]
        self._refill(n_tiers, taken[len(due) :])
        self.size -= len(due)
        self.merged_size = min(self.merged_size, self.size)
        self._write_index()
        return due

    def _take(self, n_tiers: int) -> list[WindowSummary]:
        taken = [WindowSummary(*entry) for bag in self.bags[:n_tiers] for entry in bag.read()]
        for bag in self.bags[:n_tiers]:
            bag.clear()
        return sorted(taken)

    def _refill(self, n_tiers: int, summaries: list[WindowSummary]) -> None:
        limit = self.bounds[n_tiers - 1]
        for tier in range(min(n_tiers + 1, N_TIERS)):
            is_last = tier in (n_tiers, N_TIERS - 1)
            count = len(summaries) if is_last else 4 * 8**tier
            for summary in summaries[:count]:
                self.bags[tier].add(tuple(summary))
            if not is_last:
                self.bounds[tier] = summaries[count].end if len(summaries) > count else limit
            summaries = summaries[count:]

    def _write_index(self) -> None:
        index = {"bounds": self.bounds, "size": self.size, "merged_size": self.merged_size}
        self.cell.write(json.dumps(index))


def by_window(summaries: Iterable[WindowSummary]) -> Iterable[list[WindowSummary]]:
    """Group sorted summaries by their window."""
    return (list(parts) for _, parts in itertools.groupby(summaries, lambda summary: summary.end))
