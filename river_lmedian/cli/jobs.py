"""What `lmedian cluster` and `lmedian predict` leave to the kind of input: numbers or texts."""

from abc import ABC, abstractmethod
from typing import Any, NamedTuple

from ..commandline.outputs import Output
from ..core import Round
from ..core.base.arrays import Floats, Ints
from ..tables.base import Request
from ..tables.table import Block, Table
from ..windowed import WindowedModel
from .source import Source


class ClusterJob(ABC):
    """One run of `lmedian cluster`. Making a job checks the flags and opens the model.

    The loop in `cluster.py` then makes these calls:

        start
        for each block of the input:
            start_block
            for each part of the block: learn, and end_window if that filled a window
            end_block
        to_bytes, if the model is saved, so that a resumed run can fill the last window
        end_window, if the last window is not empty
        finish, remark, summary
    """

    model: WindowedModel  # `start` may replace it, once the input's columns are known.
    request: Request  # What to read from the input.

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
    def end_window(self, is_full: bool) -> None:
        """Label and count the rows of the window that the model has just ended."""

    def end_block(self) -> None:  # noqa: B027
        """Do what can only be done between two blocks. By default that is nothing."""

    @abstractmethod
    def finish(self) -> None:
        """Label the rows that have no label yet. Raise if there was nothing to learn from."""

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

    def centers(self) -> list[Any]:
        """Return the present centers for `--centers`. A job without them must refuse that flag."""
        raise NotImplementedError

    def picture(self) -> bytes:
        """Return the file for `--plot`. A job without one must refuse that flag."""
        raise NotImplementedError


class Prediction(NamedTuple):
    """What `lmedian predict` adds to a block's good rows."""

    labels: Ints
    measures: list[Floats]  # One array for each of the job's `measure_names`.


class PredictJob(ABC):
    """One run of `lmedian predict`. Making a job opens the model."""

    request: Request  # What to read from the input.
    measure_names: list[str]  # The columns that follow the label, such as "distance".

    def check(self, table: Table) -> None:  # noqa: B027
        """Raise if the model cannot label this table. By default it can label any."""

    @abstractmethod
    def predict(self, block: Block) -> Prediction:
        """Return the labels and the measures of a block's good rows."""


def ended_labels(report: Round) -> set[int]:
    """Return the labels whose rows so far belong to a cluster that this round has ended."""
    return {*report.retired, *report.replaced}
