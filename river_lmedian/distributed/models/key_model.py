"""`KeyModel`, which is one key's model, and `Recipe`, by which a job makes such models."""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterator, Sequence
from typing import Any, ClassVar, NamedTuple

import numpy as np

from ...core.inputs.columns import Names
from ...core.records.options import Options
from ...core.saving.checkpoint import Checkpoint
from ..parsers import Parser
from ..records import Rejected, WindowResult
from ..summaries.batch import Batch
from ..summaries.reducers import Reducer
from ..times import MICROSECONDS, as_text

APPLIED_ENTRY = "applied_until"  # In a saved model's header.


class Unused(NamedTuple):
    """A batch that a model has turned away."""

    batch: Batch
    reason: str
    is_late: bool

    def rows(self) -> Iterator[Rejected]:
        """Yield each of its points, or its whole sample if it has been reduced."""
        batch = self.batch
        if batch.is_sample:
            yield Rejected(np.array(batch.points), self.reason, batch.n_points)
            return
        for values in batch.points.tolist():
            element = values if batch.names is None else dict(zip(batch.names, values, strict=True))
            yield Rejected(element, self.reason)


class KeyModel(ABC):
    """Applies windows in event-time order, and turns away those that come too late."""

    def __init__(self, applied: int | None) -> None:
        self.applied = applied  # The end of the last window.
        self.is_resumed = False  # Whether that time is still the one that this run started with.

    @abstractmethod
    def checkpoint(self) -> Checkpoint:
        """Return the model in the saved format, without its time."""

    @abstractmethod
    def learn(self, start: int, end: int, batches: list[Batch]) -> Iterator[WindowResult | Unused]:
        """Learn from a window that is on time. Its result comes last, if it has one."""

    @abstractmethod
    def snapshot(self) -> bytes:
        """Return what it takes to label texts or to score rarities, as one line."""

    def to_bytes(self, **more: Any) -> bytes:
        """Return the model as every front end can open it, with `more` in its header."""
        checkpoint = self.checkpoint()
        checkpoint.header.update({APPLIED_ENTRY: self.applied}, **more)
        return checkpoint.to_bytes()

    def become(self, other: "KeyModel") -> None:
        """Give up all that has been learned, and go on as the other model."""
        vars(self).update(vars(other))

    def is_late(self, end: int) -> bool:
        """Whether the window with this end, or a later one, has been applied."""
        return self.applied is not None and end <= self.applied

    def apply(
        self, start: int, end: int, batches: list[Batch], is_on_time: bool = True
    ) -> Iterator[WindowResult | Unused]:
        """Learn from a window, unless it is late: by the model's time, or as the engine says."""
        if self.is_late(end) or not is_on_time:
            reason = self.why_late(start, end)
            yield from (Unused(batch, reason, is_late=True) for batch in batches)
            return
        for outcome in self.learn(start, end, batches):
            if isinstance(outcome, WindowResult):
                self.applied = end
                self.is_resumed = False
            yield outcome

    def why_late(self, start: int, end: int) -> str:
        """Return the reason for turning away a late window."""
        ahead = "model" if self.is_late(end) else "watermark"
        span = f"from {start / MICROSECONDS} to {end / MICROSECONDS}"
        reason = f"late: the {ahead} is already past the window {span}"
        if self.is_resumed and self.is_late(end):
            reason += (
                f", since it was resumed at {as_text(self.applied or 0)}. "
                "To learn from an earlier time, set resume_at (--resume-at)"
            )
        return reason


class Recipe(ABC):
    """A job's options and features, and the parts that follow from them."""

    has_texts: ClassVar[bool]

    options: Options
    features: Names = None  # Those that the job reads, if they are named.
    saved_names: Names = None  # Those of the first initial model.
    given_features: Names = None  # Those that were chosen for that model, if any.
    emits_rarity = False

    @abstractmethod
    def take_features(self, features: Sequence[Hashable] | None) -> None:
        """Set the features, or raise if they do not fit the options."""

    @abstractmethod
    def blank(self) -> KeyModel:
        """Return a model that has learned nothing."""

    @abstractmethod
    def opened(self, data: bytes, name: str) -> KeyModel:
        """Open a saved model, and raise unless it fits the job. Errors call it `name`."""

    @abstractmethod
    def parser(self, learns: bool = True) -> Parser:
        """Return what reads the job's rows."""

    @abstractmethod
    def reducer(self) -> Reducer:
        """Return what reduces the job's windows."""


def is_default(name: str, value: Any) -> bool:
    """Whether an option was left out, or has the value that stands for that in a signature."""
    if value is None:
        return True
    return name != "n_clusters" and np.isscalar(value) and value == getattr(Options, name)
