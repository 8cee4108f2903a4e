"""The queue for what waits in Beam's state for the watermark, earliest window first.

With one bag, every firing would read all that wait, which is quadratic when a pipeline catches up
on history. So there are tiers of bags, each eight times the last. The first holds the earliest
windows, and is refilled from the next only when it runs out.
"""

import json
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import apache_beam as beam
from apache_beam import coders
from apache_beam.transforms.userstate import BagStateSpec, ReadModifyWriteStateSpec

from river_lmedian.distributed.summaries.encoding import WindowSummary, by_window

N_TIERS = 5
NEVER = 2**63
SLACK = 2**14  # The bytes that are not worth a merge.

# These names and coders are a saved format: a running job must survive an upgrade.
ENTRY = coders.TupleCoder([coders.VarIntCoder(), coders.VarIntCoder(), coders.BytesCoder()])
TIERS = [beam.DoFn.StateParam(BagStateSpec(f"tier{i}", ENTRY)) for i in range(N_TIERS)]
INDEX = beam.DoFn.StateParam(ReadModifyWriteStateSpec("books", coders.StrUtf8Coder()))


class Backlog:
    """A priority queue over bags of `(start, end, data)`, and a cell for an index of them."""

    def __init__(self, bags: Sequence[Any], cell: Any) -> None:
        self.bags, self.cell = bags, cell
        index = json.loads(cell.read() or "{}")
        # No window in a tier ends after its bound, and none in a later tier ends before it.
        self.bounds: list[int] = index.get("bounds", [NEVER] * N_TIERS)
        self.count: int = index.get("size", 0)
        self.size: int = index.get("bytes", 0)
        self.merged_size: int = index.get("merged_bytes", 0)  # Just after the last merge.

    def add(
        self,
        summaries: list[WindowSummary],
        merge: Callable[[Iterable[WindowSummary]], WindowSummary] | None = None,
    ) -> None:
        """Add summaries. Whenever the bytes have doubled, `merge` those of the same window.

        Merging rewrites the backlog, and the doubling keeps the total that is written linear.
        """
        if not summaries:
            return
        for summary in summaries:
            tier = next(i for i, bound in enumerate(self.bounds) if summary.end <= bound)
            self.bags[tier].add(tuple(summary))
        self.count, self.size = self.count + len(summaries), self.size + _n_bytes(summaries)
        if merge and self.size > 2 * self.merged_size + SLACK:
            merged = [merge(parts) for parts in by_window(self._take(N_TIERS))]
            self.count = len(merged)
            self.size = self.merged_size = _n_bytes(merged)
            self._refill(N_TIERS, merged)
        self._write_index()

    def pop_until(self, end: int) -> list[WindowSummary]:
        """Remove and return the summaries of the windows that end by this time."""
        if not self.count:
            return []
        n_tiers = next(i for i, bound in enumerate(self.bounds) if end < bound) + 1
        taken = self._take(n_tiers)
        due = [summary for summary in taken if summary.end <= end]
        self._refill(n_tiers, taken[len(due) :])
        self.count, self.size = self.count - len(due), max(self.size - _n_bytes(due), 0)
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
        if self.count:
            sizes = {"size": self.count, "bytes": self.size, "merged_bytes": self.merged_size}
            self.cell.write(json.dumps({"bounds": self.bounds, **sizes}))
        else:  # A key that waits for nothing leaves nothing here.
            self.bounds, self.size, self.merged_size = [NEVER] * N_TIERS, 0, 0
            self.cell.clear()


def _n_bytes(summaries: Iterable[WindowSummary]) -> int:
    return sum(len(summary.data) for summary in summaries)
