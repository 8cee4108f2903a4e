"""Which of a key's centers label the points of a window. Times are in microseconds."""

import bisect
from collections.abc import Iterable
from typing import NamedTuple


def joined(parts: Iterable[bytes]) -> bytes:
    """Return a window's encoded centers from copies of them, or from parts with one center each."""
    return b"\n".join(sorted({line for part in parts for line in part.splitlines()}))


class Timeline:
    """Encoded centers by the end of their window. No bytes say that a window has no centers."""

    def __init__(self, entries: Iterable[tuple[int, bytes]]) -> None:
        self.by_end: dict[int, bytes] = {}
        for end, data in entries:
            self.by_end[end] = joined([self.by_end.get(end, b""), data])
        self._ends = sorted(end for end, data in self.by_end.items() if data)

    def latest_by(self, time: int) -> int | None:
        """Return the end of the latest window with centers that ends by this time."""
        count = bisect.bisect_right(self._ends, time)
        return self._ends[count - 1] if count else None


class Rule(NamedTuple):
    """`using="previous"` or not, and the learner's `forget_after`."""

    previous: bool
    forget_after: int | None

    def deadline(self, start: int, end: int) -> int:
        """Return the end of the last window that can give this one its centers."""
        return start if self.previous else end

    def centers(self, timeline: Timeline, start: int, end: int) -> bytes:
        """Return a window's centers, or no bytes, from a timeline that is whole to its deadline."""
        if not self.previous:
            return timeline.by_end.get(end, b"")
        latest = timeline.latest_by(start)
        if latest is None or (self.forget_after and start - latest >= self.forget_after):
            return b""
        return timeline.by_end[latest]
