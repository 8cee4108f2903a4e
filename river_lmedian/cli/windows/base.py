"""What the ways of cutting the input into windows have in common."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import Any, NamedTuple

from ...tables.table import Block
from ..jobs import ClusterJob


class Span(NamedTuple):
    """When a window began and ended, in microseconds since 1970."""

    start: int
    end: int


class Ended(NamedTuple):
    """A window that the model has just ended."""

    span: Span | None  # It is None without `--time`.
    is_full: bool = True  # If not, the end of the input has cut it short.


class Windows(ABC):
    """Hands a job its rows, and ends the model's windows.

    The generators pause after each window, so that it can be reported before the next row.
    """

    rule = ""  # What becomes of rows out of order, for the remark on them.

    def __init__(self, job: ClusterJob) -> None:
        self._job = job
        self.n_out_of_order = 0
        self.first_out_of_order: int | None = None  # The line or row at which it showed.

    @abstractmethod
    def learn(self, block: Block) -> Iterator[Ended]:
        """Let the job learn from a block, and yield each window that ends within it."""

    @abstractmethod
    def end(self) -> Iterator[Ended]:
        """End and yield what the input left unfinished."""

    @abstractmethod
    def saved(self) -> dict[str, Any]:
        """Return what a resumed run needs to go on with the open window, as JSON."""

    def _close(self, span: Span | None, is_full: bool) -> Iterator[Ended]:
        """End and yield the model's window, unless it is empty."""
        round_before = self._job.model.last_round
        if is_full:
            self._job.close_window()
        else:
            self._job.close_last_window()
        if self._job.model.last_round is not round_before:
            yield Ended(span, is_full)

    def _count_out_of_order(self, place: int | None, n_rows: int = 1) -> None:
        self.n_out_of_order += n_rows
        if self.first_out_of_order is None:
            self.first_out_of_order = place


def place_of(block: Block, row: int) -> int:
    """Return the line or row of the input that holds one of a block's good rows."""
    return int(block.chunk.places[block.kept[row]])
