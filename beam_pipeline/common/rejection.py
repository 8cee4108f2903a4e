"""Bad rows: failing on them, or setting them aside."""

import reprlib
from collections.abc import Iterable, Iterator
from typing import Any

import apache_beam as beam

from ..records import REJECTED, Rejected, RejectedCoder


def set_aside(rows: Iterable[Rejected], lenient: bool) -> Iterator[Rejected]:
    """Count and yield bad rows if `lenient`, and otherwise fail the job on the first."""
    for row in rows:
        if not lenient:
            raise ValueError(_described(row))
        REJECTED.inc(row.n_points)
        yield row


def sealed(row: Rejected) -> bytes:
    """Return a bad row in a form that can travel among a step's other outputs."""
    return RejectedCoder().encode(row)


def split_sealed(outputs: Any, kept_type: Any, label: str) -> tuple[Any, Any]:
    """Separate the sealed rows from the rest. Tagged outputs would do, but Dask mixes them up."""
    kept = beam.FlatMap(_unless_sealed).with_output_types(kept_type)
    rejected = beam.FlatMap(_if_sealed).with_output_types(Rejected)
    return outputs | f"Kept{label}" >> kept, outputs | f"Rejected{label}" >> rejected


def _unless_sealed(output: Any) -> list[Any]:
    return [] if type(output) is bytes else [output]


def _if_sealed(output: Any) -> list[Any]:
    return [RejectedCoder().decode(output)] if type(output) is bytes else []


def _described(row: Rejected) -> str:
    shown = reprlib.Repr()
    shown.maxdict = shown.maxlist = shown.maxtuple = 20
    shown.maxother = shown.maxstring = 300
    return f"bad row {shown.repr(row.element)}: {row.reason}"
