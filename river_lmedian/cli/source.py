"""A command's input: a file, or a pipe that is read as it arrives."""

import os
import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from ..commandline.console import Progress, handling, say
from ..commandline.survey import Survey
from ..tables.base import N_FIRST, Request, TableError
from ..tables.table import BLOCK, Block, Table


class Source:
    """Reads blocks, and shows progress. On a pipe, Ctrl-C or termination ends the input.

    A `survey`, if one is set, takes note of each row once.
    """

    def __init__(self, file: Any, table: Table, progress: Progress) -> None:
        self.table, self._file, self._progress = table, file, progress
        self._size = os.fstat(file.fileno()).st_size if table.can_rewind else 0
        self._ahead: list[Block] = []
        self._waiting = self._stopped = self._is_surveyed = False
        self.survey: Survey | None = None

    def look_ahead(self) -> None:
        """Let the survey see the rows now: in a pass of their own, or the first rows of a pipe."""
        table = self.table
        if table.can_rewind:
            while self._next():
                pass
            table.rewind()
        else:
            while table.n_rows < N_FIRST and (block := self._next(N_FIRST - table.n_rows)):
                self._ahead.append(block)

    def blocks(self, room: Callable[[], int]) -> Iterator[Block]:
        """Yield all the rows. On a pipe, wait for no more than `room()` at a time."""
        table = self.table
        while self._ahead:
            yield self._ahead.pop(0)
        while block := self._next(BLOCK if table.can_rewind else min(room(), BLOCK)):
            yield block
        for remark in table.remarks():
            say(remark)
        if not table.n_rows:
            raise TableError(f"{table.name}: it has no good rows")

    def again(self) -> Iterator[Block]:
        """Yield all the rows of a file once more."""
        self.table.rewind()
        return iter(self._next, None)

    def stop(self, *_: object) -> None:
        """End the input now if it is being waited for, and otherwise after the work in hand."""
        self._stopped = True
        if self._waiting:
            raise KeyboardInterrupt

    def _next(self, n_rows: int = BLOCK) -> Block | None:
        block = None
        try:
            self._waiting = True
            block = None if self._stopped else self.table.read(n_rows)
            self._waiting = False
        except KeyboardInterrupt:
            if not self._stopped:
                raise
        finally:
            self._waiting = False
        if block and self.survey and not self._is_surveyed:
            self.survey.add(block.points)
        self._is_surveyed |= block is None
        if block is None and self._stopped:
            say(f"{self.table.name}: stopped after {self.table.n_rows:,} rows")
        share = f", {self._file.tell() / self._size:.0%}" if self._size else ""
        self._progress.show(f"{self.table.n_rows:,} rows read{share}")
        return block


@contextmanager
def opened(path: str, request: Request, n_first: int) -> Iterator[Source]:
    """Open a file or, for "-", standard input, whose first `n_first` rows show its layout."""
    if path == "-" and sys.stdin is None:
        raise TableError("standard input is closed")
    with ExitStack() as stack:
        file = sys.stdin.buffer if path == "-" else stack.enter_context(open(path, "rb"))
        table = Table(file, "standard input" if path == "-" else path, request, say, n_first)
        source = Source(file, table, progress := Progress())
        stack.callback(progress.clear)
        if not table.can_rewind:
            stack.enter_context(handling(source.stop, signal.SIGINT, signal.SIGTERM))
        yield source
