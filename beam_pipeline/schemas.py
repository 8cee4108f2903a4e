"""Beam schemas: checking the features against one, and the flat rows of `output="rows"`."""

import dataclasses
import difflib
from collections.abc import Iterator, Sequence
from typing import Any

import apache_beam as beam
from apache_beam.typehints import row_type, schemas

from river_lmedian.core.columns import Names

from .keys import KeyReader
from .records import WindowResult

_KEY_TYPES = str, int, float, bool, bytes
_FIELDS = [
    ("window_start", float),
    ("window_end", float),
    ("round", int),
    ("label", int),
    ("size", float),
    ("replaced", bool),
    ("features", Sequence[str]),
    ("center", Sequence[float]),
]


def check_features(features: Names, element_type: Any) -> None:
    """Raise if the elements have fixed fields, and a feature is neither one nor an item of one."""
    if not (fields := _fields_of(element_type)):
        return
    for name in features or ():
        if name not in fields and str(name).rpartition(".")[0] not in fields:
            by_case = {field.lower(): field for field in fields}
            close = difflib.get_close_matches(str(name).lower(), by_case, 1)
            hint = f" (did you mean {by_case[close[0]]!r}?)" if close else ""
            raise ValueError(f"the rows have no field {name!r}{hint}, but {', '.join(fields)}")


def as_rows(keys: KeyReader) -> beam.PTransform:
    """Return the step from `(key, WindowResult)` to a flat row for each center."""
    is_plain = keys.key_type in _KEY_TYPES
    key_field = [("key", keys.key_type if is_plain else str)] * keys.keyed

    def rows(key: Any, result: WindowResult) -> Iterator[Any]:
        record = result.record
        own = {"key": key if is_plain else str(key)} if key_field else {}
        for label, (size, center) in enumerate(zip(record.sizes, record.centers, strict=True)):
            yield beam.Row(
                **own,
                window_start=record.window_start,
                window_end=record.window_end,
                round=record.round,
                label=label,
                size=size,
                replaced=label in result.replaced,
                features=[str(name) for name in result.names or range(len(center))],
                center=center,
            )

    schema = row_type.RowTypeConstraint.from_fields([*key_field, *_FIELDS])
    return beam.FlatMapTuple(rows).with_output_types(schema)


def _fields_of(element_type: Any) -> list[str]:
    if dataclasses.is_dataclass(element_type):
        return [field.name for field in dataclasses.fields(element_type)]
    try:
        return [name for name, _ in schemas.named_fields_from_element_type(element_type)]
    except (TypeError, ValueError):
        return []
