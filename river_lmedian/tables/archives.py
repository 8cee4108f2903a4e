"""Compressed files and zip archives."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
from pathlib import PurePosixPath
from typing import Any

from .base import EmptyTable, TableError
from .columns import listed

_COMPRESSIONS: dict[bytes, Any] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9]": bz2.open,
    rb"\xfd7zX": lzma.open,
}
_TABLE = re.compile(
    r".*\.([ct]sv|txt|data?|(geo|nd)?json|jsonl|arff|xls[xm]|parquet|arrow|feather)(\.\w+)?", re.I
)
_ABOUT = re.compile(r"read.?me|licen[cs]e|citation", re.I)


def decompressed(file: Any) -> Any:
    """Return the content of a file in gzip, bzip2 or xz, and any other file as it is."""
    start = file.peek(4)[:4]
    return next((opener(file) for m, opener in _COMPRESSIONS.items() if re.match(m, start)), file)


def is_workbook(archive: zipfile.ZipFile) -> bool:
    """Whether the archive is an Excel workbook."""
    return "xl/workbook.xml" in archive.namelist()


def only_table(archive: zipfile.ZipFile) -> Any:
    """Open the archive's one table. Hidden files, and those about the data, do not count."""
    names = [name for name in archive.namelist() if not _is_hidden(name)]
    if {"mimetype", "[Content_Types].xml"} & set(names):
        raise TableError("it is a document, but no .xlsx workbook: save the table as CSV or .xlsx")
    data = [name for name in names if not _ABOUT.match(PurePosixPath(name).name)]
    tables = list(filter(_TABLE.fullmatch, data)) or data
    if not tables:
        raise EmptyTable("the zip archive holds no table")
    if len(tables) > 1:
        raise TableError(
            f"the zip archive holds {len(tables):,} files that may be tables: "
            f"unpack the one that you want, of {listed(tables)}"
        )
    try:
        return io.BufferedReader(archive.open(tables[0]))  # type: ignore[arg-type,type-var]
    except RuntimeError as error:  # It is encrypted, or compressed by a rare method.
        cause = "it has a password" if "password" in str(error) else error
        raise TableError(f"{listed(tables)} cannot be read, so unpack it first: {cause}") from None


def _is_hidden(name: str) -> bool:
    return name.endswith("/") or PurePosixPath(name).name.startswith(".") or "__MACOSX/" in name
