"""All that a model has learned: named tuples of arrays and numbers, which never change.

A round makes a new `State`, and must not write into the arrays of the old one. So an error or
Ctrl-C in a round leaves the model as it was. Points are held as *rows*, which `Metric` describes.
"""

from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from ..base.arrays import Bools, Floats, Ints
from ..metric.record import Metric

N_SPEEDS = 4  # The half-lives at which a center can follow its cluster, counting "not at all".

_ROWS, _NUMBERS, _LEDGER = np.empty((0, 0)), np.empty(0), np.empty((0, 4))
_LABELS = np.empty(0, np.int64)


class Units(NamedTuple):
    """What each feature is divided by."""

    values: Floats = _NUMBERS  # It is 0 for a feature that has not varied yet, and needs none.
    is_category: Bools = np.empty(0, bool)
    tails: Floats = np.empty((2, 0))  # As `metric/tails.py` describes them.
    due: int = 0  # The round of the next measurement.
    mixing: Floats = _ROWS  # As `metric/learned.py` describes it.
    mixed_at: int = 0  # The round in which it was last fitted.


class Spans(NamedTuple):
    """With `scale=True`: the units of the last few stretches of the stream, each by itself."""

    units: Floats = _ROWS  # The latest last.
    points: Floats = _ROWS  # Some of those of the present stretch, as they came.


class Descent(NamedTuple):
    """The paper's fractional solution: `mass` (its y) on `candidates`, past windows' centers."""

    k: int = 1
    candidates: Floats = _ROWS
    mass: Floats = _NUMBERS
    steps: int = 0  # The paper's t.
    steepest: float = 0.0  # The paper's G.
    best_cost: float = 0.0  # Of the last window that had one.
    was_stuck: bool = False  # Whether no ordinary window has come since one without a cost.


class Sample(NamedTuple):
    """A weighted sample of the past. `tracking/sample.py` describes the ledgers."""

    rows: Floats = _ROWS
    ledger: Floats = _LEDGER
    # These are in parts, so that adding a window copies nothing. They are saved as one array.
    waiting: list[Floats] = [_ROWS]
    waiting_ledger: list[Floats] = [_LEDGER]
    threshold: float = 0.0  # The highest priority ever dropped, faded like the rest.
    time: int = 0  # The update that the threshold and the weights are faded to.
    is_exact: bool = False  # Whether it outgrew its capacity, and yet has dropped nothing.


class Memory(NamedTuple):
    """A sample of the past, and the k anchors that suit it."""

    sample: Sample = Sample()
    anchors: Floats = _ROWS
    searches: int = 0


class Choice(NamedTuple):
    """Which memory is `active`, and how closely each one's centers follow the stream."""

    excess: Floats = np.zeros((2, N_SPEEDS))  # Discounted sums of the cost above the best speed's.
    windows: float = 0.0  # The discounted number of windows in those sums.
    speeds: Ints = np.zeros(2, np.int64)
    cusum: float = 0.0
    active: int = 0


class Schedule(NamedTuple):
    """When centers are next worked on. Following and a refit are due at a need of 1."""

    refit_need: float = 0.0
    following_need: float = 0.0
    long_due: int = 0  # The update of the long memory's next search.


class Guard(NamedTuple):
    """By how much the emitted centers' loss has exceeded the tolerated one, in so many rounds."""

    debt: float = 0.0
    rounds: int = 0


class LastSearch(NamedTuple):
    """With a fixed memory: when it was, what its anchors cost, and what they have cost since."""

    update: int = 0
    cost: float = 0.0
    new_cost: float = 0.0


class Tracking(NamedTuple):
    """The refinement. With a fixed `memory`, or `refine=False`, only `long` holds points."""

    long: Memory = Memory()
    medium: Memory = Memory()
    proposed: Floats = np.empty((2, N_SPEEDS, 0, 0))  # Each memory's centers at each speed.
    choice: Choice = Choice()
    schedule: Schedule = Schedule()
    guard: Guard = Guard()
    last_search: LastSearch = LastSearch()
    best_cost: float = 0.0  # Of the last window that had one.
    usual_weight: float = 0.0  # Of a window.


class Labels(NamedTuple):
    """A label means "the points nearest to this anchor"."""

    anchors: Floats = _ROWS
    of_anchors: Ints = _LABELS
    last_centers: Floats = _ROWS  # By label, the last center that served its cluster well.
    retired: Ints = _LABELS  # The longest retired first.


class Clusters(NamedTuple):
    """Notes with a row for each label. `tracking/clusters.py` describes them."""

    table: Floats = np.empty((0, 5))
    spreads: Floats = np.empty((0, 2))  # Its points' mean distance, and their deviation from that.


class Waiting(NamedTuple):
    """Points that no center explains, oldest first."""

    rows: Floats = _ROWS
    weights: Floats = _NUMBERS
    times: Ints = _LABELS  # The updates in which they came.
    n_new: int = 0  # Those that came since the last search among them.


class Backlog(NamedTuple):
    """The points of tiny windows, which wait until they are enough to learn from."""

    rows: Floats = _ROWS
    weights: Floats = _NUMBERS
    n_released: int = 0


class Vote(NamedTuple):
    """The choice of k."""

    last: int = 0  # The update of the last choice.
    period: int = 0  # The wait for the next.
    k: int = 0  # What the last choice was for, if that is not the present k.


class State(NamedTuple):
    """A model."""

    metric: Metric  # The rows are made for it. It follows from the options and the units.
    random: Mapping[str, Any]  # The state of a PCG64 generator.
    rounds: int = 0
    updates: int = 0  # The rounds that were learned from. Tiny windows share one.
    centers: Floats = _ROWS  # In the order of their labels.
    offset: float = 0.0  # The last random number for randomized rounding.
    descent: Descent = Descent()
    tracking: Tracking = Tracking()
    labels: Labels = Labels()
    backlog: Backlog = Backlog()
    vote: Vote = Vote()
    units: Units = Units()
    last_seen: Floats = _NUMBERS  # With missing="fill": the rounds until each feature's last value.
    recent_costs: Floats = np.empty((0, 2))  # Of the last windows, as `drift.py` describes them.
    clusters: Clusters = Clusters()
    waiting: Waiting = Waiting()
    spans: Spans = Spans()
    radius: float = 0.0  # With that option: the one in use.
    warned: int = 0  # The rounds until the warning about k that is given only once, or 0.


# A field is saved under its path, such as "descent.mass", so renaming one takes a new format
# version. These are the shapes of the arrays. "features" is a row, which is saved as its point.
# "columns" has a number for each feature. Other names must agree within one part, and "k"
# everywhere.
SHAPES = {
    "centers": "k features",
    "descent.candidates": "n features",
    "descent.mass": "n",
    **{
        f"tracking.{memory}.{name}": shape
        for memory in ("long", "medium")
        for name, shape in {
            "anchors": "n features",
            "sample.rows": "n features",
            "sample.ledger": "n 4",
            "sample.waiting": "m features",
            "sample.waiting_ledger": "m 4",
        }.items()
    },
    "tracking.proposed": f"2 {N_SPEEDS} n features",
    "tracking.choice.excess": f"2 {N_SPEEDS}",
    "tracking.choice.speeds": "2",
    "labels.anchors": "m features",
    "labels.of_anchors": "k",
    "labels.last_centers": "m features",
    "labels.retired": "n",
    "backlog.rows": "n features",
    "backlog.weights": "n",
    "units.values": "columns",
    "units.is_category": "columns",
    "units.tails": "2 columns",
    "units.mixing": "n columns",
    "last_seen": "columns",
    "recent_costs": "m 2",
    "clusters.table": "n 5",
    "clusters.spreads": "n 2",
    "waiting.rows": "n features",
    "waiting.weights": "n",
    "waiting.times": "n",
    "spans.units": "n columns",
    "spans.points": "m columns",
}
ROWS = [name for name, shape in SHAPES.items() if shape.endswith("features")]
COLUMNS = [name for name, shape in SHAPES.items() if shape.endswith("columns")]
# These are measured with the metric, and so change with its units.
COSTS = [
    "descent.best_cost",
    "tracking.best_cost",
    "tracking.last_search.cost",
    "tracking.last_search.new_cost",
    "recent_costs",
    "clusters.spreads",
    "radius",
]


def fields(record: Any, prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Yield the path and the value of each array and number in a state."""
    for name, value in zip(record._fields, record, strict=True):
        if isinstance(value, tuple):
            yield from fields(value, f"{prefix}{name}.")
        elif isinstance(value, list):
            yield prefix + name, np.concatenate(value)
        elif not isinstance(value, Metric | Mapping):
            yield prefix + name, value


def with_fields(record: Any, values: Mapping[str, Any], prefix: str = "") -> Any:
    """Return the state with these values at their paths."""

    def new(path: str, old: Any) -> Any:
        if path not in values:
            return with_fields(old, values, f"{path}.") if isinstance(old, tuple) else old
        return [values[path]] if isinstance(old, list) else values[path]

    return record._make(map(new, [prefix + name for name in record._fields], record))


def mapped(state: State, paths: list[str], function: Callable[[Any], Any]) -> State:
    """Return the state with the function applied to the values at these paths."""
    values = dict(fields(state))
    return with_fields(state, {path: function(values[path]) for path in paths})


def converted(
    state: State, metric: Metric, change: Callable[[Floats], Floats] = lambda points: points
) -> State:
    """Return the state with rows for another metric, made from its points after any `change`."""

    def convert(rows: Floats) -> Floats:
        *others, width = rows.shape
        points = state.metric.points(rows.reshape(np.prod(others), width))
        new = metric.rows(np.ascontiguousarray(change(points)))
        return new.reshape(*others, new.shape[1])

    return mapped(state, ROWS, convert)._replace(metric=metric)
