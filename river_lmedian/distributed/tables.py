"""A window's result as flat rows: one for each center, or one for the round."""

from collections.abc import Iterator, Sequence
from typing import Any, Optional, TypeAlias

from .records import WindowResult, WindowStories

Fields: TypeAlias = dict[str, Any]  # The name and the type of each column.

_WINDOW_FIELDS = {"window_start": float, "window_end": float, "round": int}
_CENTER_FIELDS = {
    "label": int,
    "size": float,
    "replaced": bool,
    "features": Sequence[str],
    "center": Sequence[float],
}
# Beam's schemas take `float | None` for an opaque type.
_REPORT_FIELDS = {
    "index": int,
    "n_points": int,
    "cost": Optional[float],  # noqa: UP045
    "loss": Optional[float],  # noqa: UP045
    "sizes": Sequence[float],
    "source": str,
    "replaced": Sequence[int],
    "drift": Optional[float],  # noqa: UP045
    "born": Sequence[int],
    "retired": Sequence[int],
}
# Only clusters of texts have these. A label in `merged` went into the one at its position in
# `merged_into`.
_NAME_FIELDS = {"name": str}
_MERGE_FIELDS = {"merged": Sequence[int], "merged_into": Sequence[int]}


def table_fields(output: str, has_texts: bool) -> Fields:
    """Return the columns of the table "rows" or "rounds"."""
    if output == "rows":
        return _WINDOW_FIELDS | _CENTER_FIELDS | (_NAME_FIELDS if has_texts else {})
    return _WINDOW_FIELDS | _REPORT_FIELDS | (_MERGE_FIELDS if has_texts else {})


def table_rows(output: str, result: WindowResult) -> Iterator[dict[str, Any]]:
    """Yield one window's part of the table "rows" or "rounds"."""
    window = {name: getattr(result.record, name) for name in _WINDOW_FIELDS}
    rows = _center_rows(result) if output == "rows" else [_report_row(result)]
    for row in rows:
        yield window | row


def _center_rows(result: WindowResult) -> Iterator[dict[str, Any]]:
    record = result.record
    for label, center in enumerate(record.centers):
        row = {
            "label": label,
            "size": record.sizes[label],
            "replaced": label in result.report.replaced,
        }
        if isinstance(record, WindowStories):
            if name := record.names[label]:
                yield row | {"features": record.words[label], "center": center, "name": name}
        elif center:
            features = list(map(str, result.names or range(len(center))))
            yield row | {"features": features, "center": center}


def _report_row(result: WindowResult) -> dict[str, Any]:
    report = result.report
    row = {}
    for name in _REPORT_FIELDS:
        value = getattr(report, name)
        row[name] = list(value) if isinstance(value, tuple) else value
    if isinstance(result.record, WindowStories):
        heirs = dict(report.merged)
        row |= {"merged": list(heirs), "merged_into": list(heirs.values())}
    return row
