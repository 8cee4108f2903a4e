"""All that a model has learned: named tuples of arrays and numbers, which never change.

A round makes a new `State`, and must not write into the arrays of the old one. So an error or
Ctrl-C in a round leaves the model as it was. Points are held as *rows*, which `Metric` describes.

Time is counted in two ways. A *round* is one window. An *update* is a round in which the centers
were worked on. The two differ only because tiny windows are held back, and share one update.

Each field is saved under its name, so adding or renaming one takes a new format version. An array
also needs its shape in `paths.py`.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from ..base.arrays import Bools, Floats, Ints, are_same
from ..metric.record import Metric

# The two memories, as positions in the arrays that have an entry for each.
LONG = 0
MEDIUM = 1
N_SPEEDS = 4  # The half-lives at which a center can follow its cluster, counting "not at all".

_NO_ROWS = np.empty((0, 0))
_NO_NUMBERS = np.empty(0)
_NO_INTEGERS = np.empty(0, np.int64)
_EMPTY_LEDGER = np.empty((0, 4))


class Units(NamedTuple):
    """How each feature is measured."""

    values: Floats = _NO_NUMBERS  # What it is divided by. It is 0 until the feature has varied.
    is_category: Bools = np.empty(0, bool)
    tails: Floats = np.empty((2, 0))  # As `metric/tails.py` describes them.
    due: int = 0  # The round of the next measurement.
    mixing: Floats = _NO_ROWS  # As `metric/mixing.py` describes it.
    mixed_at: int = 0  # The round in which the mixing was last fitted.

    def measures_like(self, other: "Units") -> bool:
        """Whether both give the same distances. They may differ in when they are next measured."""
        return (
            are_same(self.values, other.values)
            and are_same(self.is_category, other.is_category)
            and are_same(self.tails, other.tails)
            and are_same(self.mixing, other.mixing)
        )


class Spans(NamedTuple):
    """With `scale=True` or "learn": the units of the stream's last few stretches, one by one."""

    units: Floats = _NO_ROWS  # A line for each stretch, the latest last.
    points: Floats = _NO_ROWS  # Some points of the current stretch, as they came.
    # The features' means, likewise. A model from an earlier release has fewer of these lines.
    levels: Floats = _NO_ROWS


class Descent(NamedTuple):
    """The paper's fractional solution: `mass` (its y) on `candidates`, past windows' centers."""

    k: int = 1  # The sum of the mass.
    candidates: Floats = _NO_ROWS
    mass: Floats = _NO_NUMBERS
    steps: int = 0  # The paper's t.
    steepest: float = 0.0  # The steepest gradient so far, the paper's G.
    best_cost: float = 0.0  # That of the last window for which it was above 0.
    was_stuck: bool = False  # Whether no ordinary window has come since one that cost nothing.


class Sample(NamedTuple):
    """A weighted sample of the past. `memories/sample.py` describes it, and the ledgers."""

    rows: Floats = _NO_ROWS
    ledger: Floats = _EMPTY_LEDGER
    # The rows that have yet to compete for a place. Each window's are a separate array, so that
    # adding a window copies nothing. They are saved as one array.
    pending: list[Floats] = [_NO_ROWS]
    pending_ledger: list[Floats] = [_EMPTY_LEDGER]
    threshold: float = 0.0  # The highest priority ever dropped, faded like the rest.
    time: int = 0  # The update that the threshold and the weights are faded to.
    is_exact: bool = False  # Whether it outgrew its capacity, and yet has dropped nothing.

    @property
    def n_pending(self) -> int:
        """The number of pending rows."""
        return sum(map(len, self.pending))


class Memory(NamedTuple):
    """A sample of the past, and the k *anchors*: centers that suit that sample."""

    sample: Sample = Sample()
    anchors: Floats = _NO_ROWS
    searches: int = 0  # Their number so far. Each search tries other rows.


class Choice(NamedTuple):
    """Which memory gives the centers, and how closely they follow the stream.

    `strategies/adaptive/choice.py` describes the fields.
    """

    excess: Floats = np.zeros((2, N_SPEEDS))  # Discounted sums of the cost above the best speed's.
    windows: float = 0.0  # The discounted number of windows in those sums.
    speeds: Ints = np.zeros(2, np.int64)  # The one that each memory has chosen.
    cusum: float = 0.0  # The evidence against the long memory.
    active: int = LONG


class Schedule(NamedTuple):
    """When centers are next worked on. Following and a refit are each due at a need of 1."""

    refit_need: float = 0.0
    following_need: float = 0.0
    long_due: int = 0  # The update of the long memory's next search.


class Guard(NamedTuple):
    """By how much the emitted centers' loss has exceeded the tolerated one, in so many rounds."""

    debt: float = 0.0
    rounds: int = 0


class LastSearch(NamedTuple):
    """With `memory="all"` or a number: the last search for anchors."""

    update: int = 0  # When it was.
    cost: float = 0.0  # What its anchors cost on the memory.
    new_cost: float = 0.0  # What they have cost on the windows since.


class Tracking(NamedTuple):
    """What a strategy keeps. Only the adaptive one uses it all."""

    long: Memory = Memory()
    medium: Memory = Memory()
    proposed: Floats = np.empty((2, N_SPEEDS, 0, 0))  # Each memory's centers at each speed.
    choice: Choice = Choice()
    schedule: Schedule = Schedule()
    guard: Guard = Guard()
    last_search: LastSearch = LastSearch()
    best_cost: float = 0.0  # That of the last window for which it was above 0.
    usual_weight: float = 0.0  # Of a window or, with `radius`, of a point.

    def memory(self, index: int) -> Memory:
        """Return the `LONG` or the `MEDIUM` memory."""
        return self.medium if index == MEDIUM else self.long


class Labels(NamedTuple):
    """The labels in use. Each means "the points nearest to this anchor".

    With `radius` there are no anchors, and a label means "the points nearest to this center".
    """

    anchors: Floats = _NO_ROWS
    of_anchors: Ints = _NO_INTEGERS  # The label of each anchor.
    last_centers: Floats = _NO_ROWS  # In the labels' order: the last center that served each well.
    retired: Ints = _NO_INTEGERS  # The labels that were once in use, the longest retired first.

    def in_order(self) -> Ints:
        """Return the labels in rising order, which is that of the centers."""
        labels = self.of_anchors.copy()
        labels.sort()  # For so few numbers, this takes half as long as `np.sort`.
        return labels


class Clusters(NamedTuple):
    """Notes with a line for each label. `labels/notes.py` describes their columns."""

    table: Floats = np.empty((0, 5))
    spreads: Floats = np.empty((0, 2))


class Reserve(NamedTuple):
    """With `radius`: clusters that `max_clusters` has no room for. They grow, but have no label."""

    centers: Floats = _NO_ROWS
    table: Floats = np.empty((0, 5))  # As in `Clusters`, with a line for each center.
    spreads: Floats = _NO_NUMBERS  # Their points' mean distances from the centers.


class Waiting(NamedTuple):
    """Points that no center explains, oldest first. They may yet open a cluster.

    With `radius`, every point comes here first, and those near a center leave in the same update.
    """

    rows: Floats = _NO_ROWS
    weights: Floats = _NO_NUMBERS  # For births, shares of their windows. With `radius`, as given.
    times: Ints = _NO_INTEGERS  # The updates in which they came.
    n_new: int = 0  # Those that came since the last search among them.


class Backlog(NamedTuple):
    """The points of tiny windows, which are held back until they are enough to learn from."""

    rows: Floats = _NO_ROWS
    weights: Floats = _NO_NUMBERS
    n_released: int = 0  # All the points that have been learned from so far.


class Vote(NamedTuple):
    """With `n_clusters="auto"`: the last vote on k."""

    last: int = 0  # The update in which it was held.
    period: int = 0  # The updates from then to the next.
    k: int = 0  # A k that it favoured, and that needs a second vote. Otherwise 0.


class State(NamedTuple):
    """A model."""

    metric: Metric  # The rows are made for it. It follows from the options and the units.
    random: Mapping[str, Any]  # The state of a PCG64 generator.
    rounds: int = 0
    updates: int = 0
    centers: Floats = _NO_ROWS  # In the order of their labels.
    offset: float = 0.0  # The last random number for randomized rounding.
    descent: Descent = Descent()
    tracking: Tracking = Tracking()
    labels: Labels = Labels()
    backlog: Backlog = Backlog()
    vote: Vote = Vote()
    units: Units = Units()
    # With missing="fill": what `rounds` was after each feature's last value, or 0 if it had none.
    last_seen: Floats = _NO_NUMBERS
    # For a detector whose categories list values: [c, f] says whether feature f has had the code c.
    seen_codes: Bools = np.empty((0, 0), bool)
    recent_costs: Floats = np.empty((0, 2))  # As `round/drift.py` describes them.
    clusters: Clusters = Clusters()
    waiting: Waiting = Waiting()
    spans: Spans = Spans()
    radius: float = 0.0  # With that option: the one in use.
    reserve: Reserve = Reserve()
    # Each warning is given once. These are what `rounds` was after it fell due, or 0 if it has not.
    warned: int = 0  # Of the number of clusters: only one was found, or `max_clusters` is too few.
    warned_of_radius: int = 0  # That it is far too small.
