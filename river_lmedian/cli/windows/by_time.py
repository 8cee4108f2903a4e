"""Windows of a length of time, counted from 1970 in UTC as Beam's are."""

from collections.abc import Iterator, Mapping
from dataclasses import asdict
from typing import Any, NamedTuple

from ...tables.table import Block
from ..jobs import ClusterJob
from .base import Ended, Span, Windows, place_of
from .clock import Clock, Verdict

MICROSECONDS = 1_000_000  # In a second.


class _Leap(NamedTuple):
    """A block's last row that `is_leap`. The job has set it aside until the next row comes."""

    window: int
    place: int | None  # It is None for a row that an earlier run has read, and labelled.


class WindowsByTime(Windows):
    """Ends the model's window where the `Clock` says so."""

    rule = "Each was learned in the window that was open when it came"

    def __init__(self, job: ClusterJob, seconds: float, saved: Mapping[str, Any]) -> None:
        super().__init__(job)
        self._seconds = seconds
        self._length = round(seconds * MICROSECONDS)
        self._clock = Clock(**saved.get("clock", {}))
        self._leap = None
        if "leap" in saved:
            self._leap = _Leap(int(saved["leap"]["window"]), place=None)
            job.row_aside = saved["leap"]["row"]

    def learn(self, block: Block) -> Iterator[Ended]:
        windows = (block.times // self._length).tolist()
        if not windows:
            return
        yield from self._settle_leap(windows[0])
        start = 0
        for row, window in enumerate(windows):
            is_last = row == len(windows) - 1
            if is_last and self._clock.is_leap(window):
                self._learn_part(block, start, row)
                self._job.set_aside(block, row)
                self._leap = _Leap(window, place_of(block, row))
                return
            open_window = self._clock.open_window
            verdict = self._clock.judge(window, window if is_last else windows[row + 1])
            if verdict is Verdict.STRAYS:
                self._count_out_of_order(place_of(block, row))
            elif verdict is Verdict.OPENS:
                self._learn_part(block, start, row)
                yield from self._close(self._span(open_window), is_full=True)
                start = row
        self._learn_part(block, start, len(windows))

    def end(self) -> Iterator[Ended]:
        if self._leap:  # No row speaks against it.
            yield from self._settle_leap(self._leap.window)
        yield from self._close(self._span(self._clock.open_window), is_full=False)

    def saved(self) -> dict[str, Any]:
        saved = {
            "column": self._job.request.time,
            "time_format": self._job.request.spelling.time_format,
            "seconds": self._seconds,
            "clock": asdict(self._clock),
        }
        if self._leap:
            saved["leap"] = {"window": self._leap.window, "row": self._job.row_aside}
        return saved

    def _settle_leap(self, next_window: int) -> Iterator[Ended]:
        """Learn from the row that was set aside, if there is one."""
        leap = self._leap
        if leap is None:
            return
        self._leap = None
        open_window = self._clock.open_window
        if self._clock.judge(leap.window, next_window) is Verdict.OPENS:
            yield from self._close(self._span(open_window), is_full=True)
        else:
            self._count_out_of_order(leap.place)
        self._job.learn_row_aside(needs_label=leap.place is not None)

    def _learn_part(self, block: Block, start: int, stop: int) -> None:
        if start < stop:
            self._job.learn(block, slice(start, stop))

    def _span(self, window: int | None) -> Span:
        assert window is not None
        return Span(window * self._length, (window + 1) * self._length)
