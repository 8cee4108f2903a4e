"""Bad rows: failing on them, or setting them aside."""

import reprlib
from collections.abc import Iterable, Iterator

from ..records import REJECTED, Rejected


def set_aside(rows: Iterable[Rejected], lenient: bool) -> Iterator[Rejected]:
    """Count and yield bad rows if `lenient`, and otherwise fail the job on the first."""
    if not lenient:
        raise_if_any(rows)
        return
    for row in rows:
        REJECTED.inc(row.n_points)
        yield row


def raise_if_any(rows: Iterable[Rejected]) -> None:
    """Fail the job on the first of the bad rows."""
    first = next(iter(rows), None)
    if first is not None:
        raise ValueError(_described(first))


def _described(row: Rejected) -> str:
    shown = reprlib.Repr()
    shown.maxdict = shown.maxlist = shown.maxtuple = 20
    shown.maxother = shown.maxstring = 300
    return f"bad row {shown.repr(row.element)}: {row.reason}"
