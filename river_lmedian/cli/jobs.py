"""What `lmedian cluster` and `lmedian predict` leave to the kind of input: numbers or texts."""

import argparse
from abc import ABC, abstractmethod
from typing import Any, NamedTuple, Protocol

from ..commandline.outputs import Output
from ..core import Round
from ..core.base.arrays import Floats, Ints
from ..tables.base import Request
from ..tables.table import Block, Table
from .row_times import RowTimes
from .source import Source


class Model(Protocol):
    """What the loop of `lmedian cluster` needs of a job's model."""

    @property
    def last_round(self) -> Round | None: ...

    def room(self) -> int: ...

    def flush(self) -> None: ...


class ClusterJob(ABC):
    """One run of `lmedian cluster`. Making a job checks the flags and opens the model.

    The loop in `cluster.py` then makes these calls:

        start
        for each block of the input:
            start_block
            for each part of the block: learn, and end_window if that filled a window
                (with `--window`: learn or learn_row_aside, close_window, end_window, set_aside)
            end_block
        to_bytes, if the model is saved, so that a resumed run can fill the last window
        close_last_window, and end_window if the last window is not empty
        end_input, finish, remark, summary
    """

    model: Model  # `start` may replace it, once the input's columns are known.
    request: Request  # What to read from the input.
    row_aside: Any = None  # What `set_aside` keeps, as JSON, so that it can be saved.
    finds_rows_of_centers = False  # Whether `center_cells` must wait for `finish`.

    @property
    def n_first_rows(self) -> int:
        """The rows of a pipe to wait for, from which its layout is found."""
        return self.model.room()

    def n_wanted(self) -> int:
        """Return the most rows to take from a pipe now. By default they would end the window."""
        return self.model.room()

    @abstractmethod
    def start(self, source: Source, labels_file: Output | None) -> None:
        """Get ready for this input, whose labelled rows go to the file if there is one."""

    @abstractmethod
    def start_block(self, block: Block) -> None:
        """Take note of the block whose rows come next."""

    @abstractmethod
    def learn(self, block: Block, part: slice) -> None:
        """Learn from some of a block's good rows. They all fit into the present window."""

    @abstractmethod
    def set_aside(self, block: Block, row: int) -> None:
        """Keep a block's last good row in `row_aside`, since its window is not yet known."""

    @abstractmethod
    def learn_row_aside(self, needs_label: bool) -> None:
        """Learn from `row_aside`, and clear it. One from an earlier run needs no label."""

    def close_window(self) -> None:
        """End the model's window, whose time is over."""
        self.model.flush()

    @abstractmethod
    def end_window(self, is_full: bool) -> None:
        """Label and count the rows of the window that the model has just ended."""

    def end_block(self) -> None:  # noqa: B027
        """Do what can only be done between two blocks. By default that is nothing."""

    @abstractmethod
    def end_input(self) -> None:
        """Raise if there was nothing to learn from."""

    def close_last_window(self) -> None:
        """End the model's window, which the end of the input has cut short."""
        self.model.flush()

    @abstractmethod
    def finish(self) -> None:
        """Label the rows that have no label yet."""

    @abstractmethod
    def to_bytes(self) -> bytes:
        """Return the model in the saved format."""

    @abstractmethod
    def is_worth_keeping(self) -> bool:
        """Whether the model should be saved although the input has failed."""

    def remark(self) -> None:  # noqa: B027
        """Say what the user should know about the result. By default that is nothing."""

    @abstractmethod
    def summary(self) -> dict[str, Any]:
        """Return the result, as `--json` prints it."""

    @abstractmethod
    def as_table(self, summary: dict[str, Any]) -> str:
        """Return the result as a table for the terminal."""

    @abstractmethod
    def centers(self) -> dict[str, Any]:
        """Return the entries of `--centers` that are not the round's: `centers` and `labels`."""

    @abstractmethod
    def center_columns(self) -> list[str]:
        """Return the names of the columns that describe a center in a flat table."""

    @abstractmethod
    def center_cells(self, centers: dict[str, Any]) -> list[list[Any]]:
        """Return the cells of those columns for each center, from what `centers` once gave."""

    @abstractmethod
    def picture(self, row_times: RowTimes | None) -> bytes:
        """Return the file for `--plot`, with times if there are any."""


class Prediction(NamedTuple):
    """What `lmedian predict` adds to a block's good rows."""

    labels: Ints
    # For each of the job's `measure_names`: numbers, or else finished cells of CSV.
    measures: list[Floats | list[str]]


class PredictJob(ABC):
    """One run of `lmedian predict`. Making a job opens the model."""

    request: Request  # What to read from the input.
    measure_names: list[str]  # The columns that follow the label, such as "distance".

    def check(self, table: Table) -> None:  # noqa: B027
        """Raise if the model cannot label this table. By default it can label any."""

    @abstractmethod
    def predict(self, block: Block) -> Prediction:
        """Return the labels and the measures of a block's good rows."""


def output_paths(args: argparse.Namespace) -> dict[str, str | None]:
    """Return the path of each output of `lmedian cluster` by its flag, or None if it has none."""
    return {
        "--labels": args.labels,
        "--centers": args.centers,
        "--save": args.save,
        "--plot": args.plot,
    }


def is_flat_table(centers_path: str | None) -> bool:
    """Whether `--centers` is to write CSV."""
    return (centers_path or "").lower().endswith(".csv")


def is_output_free(args: argparse.Namespace) -> bool:
    """Whether no output of `lmedian cluster` has taken standard output."""
    return "-" not in output_paths(args).values()


def ended_labels(report: Round) -> set[int]:
    """Return the labels whose rows so far belong to a cluster that this round has ended."""
    return {*report.retired, *report.replaced}
