"""A key's open windows, and when they close. Times are microseconds since 1970.

A window closes when a row of its key comes that is later than its end, by the delay or more. A row
with a wrong time must not do that, or the key's true rows would be late. So a few rows that *leap*
far beyond all the others are in doubt. They close nothing, and are turned away if the key goes on
at its old time.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ..core.saving.checkpoint import Checkpoint
from ..distributed.summaries.encoding import WindowSummary
from ..distributed.summaries.reducers import Reducer
from ..distributed.times import DAY
from .summarizing import Part

# A leap skips a day, or so many windows if those are longer. Shorter pauses are usual for a key.
WINDOWS_A_LEAP = 10
N_TO_CONFIRM = 10  # So many rows beyond a leap show that the key's time has really moved on.
MAX_AHEAD = 365 * DAY  # Of the present. No number of rows makes a later time true.


class Window(NamedTuple):
    """All the rows so far of one window."""

    summary: WindowSummary
    n_rows: int


class Closed(NamedTuple):
    """The windows that wait no longer, in the order of time."""

    due: list[Window]  # They are to be learned, unless the model has passed them.
    misdated: list[Window]


class OpenWindows:
    """The open `windows` by their ends, and the end of the last one that has been `applied`."""

    def __init__(self, applied: int | None, windows: Iterable[Window] = ()) -> None:
        self.applied = applied
        self.windows = {window.summary.end: window for window in windows}

    def add(self, parts: list[Part], reducer: Reducer) -> None:
        """Let new rows wait with those of their windows."""
        by_end: dict[int, list[Window]] = {}
        for part in parts:
            if part.end not in by_end:
                by_end[part.end] = [self.windows[part.end]] if part.end in self.windows else []
            by_end[part.end].append(
                Window(WindowSummary(part.start, part.end, part.data), part.n_rows)
            )
        for end, pieces in by_end.items():
            summary = reducer.merged(piece.summary for piece in pieces)
            self.windows[end] = Window(summary, sum(piece.n_rows for piece in pieces))

    def close_passed(self, parts: list[Part], delay: int, now: int) -> Closed:
        """Remove the windows that these rows close. They have just been added.

        Only their own times count. So a wrong time that is too near to be a leap closes windows
        once, and not in later micro-batches.
        """
        misdated = self._take_far_future(now)
        late = self._take(filter(self._is_late, self.windows))
        doubtful = self._doubtful_ends()
        on_time = [part for part in parts if part.end in self.windows]
        trusted_times = [part.latest for part in on_time if part.end not in doubtful]
        if not trusted_times:
            return Closed(late, misdated)
        goes_on_at_old_time = len(trusted_times) == len(on_time)
        if goes_on_at_old_time:
            misdated += self._take(doubtful)
        watermark = max(trusted_times) - delay
        return Closed(late + self._take(end for end in self.windows if end <= watermark), misdated)

    def close_all(self, now: int) -> Closed:
        """Remove all the windows. Those in doubt are misdated if they lie in the future."""
        misdated = self._take_far_future(now)
        doubtful = self._doubtful_ends()
        misdated += self._take(end for end in doubtful if self.windows[end].summary.start > now)
        return Closed(self._take(self.windows), misdated)

    def to_bytes(self) -> bytes:
        """Return it in the core's versioned format."""
        entries = []
        arrays = {}
        for i, (summary, n_rows) in enumerate(self.windows.values()):
            entries.append({"start": summary.start, "end": summary.end, "n_rows": n_rows})
            arrays[f"{i}.data"] = np.frombuffer(summary.data, np.uint8)
        return Checkpoint({"applied": self.applied, "windows": entries}, arrays).to_bytes()

    @classmethod
    def from_bytes(cls, data: bytes) -> "OpenWindows":
        """Open what `to_bytes` gave."""
        header, arrays = Checkpoint.from_bytes(data, "the query's state")
        windows = []
        for i, entry in enumerate(header["windows"]):
            summary = WindowSummary(entry["start"], entry["end"], arrays[f"{i}.data"].tobytes())
            windows.append(Window(summary, entry["n_rows"]))
        return cls(header["applied"], windows)

    def _is_late(self, end: int) -> bool:
        return self.applied is not None and end <= self.applied

    def _doubtful_ends(self) -> list[int]:
        """Return the ends of the last windows, if they lie beyond a leap and have few rows."""
        ends = sorted(self.windows)
        doubtful: list[int] = []
        n_rows = 0
        for i in reversed(range(len(ends))):
            window = self.windows[ends[i]]
            n_rows += window.n_rows
            before = ends[i - 1] if i else self.applied
            if n_rows >= N_TO_CONFIRM or before is None:
                break
            start, end, _ = window.summary
            if start - before > max(DAY, WINDOWS_A_LEAP * (end - start)):
                doubtful = ends[i:]
        return doubtful

    def _take_far_future(self, now: int) -> list[Window]:
        starts = {end: window.summary.start for end, window in self.windows.items()}
        return self._take(end for end in starts if starts[end] > now + MAX_AHEAD)

    def _take(self, ends: Iterable[int]) -> list[Window]:
        return [self.windows.pop(end) for end in sorted(ends)]
