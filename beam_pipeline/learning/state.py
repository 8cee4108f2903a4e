"""One key's model and waiting summaries in Beam's state, kept with few calls to the runner."""

import zlib
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from ..common.backlog import SLACK, Backlog
from ..records import WindowSummary

FILING_CHANCE = 1 / 32  # How often a new summary has the inbox filed, so that its parts merge.
FEW = 8  # So many waiting summaries are put back into the inbox, which takes fewer calls.


class KeyState:
    """New summaries go to an `inbox`, which need not be read for that.

    While little else waits, the model lies there too, as an entry for a window of no length, and
    a round takes one read and one write. Otherwise all is *filed*: the summaries in a `Backlog`,
    and the model in its `cell`. Format version 1 knew only the filed state.
    """

    def __init__(
        self,
        inbox: Any,
        cell: Any,
        index: Any,
        tiers: Sequence[Any],
        merge: Callable[[Iterable[WindowSummary]], WindowSummary],
    ) -> None:
        self._inbox, self._cell, self._merge = inbox, cell, merge
        self._index, self._tiers = index, tiers
        self._is_in_cell = self._has_backlog = False

    def add(self, summary: WindowSummary) -> None:
        """Let a summary wait."""
        self._inbox.add(tuple(summary))
        # A hash and not a draw, so that a bundle that is run again leaves the same state.
        if summary.data and zlib.crc32(summary.data, summary.end % 2**32) < FILING_CHANCE * 2**32:
            model, summaries = self._empty_inbox()
            Backlog(self._tiers, self._index).add(summaries, self._merge)
            if model:
                self._cell.write(model)

    def take(self, end: int) -> tuple[bytes | None, list[WindowSummary]]:
        """Return the model, and remove the summaries that end by this time. Call `put` next."""
        model, summaries = self._empty_inbox()
        due, later = (
            [s for s in summaries if (s.end <= end) == is_due] for is_due in (True, False)
        )
        if len(later) <= FEW and sum(len(summary.data) for summary in later) <= SLACK:
            for summary in later:
                self._inbox.add(tuple(summary))
            later = []
        if later or not model:
            backlog = Backlog(self._tiers, self._index)
            due += backlog.pop_until(end)
            backlog.add(later, self._merge)
            self._has_backlog = bool(backlog.count)
        if not model:
            model = self._cell.read()
            self._is_in_cell = bool(model)
        return model, sorted(due)

    def put(self, model: bytes | None) -> None:
        """Keep the model, or with None give it up."""
        if model and self._has_backlog:
            self._cell.write(model)
            return
        if self._is_in_cell:
            self._cell.clear()
        if model:
            self._inbox.add((0, 0, model))

    def _empty_inbox(self) -> tuple[bytes | None, list[WindowSummary]]:
        if entries := [WindowSummary(*entry) for entry in self._inbox.read()]:
            self._inbox.clear()
        model = next((entry.data for entry in entries if entry.start == entry.end), None)
        return model, [entry for entry in entries if entry.start != entry.end]
