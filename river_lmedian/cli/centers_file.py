"""Writing `--centers`: a line of JSON for each window, or a row of CSV for each of its centers."""

import json
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict
from typing import IO, Any

import numpy as np

from ..commandline.outputs import Output
from .csv_cells import csv_line
from .jobs import ClusterJob, is_flat_table
from .labelled_rows import distinct_names
from .windows.base import Span
from .windows.by_time import MICROSECONDS


class CenterLines:
    """JSON Lines. Times are seconds since 1970, as Beam's command writes them."""

    def __init__(self, file: Output, job: ClusterJob) -> None:
        self._file = file
        self._job = job

    def add(self, span: Span | None) -> None:
        """Write the window that the model has just ended."""
        record = _last_window(self._job)
        if span:
            start = span.start / MICROSECONDS
            end = span.end / MICROSECONDS
            record = {"window_start": start, "window_end": end, **record}
        self._file.write(json.dumps(record).encode() + b"\n")
        self._file.flush()


class CenterTable:
    """CSV. If the centers' own rows are found only at the end, windows wait in the `backlog`."""

    def __init__(self, file: Output, job: ClusterJob, backlog: IO[str] | None) -> None:
        self._file = file
        self._job = job
        self._backlog = backlog
        times = [] if job.request.time is None else ["window_start", "window_end"]
        columns = job.center_columns()
        self._write([[*distinct_names([*times, "round", "label", "size"], columns), *columns]])

    def add(self, span: Span | None) -> None:
        """Write the window that the model has just ended, or keep it for later."""
        record = _last_window(self._job)
        record["times"] = list(map(_time_cell, span or ()))
        if self._backlog:
            self._backlog.write(json.dumps(record) + "\n")
        else:
            self._write_window(record)

    def write_backlog(self) -> None:
        """Write the windows that have waited for the job to finish."""
        if self._backlog:
            self._backlog.seek(0)
            for line in self._backlog:
                self._write_window(json.loads(line))

    def _write_window(self, record: dict[str, Any]) -> None:
        rows = []
        for label, cells in zip(record["labels"], self._job.center_cells(record), strict=True):
            size = f"{record['sizes'][label]:.15g}"
            rows.append([*record["times"], record["round"], label, size, *cells])
        self._write(rows)

    def _write(self, rows: list[list[Any]]) -> None:
        text = "".join(f"{csv_line(row)}\n" for row in rows)
        self._file.write(text.encode("utf-8", "backslashreplace"))
        self._file.flush()


@contextmanager
def centers_writer(
    path: str | None, file: Output | None, job: ClusterJob
) -> Iterator[CenterLines | CenterTable | None]:
    """Give the writer that the path's ending asks for. The job must finish within the context."""
    if file is None:
        yield None
    elif not is_flat_table(path):
        yield CenterLines(file, job)
    elif not job.finds_rows_of_centers:
        yield CenterTable(file, job, backlog=None)
    else:
        with tempfile.TemporaryFile("w+") as backlog:
            table = CenterTable(file, job, backlog)
            yield table
            table.write_backlog()


def _last_window(job: ClusterJob) -> dict[str, Any]:
    assert job.model.last_round is not None
    report = asdict(job.model.last_round)
    index = report.pop("index")
    return {"round": index, **job.centers(), **report}


def _time_cell(microseconds: int) -> str:
    """Return a time in UTC in a form that spreadsheets read, such as 2026-03-01 12:00:00."""
    text = str(np.datetime64(microseconds, "us")).replace("T", " ")
    return text.rstrip("0").removesuffix(".")
