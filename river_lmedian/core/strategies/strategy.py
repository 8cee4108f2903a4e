"""`Strategy`: what a round, and the readers of a model, ask of the way in which it learns."""

from abc import ABC, abstractmethod
from typing import ClassVar, NamedTuple

import numpy as np

from ..base.arrays import Assignment, Floats, Weighted
from ..labels.notes import note_window
from ..labels.registry import UNCHANGED, Changes
from ..memories.sample import Retention, merged, weighted_rows
from ..records.options import Options
from ..records.state import LONG, Clusters, State


class Arrival(NamedTuple):
    """A window that is ready to be learned from."""

    window: Weighted  # Its rows. A value is missing only with `missing="pass"`.
    nearest: Assignment | None  # Their nearest centers, unless the model has none yet.
    n_points: int  # It is more than the rows if those are a coreset.
    drift: float | None  # Its cost over the usual one, if that is known.
    # Whether the centers were found for this very window, by a better search, and must stay.
    keeps_centers: bool = False


class Learned(NamedTuple):
    """The result of learning from a window."""

    state: State
    source: str  # As in `Round`.
    changes: Changes = UNCHANGED
    loss: float | None = None  # Of the old centers on the window.
    warns: bool = False  # Whether the user should see the `count_warning`.
    merged: tuple[tuple[int, int], ...] = ()  # As in `Round`.


class Strategy(ABC):
    """A way to find centers. It holds only the options: all that is learned is in the `State`."""

    # Whether it looks for k centers, each with an anchor. A search on a whole table, or on the
    # start of a first window, can then stand in for it.
    has_k: ClassVar[bool]
    # Whether tiny windows are held back: before the first update, and later.
    holds_back_at_start: ClassVar[bool] = False
    holds_back_later: ClassVar[bool] = False

    def __init__(self, options: Options) -> None:
        self.options = options

    @abstractmethod
    def learn(self, state: State, arrival: Arrival, rng: np.random.Generator) -> Learned:
        """Make one update: move the centers, and settle their labels."""

    @abstractmethod
    def source(self, state: State) -> str:
        """Return where the centers come from now, as in `Round`."""

    @abstractmethod
    def retention(self, state: State, index: int) -> Retention:
        """Return what the `LONG` or the `MEDIUM` memory keeps."""

    @abstractmethod
    def count_warning(self, state: State) -> str:
        """Return what the user is told, once, when `Learned.warns` is first true."""

    def warnings_since(self, state: State, since: int) -> list[str]:
        """Return what the user should be told, from the rounds after the first `since`."""
        return [self.count_warning(state)] if since < state.warned else []

    def after_fit(self, state: State, window: Weighted) -> State:
        """Return the state after `fit` has had it learn a whole table as this one window."""
        return state

    def active_memory(self, state: State) -> int:
        """Return which memory holds the points that the centers are for."""
        return LONG

    def remembered(self, state: State, index: int) -> Weighted:
        """Return the rows of a memory, with weights on the scale of a window's."""
        sample = state.tracking.memory(index).sample
        return weighted_rows(merged(sample, self.retention(state, index), state.updates - 1))

    def active_sample(self, state: State) -> Weighted:
        """Return rows for that part of the past which the centers are for."""
        if not state.updates:
            return Weighted(state.backlog.rows, state.backlog.weights)
        return self.remembered(state, self.active_memory(state))

    def rounded_centers(self, state: State) -> Floats:
        """Return the paper's centers, in the order of their matches among the model's."""
        return state.centers

    def note_window(
        self, state: State, nearest: Assignment, weights: Floats
    ) -> tuple[Clusters, Floats]:
        """Return the notes after a round's window, and that window's weight for each label.

        `nearest` assigns its points to the new centers.
        """
        labels = state.labels.in_order()
        half_life = self.options.half_life
        return note_window(state.clusters, labels, nearest, weights, state.rounds, half_life)

    def sizes_and_spreads(self, state: State) -> tuple[Floats, Floats] | None:
        """Return each cluster's weight and spread, if it knows them better than a sample shows."""
        return None

    def after_new_units(self, state: State) -> State:
        """Return the state after a unit has changed so much that the clusters may be others."""
        return state

    def after_shift(self, state: State) -> State:
        """Return the state after a feature has settled at a new level, with all the clusters."""
        return state
