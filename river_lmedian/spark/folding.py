"""The serial half: one key's windows to its model, and to the rows of the output."""

import time
from collections import Counter
from functools import cached_property
from typing import Any, NamedTuple

import pandas as pd

from ..distributed.files.names import file_name
from ..distributed.models.key_model import KeyModel, Unused
from ..distributed.models.store import ModelStore
from ..distributed.summaries.encoding import decoded
from ..distributed.tables import Fields, table_fields, table_rows
from ..distributed.times import MICROSECONDS, as_text
from .open_windows import Closed, OpenWindows
from .reporting import BAD, LATE, REJECTED_FIELDS, Reporter
from .summarizing import Part


class Job(NamedTuple):
    """What every key's fold needs."""

    store: ModelStore
    output: str
    reporter: Reporter

    @property
    def result_fields(self) -> Fields:
        """The columns for a window's result. The output "rejected" has none."""
        if self.output == "rejected":
            return {}
        return table_fields(self.output, self.store.recipe.has_texts)

    @property
    def fields(self) -> Fields:
        """The columns of a fold's rows. Each row has either a result, or a count of unused rows."""
        return {"key": str} | self.result_fields | REJECTED_FIELDS


class Fold:
    """One call's work for one key. The model is opened only if a window closes."""

    def __init__(self, job: Job, key: str, saved_model: bytes | None) -> None:
        """`saved_model` is the one in Spark's state, if the key has learned in this query."""
        self._job = job
        self._key = key
        self.saved_model = saved_model
        self._results: list[dict[str, Any]] = []
        self._unused = Counter[tuple[str, str]]()  # By the kind and the reason.

    @cached_property
    def model(self) -> KeyModel:
        """The key's model."""
        store = self._job.store
        return (
            store.restored(self.saved_model)
            if self.saved_model
            else store.starting_model(self._key)
        )

    def good_parts(self, frame: pd.DataFrame) -> list[Part]:
        """Count the bad rows in a frame of `Part`s, and return the other parts."""
        parts = list(map(Part._make, frame[list(Part._fields)].itertuples(index=False)))
        for part in parts:
            if part.reason:
                self._unused[BAD, part.reason] += part.n_rows
        return [part for part in parts if not part.reason]

    def learn(self, closed: Closed) -> None:
        """Learn from the windows that are due, and save the model if it has changed."""
        for window in closed.misdated:
            reason = (
                f"its time, near {as_text(window.summary.start)}, is too far ahead to be true "
                "(a number must be in seconds, not milliseconds)"
            )
            self._unused[BAD, reason] += window.n_rows
        if not closed.due:
            return
        applied_before = self.model.applied
        for summary, _ in closed.due:
            for outcome in self.model.apply(summary.start, summary.end, decoded(summary)):
                if isinstance(outcome, Unused):
                    kind = LATE if outcome.is_late else BAD
                    self._unused[kind, outcome.reason] += outcome.batch.n_points
                    continue
                if self._job.result_fields:
                    self._results += table_rows(self._job.output, outcome)
                if outcome.warning:
                    self._job.reporter.warn(outcome.warning)
        if self.model.applied != applied_before:
            self._save()

    def output(self) -> pd.DataFrame:
        """Return the rows with the job's `fields`, and tell the driver of the unused ones."""
        rows = list(self._results)
        for (kind, reason), n_rows in self._unused.items():
            self._job.reporter.count(kind, reason, n_rows)
            rows.append({"kind": kind, "reason": reason, "n_rows": n_rows})
        columns = {name: [row.get(name) for row in rows] for name in self._job.fields}
        columns["key"] = [self._key] * len(rows)
        return pd.DataFrame(columns, dtype=object)

    def _save(self) -> None:
        files = self._job.store.files
        name = file_name(self._key)
        self.saved_model = self.model.to_bytes(saved_by=(files.run, None), file_name=name)
        if files.target:
            files.write(name, self.saved_model)


def fold_key(job: Job, key: str, frame: pd.DataFrame) -> pd.DataFrame:
    """Learn from all of a key's windows at once."""
    fold = Fold(job, key, saved_model=None)
    if parts := fold.good_parts(frame):
        open_windows = OpenWindows(fold.model.applied)
        open_windows.add(parts, job.store.recipe.reducer())
        fold.learn(open_windows.close_all(now=round(time.time() * MICROSECONDS)))
    return fold.output()
