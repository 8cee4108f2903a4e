"""The command's first and last steps: files to blocks of points, and centers to JSON Lines."""

import json
from collections.abc import Iterable, Iterator
from typing import Any

import apache_beam as beam
import numpy as np

from river_lmedian.commandline import remarks
from river_lmedian.commandline.survey import Survey
from river_lmedian.distributed.parsers import TimedBlock
from river_lmedian.tables.base import EmptyTable, Request, TableError
from river_lmedian.tables.table import Block, Table

from ..common import files
from ..records import LOGGER, REJECTED, WindowResult


class ReadBlocks(beam.DoFn):
    """Turns a path into `(key, TimedBlock)`, each within one window of `length` microseconds."""

    def __init__(self, request: Request, length: int, said: Iterable[str], is_scaled: bool) -> None:
        self.request, self.length, self.said, self.is_scaled = request, length, set(said), is_scaled

    def process(self, path: str) -> Iterator[tuple[str, Any]]:
        with files.opened(path) as file:
            try:
                table = Table(file, path, self.request, self._note)
            except EmptyTable as error:
                self._note(str(error))
                return
            survey = Survey.of(table, 1)
            for block in table:
                survey.add(block.points)
                yield from self._parts(block)
        for remark in remarks.far_values(table.features, survey, self.is_scaled):
            self._note(f"{path}: {remark}")
        REJECTED.inc(table.n_skipped)
        if table.n_skipped:
            for remark in table.remarks():
                self._note(remark)

    def _note(self, message: str) -> None:
        if message not in self.said:
            LOGGER.warning("%s", message)

    def _parts(self, block: Block) -> Iterator[tuple[str, Any]]:
        if not len(block.points):
            return
        keys, codes = [""], np.zeros(len(block.points), np.int64)
        if block.texts is not None:
            keys, codes = np.unique(block.texts, return_inverse=True)  # type: ignore[assignment]
        windows = block.times // self.length
        order = np.lexsort((windows, codes))
        changes = (np.diff(windows[order]) != 0) | (np.diff(codes[order]) != 0)
        for rows in np.split(order, np.flatnonzero(changes) + 1):
            yield keys[codes[rows[0]]], TimedBlock(block.times[rows], block.points[rows])


def write_centers(results: Iterable[Any], path: str, keyed: bool) -> None:
    """Write `(key, WindowResult)` pairs to one file, in order. A None among them is ignored."""
    lines = []
    for key, result in sorted(filter(None, results), key=_key_and_start):
        record = result.record
        report = result.report
        units = result.units
        line = {**record._asdict(), "features": result.names, "replaced": report.replaced}
        line |= {"units": units} if units else {}
        lines.append(json.dumps({"key": key, **line} if keyed else line) + "\n")
    if not lines:
        raise TableError(
            "nothing was learned: every row was bad, or older than the resumed model's last "
            "window. To learn from an earlier time, use --resume-at"
        )
    files.FILES.write(path, "".join(lines).encode())


def _key_and_start(result: tuple[Any, WindowResult]) -> tuple[Any, float]:
    return result[0], result[1].record.window_start
