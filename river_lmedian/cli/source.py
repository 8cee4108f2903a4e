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

    A `survey`, if one is set, takes note of each row once, however often the file is read.
    """

    def __init__(self, file: Any, table: Table, progress: Progress) -> None:
        self.table = table
        self.survey: Survey | None = None
        self._file = file
        self._progress = progress
        self._file_size = os.fstat(file.fileno()).st_size if table.can_rewind else 0
        self._read_ahead: list[Block] = []  # What `look_ahead` has taken from a pipe.
        self._is_reading = False
        self._is_stopped = False
        self._has_reached_end = False

    def look_ahead(self) -> None:
        """Let the survey see the rows now: in a pass of their own, or the first rows of a pipe."""
        table = self.table
        if table.can_rewind:
            while self._next_block():
                pass
            table.rewind()
        else:
            while table.n_rows < N_FIRST and (block := self._next_block(N_FIRST - table.n_rows)):
                self._read_ahead.append(block)

    def blocks(self, n_wanted: Callable[[], int]) -> Iterator[Block]:
        """Yield all the rows, then say which were left out. Raise if there was no good one.

        On a pipe, a block has at most `n_wanted()` rows, so that no answer is held up by rows that
        it does not need.
        """
        table = self.table
        while self._read_ahead:
            yield self._read_ahead.pop(0)
        while block := self._next_block(BLOCK if table.can_rewind else min(n_wanted(), BLOCK)):
            yield block
        for remark in table.remarks():
            say(remark)
        if not table.n_rows:
            raise TableError(f"{table.name}: it has no good rows")

    def again(self) -> Iterator[Block]:
        """Yield all the rows of a file once more."""
        self.table.rewind()
        return iter(self._next_block, None)

    def stop(self, *_: object) -> None:
        """Handle a signal: end the input now if it is being read, or after the work in hand."""
        self._is_stopped = True
        if self._is_reading:
            raise KeyboardInterrupt

    def _next_block(self, n_rows: int = BLOCK) -> Block | None:
        """Return the next block, or None at the end, and keep the survey and the user informed."""
        block = self._read_unless_stopped(n_rows)
        if block is None:
            self._has_reached_end = True
            if self._is_stopped:
                say(f"{self.table.name}: stopped after {self.table.n_rows:,} rows")
        elif self.survey and not self._has_reached_end:
            self.survey.add(block.points)
        self._show_progress()
        return block

    def _read_unless_stopped(self, n_rows: int) -> Block | None:
        """Return the table's next block, or None at its end or if `stop` cuts the reading short."""
        block = None
        try:
            self._is_reading = True
            if not self._is_stopped:
                block = self.table.read(n_rows)
            # This is cleared inside `try` too, since `stop` may raise for as long as it is set.
            self._is_reading = False
        except KeyboardInterrupt:
            if not self._is_stopped:
                raise
        finally:
            self._is_reading = False
        return block

    def _show_progress(self) -> None:
        text = f"{self.table.n_rows:,} rows read"
        if self._file_size:
            text += f", {self._file.tell() / self._file_size:.0%}"
        self._progress.show(text)


@contextmanager
def open_source(path: str, request: Request, n_first: int) -> Iterator[Source]:
    """Open a file or, for "-", standard input. A pipe's first `n_first` rows show its layout."""
    with ExitStack() as stack:
        if path != "-":
            name = path
            file: Any = stack.enter_context(open(path, "rb"))
        elif sys.stdin is None:
            raise TableError("standard input is closed")
        else:
            name = "standard input"
            file = sys.stdin.buffer
        table = Table(file, name, request, say, n_first)
        progress = Progress()
        source = Source(file, table, progress)
        stack.callback(progress.clear)
        if not table.can_rewind:
            stack.enter_context(handling(source.stop, signal.SIGINT, signal.SIGTERM))
        yield source
