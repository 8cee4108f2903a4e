"""Opening bytes as a table, and writing the formats that need a library."""

import io
import zipfile

import numpy as np
import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq

from river_lmedian.tables.base import Request, Spelling
from river_lmedian.tables.table import Table


class Pipe(io.RawIOBase):
    """Gives a line at a time, and counts them."""

    def __init__(self, lines):
        self.lines, self.n_given, self.rest = iter(lines), 0, b""

    def readable(self):
        return True

    def readinto(self, buffer):
        if not self.rest:
            self.rest, self.n_given = next(self.lines, b""), self.n_given + 1
        part, self.rest = self.rest[: len(buffer)], self.rest[len(buffer) :]
        buffer[: len(part)] = part
        return len(part)


def table(data, notes=None, pipe=False, spelling=None, **request):
    data = data.encode() if isinstance(data, str) else data
    file = io.BufferedReader(Pipe([data]) if pipe else io.BytesIO(data))
    request = Request(spelling=Spelling(**spelling or {}), **request)
    return Table(file, "file", request, ([] if notes is None else notes).append)


def column(source, field="points"):
    return np.concatenate([getattr(block, field) for block in source]).tolist()


def as_parquet(columns):
    pq.write_table(pa.table(columns), file := io.BytesIO(), row_group_size=4)
    return file.getvalue()


def as_arrow(columns, writer=pa.ipc.new_file):
    data = pa.table(columns)
    with writer(file := io.BytesIO(), data.schema) as out:
        out.write_table(data, max_chunksize=4)
    return file.getvalue()


def as_workbook(**sheets):
    book = openpyxl.Workbook(write_only=True)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(file := io.BytesIO())
    return file.getvalue()


def as_zip(members):
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return file.getvalue()
