"""Bad rows: failing on them, or setting them aside."""

import reprlib
from collections.abc import Iterable, Iterator

from ..records import REJECTED, Rejected


def set_aside(rows: Iterable[Rejected], lenient: bool) -> Iterator[Rejected]:
    """Count and yield bad rows if `lenient`, and otherwise fail the job on the first."""
    for row in rows:
        if not lenient:
            raise ValueError(_described(row))
        REJECTED.inc(row.n_points)
        yield row


def _described(row: Rejected) -> str:
    shown = reprlib.Repr()
    shown.maxdict = shown.maxlist = shown.maxtuple = 20
    shown.maxother = shown.maxstring = 300
    return f"bad row {shown.repr(row.element)}: {row.reason}"
