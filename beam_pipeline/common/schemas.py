"""Beam schemas: checking the features against one, and the flat rows that `output` asks for."""

import dataclasses
import difflib
from collections.abc import Callable, Iterator, Sequence
from typing import Any, Optional

import apache_beam as beam
import numpy as np
from apache_beam.typehints import row_type, schemas, typehints

from river_lmedian.core import Names

from ..records import WindowResult
from .keys import KeyReader, as_text

_KEY_TYPES = str, int, float, bool, bytes
_WINDOW_FIELDS = {"window_start": float, "window_end": float, "round": int}
_CENTER_FIELDS = {
    "label": int,
    "size": float,
    "replaced": bool,
    "features": Sequence[str],
    "center": Sequence[float],
}
# Beam's schemas take `float | None` for an opaque type.
_ROUND_FIELDS = {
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

    def of_centers(result: WindowResult) -> Iterator[tuple[Any, ...]]:
        record, replaced = result.record, result.report.replaced
        for label, (size, center) in enumerate(zip(record.sizes, record.centers, strict=True)):
            names = [str(name) for name in result.names or range(len(center))]
            if center:
                yield label, size, label in replaced, names, center

    return _flat(keys, _CENTER_FIELDS, of_centers)


def as_rounds(keys: KeyReader) -> beam.PTransform:
    """Return the step from `(key, WindowResult)` to a flat row for each window."""

    def of_round(result: WindowResult) -> Iterator[tuple[Any, ...]]:
        values = (getattr(result.report, name) for name in _ROUND_FIELDS)
        yield tuple(list(value) if isinstance(value, tuple) else value for value in values)

    return _flat(keys, _ROUND_FIELDS, of_round)


def key_as_field(key_type: Any) -> tuple[Any, Callable[[Any], Any]]:
    """Return the type of a flat row's field `key`, and the function from a key to that field."""
    kinds = set(getattr(typehints.normalize(key_type), "union_types", [key_type]))
    kind, *others = kinds - {type(None)} or {Any}
    if isinstance(kind, type) and issubclass(kind, np.number | np.bool_ | np.str_):
        kind = type(kind(0).item())
    if others or kind not in _KEY_TYPES:
        return Optional[str], lambda key: None if key is None else as_text(key)  # noqa: UP045
    return Optional[kind] if len(kinds) > 1 else kind, lambda key: key  # noqa: UP045


def has_fields(element_type: Any, *names: str) -> bool:
    """Whether the elements are known to have these fields."""
    return set(_fields_of(element_type)) >= set(names)


def _flat(
    keys: KeyReader,
    fields: dict[str, Any],
    values_of: Callable[[WindowResult], Iterator[tuple[Any, ...]]],
) -> beam.PTransform:
    """Return a step that emits rows with the key, the window, and these fields."""
    kind, as_field = key_as_field(keys.key_type)
    key_field = {"key": kind} if keys.keyed else {}
    all_fields = key_field | _WINDOW_FIELDS | fields

    def rows(key: Any, result: WindowResult) -> Iterator[Any]:
        own = [as_field(key)] if key_field else []
        for values in values_of(result):
            yield beam.Row(
                **dict(zip(all_fields, [*own, *result.record[:3], *values], strict=True))
            )

    schema = row_type.RowTypeConstraint.from_fields(list(all_fields.items()))
    return beam.FlatMapTuple(rows).with_output_types(schema)


def _fields_of(element_type: Any) -> list[str]:
    if dataclasses.is_dataclass(element_type):
        return [field.name for field in dataclasses.fields(element_type)]
    try:
        return [name for name, _ in schemas.named_fields_from_element_type(element_type)]
    except (TypeError, ValueError):
        return []
