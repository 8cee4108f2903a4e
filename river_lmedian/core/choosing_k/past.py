"""What choosing k needs from the strategy that keeps the memories."""

from typing import Protocol

from ..base.arrays import Floats, Weighted
from ..memories.sample import Retention
from ..records.options import Options
from ..records.state import State, Tracking


class Past(Protocol):
    """Access to a model's memories. Every strategy that has a k gives it."""

    options: Options

    def active_sample(self, state: State) -> Weighted:
        """Return rows for that part of the past which the centers are for."""

    def retention(self, state: State, index: int) -> Retention:
        """Return what the `LONG` or the `MEDIUM` memory keeps."""

    def with_anchor(self, tracking: Tracking, anchor: Floats) -> Tracking:
        """Return the memories with one more anchor, given as an array of one row."""
