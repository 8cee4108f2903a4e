"""Windows of a number of rows, which the model ends by itself."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from ...tables.table import Block
from ..jobs import ClusterJob
from .base import Ended, Span, Windows, place_of


class WindowsByCount(Windows):
    """With `--time`, a window spans the times of its first and its last row."""

    rule = "They are earlier than the row before them, and were learned where they stand"

    def __init__(self, job: ClusterJob, saved: Mapping[str, Any]) -> None:
        super().__init__(job)
        is_timed = job.request.time is not None
        self._first_time: int | None = saved.get("first_time") if is_timed else None
        self._last_time: int | None = saved.get("last_time") if is_timed else None

    def learn(self, block: Block) -> Iterator[Ended]:
        # A part may leave the window unfilled: the model passes over rows such as an empty text.
        start = 0
        while start < len(block.kept):
            part = slice(start, start + self._job.model.room())
            round_before = self._job.model.last_round
            self._job.learn(block, part)
            if block.times is not None:
                self._follow_times(block, part)
            if self._job.model.last_round is not round_before:
                yield Ended(self._span())
                self._first_time = None
            start = part.stop

    def end(self) -> Iterator[Ended]:
        return self._close(self._span(), is_full=False)

    def saved(self) -> dict[str, Any]:
        if self._last_time is None:
            return {}
        return {"first_time": self._first_time, "last_time": self._last_time}

    def _follow_times(self, block: Block, part: slice) -> None:
        times = block.times[part]
        time_before = times[0] if self._last_time is None else self._last_time
        steps_back = np.flatnonzero(np.diff(times, prepend=time_before) < 0)
        if len(steps_back):
            self._count_out_of_order(place_of(block, part.start + steps_back[0]), len(steps_back))
        if self._first_time is None:
            self._first_time = int(times[0])
        self._last_time = int(times[-1])

    def _span(self) -> Span | None:
        if self._first_time is None or self._last_time is None:
            return None
        return Span(self._first_time, self._last_time)
