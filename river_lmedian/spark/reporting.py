"""Telling the user of late and bad rows, and of a model's warnings.

What a worker logs is seldom read. So workers add to an accumulator, and the driver logs.
"""

import logging
from typing import Any, TypeAlias

from pyspark import AccumulatorParam, TaskContext
from pyspark.sql import DataFrame, SparkSession, functions

LOGGER = logging.getLogger("river_lmedian.spark")
METRICS = "river_lmedian"  # The name of a stream's observed metrics.
LATE = "late"
BAD = "bad"
REJECTED_FIELDS = {"kind": str, "reason": str, "n_rows": int}

MAX_WARNINGS = 100  # Distinct ones. Each key may have its own, so they have no end.
# A count and the last reason, for `LATE`, for `BAD`, and under its own text for each warning.
_Tally: TypeAlias = dict[str, tuple[int, str]]


class Reporter:
    """Travels to the workers. Spark Connect has no accumulators, so there they log themselves."""

    def __init__(self, session: SparkSession) -> None:
        self._tally: Any = None
        if not type(session).__module__.startswith("pyspark.sql.connect"):
            self._tally = session.sparkContext.accumulator({}, _LoggingSum())

    def count(self, kind: str, reason: str, n_rows: int) -> None:
        """Note rows that were not used."""
        if self._tally is None:
            _log(kind, n_rows, reason)
        else:
            self._tally.add({kind: (n_rows, reason)})

    def warn(self, message: str) -> None:
        """Pass on a model's warning."""
        self.count(message, message, 1)


def with_metrics(rows: DataFrame) -> DataFrame:
    """Return a stream whose progress reports count the late and the bad rows."""
    sums = []
    for kind in LATE, BAD:
        counts = functions.when(functions.col("kind") == kind, functions.col("n_rows"))
        sums.append(functions.coalesce(functions.sum(counts), functions.lit(0)).alias(kind))
    return rows.observe(METRICS, *sums)


class _LoggingSum(AccumulatorParam[_Tally]):
    """Adds tallies. On the driver, it logs whenever a count has doubled."""

    def zero(self, value: _Tally) -> _Tally:
        return {}

    def addInPlace(self, total: _Tally, more: _Tally) -> _Tally:
        is_driver = TaskContext.get() is None
        for kind, (n_more, reason) in more.items():
            if kind not in (LATE, BAD) and len(total) >= MAX_WARNINGS:
                continue
            n_before, _ = total.get(kind, (0, ""))
            n_now = n_before + n_more
            total[kind] = n_now, reason
            if is_driver and n_now.bit_length() > n_before.bit_length():
                _log(kind, n_now, reason)
        return total


def _log(kind: str, count: int, reason: str) -> None:
    if kind not in (LATE, BAD):
        LOGGER.warning("%s", reason)
        return
    LOGGER.warning(
        "learn_centers has left out %s rows: %s so far, such as this: %s. "
        "output='rejected' lists them",
        kind,
        f"{count:,}",
        reason,
    )
