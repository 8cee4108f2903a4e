"""The serial half on a stream: a key's model and open windows in Spark's state.

Spark's own watermark is one for all keys, so one key could make the others' rows late. It is not
set on the rows' times. It serves only to find the keys that have fallen silent.
"""

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import pandas as pd
from pyspark.sql import DataFrame, functions, types
from pyspark.sql.streaming.state import GroupState, GroupStateTimeout

from .folding import Fold, Job
from .open_windows import OpenWindows

# These names and types are a saved format: a query must resume after an upgrade.
STATE_SCHEMA = "model binary, open_windows binary, n_timeouts int"
# A key is silent after so many timeouts, which share its wait. The time for which a query was
# stopped uses up only one of them, so a restart closes no window.
N_TIMEOUTS = 2
# How far the watermark lags behind the rows' arrival. It must drop none, though a new driver's
# clock may be behind the old one's.
ARRIVAL_LAG_SECONDS = 3600
MICROS_A_MILLI = 1000
MILLIS_A_SECOND = 1000


class _KeyState(NamedTuple):
    """A row of `STATE_SCHEMA`."""

    model: bytes | None = None
    open_windows: bytes | None = None
    n_timeouts: int = 0


class Timing(NamedTuple):
    """How long a window waits for rows, in microseconds."""

    delay: int
    idle_after: int
    # With the wall clock, Spark runs empty micro-batches for ever, so a query that should stop when
    # it has caught up never does. Otherwise time passes only when some key's rows arrive.
    by_wall_clock: bool


def fold_stream(parts: DataFrame, job: Job, timing: Timing, schema: types.StructType) -> DataFrame:
    """Fold a stream of `Part`s by key."""

    def step(key: Any, frames: Iterable[pd.DataFrame], state: GroupState) -> Iterator[pd.DataFrame]:
        yield _step(job, timing, key[0], frames, state)

    timeout = GroupStateTimeout.ProcessingTimeTimeout
    if not timing.by_wall_clock:
        timeout = GroupStateTimeout.EventTimeTimeout
        parts = parts.withColumn("arrival", functions.current_timestamp())
        parts = parts.withWatermark("arrival", f"{ARRIVAL_LAG_SECONDS} seconds")
    return parts.groupBy("key").applyInPandasWithState(
        step, schema, STATE_SCHEMA, "append", timeout
    )


def has_watermark(frame: DataFrame) -> bool:
    """Whether the user has set a watermark, after which Spark allows no other."""
    return any("spark.watermarkDelayMs" in field.metadata for field in frame.schema)


def _step(
    job: Job, timing: Timing, key: str, frames: Iterable[pd.DataFrame], state: GroupState
) -> pd.DataFrame:
    """Take a key's new rows, or else its timeout."""
    saved = _KeyState(*state.get) if state.exists else _KeyState()
    fold = Fold(job, key, bytes(saved.model) if saved.model else None)
    parts = [part for frame in frames for part in fold.good_parts(frame)]
    if saved.open_windows:
        open_windows = OpenWindows.from_bytes(bytes(saved.open_windows))
    elif parts:
        open_windows = OpenWindows(fold.model.applied)
    else:  # It has had only bad rows.
        return fold.output()

    now = state.getCurrentProcessingTimeMs() * MICROS_A_MILLI
    n_timeouts = saved.n_timeouts + 1 if state.hasTimedOut else 0
    open_windows.add(parts, job.store.recipe.reducer())
    if n_timeouts < N_TIMEOUTS:
        closed = open_windows.close_passed(parts, timing.delay, now)
    else:
        closed = open_windows.close_all(now)
    fold.learn(closed)
    if closed.due:
        open_windows.applied = fold.model.applied

    state.update(tuple(_KeyState(fold.saved_model, open_windows.to_bytes(), n_timeouts)))
    if open_windows.windows:
        _set_timeout(state, timing)
    return fold.output()


def _set_timeout(state: GroupState, timing: Timing) -> None:
    millis = max(timing.idle_after // N_TIMEOUTS // MICROS_A_MILLI, 1)
    if timing.by_wall_clock:
        state.setTimeoutDuration(millis)
        return
    watermark_now = state.getCurrentProcessingTimeMs() - MILLIS_A_SECOND * ARRIVAL_LAG_SECONDS
    state.setTimeoutTimestamp(max(watermark_now, state.getCurrentWatermarkMs()) + millis)
