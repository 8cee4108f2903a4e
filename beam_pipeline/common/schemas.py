"""Beam schemas: checking the features against one, and the flat rows that `output` asks for."""

import dataclasses
import difflib
from collections.abc import Callable, Iterator
from typing import Any, Optional

import apache_beam as beam
import numpy as np
from apache_beam.typehints import row_type, schemas, typehints

from river_lmedian.core import Names
from river_lmedian.distributed.files.names import key_as_text
from river_lmedian.distributed.tables import table_fields, table_rows

from ..records import WindowResult
from .keys import KeyReader

_KEY_TYPES = str, int, float, bool, bytes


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


def as_table(output: str, keys: KeyReader, has_texts: bool) -> beam.PTransform:
    """Return the step from `(key, WindowResult)` to the flat rows of "rows" or "rounds"."""
    key_type, as_field = key_as_field(keys.key_type)
    is_keyed = keys.keyed
    fields = ({"key": key_type} if is_keyed else {}) | table_fields(output, has_texts)

    def rows(key: Any, result: WindowResult) -> Iterator[Any]:
        key_field = {"key": as_field(key)} if is_keyed else {}
        for row in table_rows(output, result):
            yield beam.Row(**key_field, **row)

    schema = row_type.RowTypeConstraint.from_fields(list(fields.items()))
    return beam.FlatMapTuple(rows).with_output_types(schema)


def key_as_field(key_type: Any) -> tuple[Any, Callable[[Any], Any]]:
    """Return the type of a flat row's field `key`, and the function from a key to that field."""
    kinds = set(getattr(typehints.normalize(key_type), "union_types", [key_type]))
    kind, *others = kinds - {type(None)} or {Any}
    if isinstance(kind, type) and issubclass(kind, np.number | np.bool_ | np.str_):
        kind = type(kind(0).item())
    if others or kind not in _KEY_TYPES:
        return Optional[str], lambda key: None if key is None else key_as_text(key)  # noqa: UP045
    return Optional[kind] if len(kinds) > 1 else kind, lambda key: key  # noqa: UP045


def has_fields(element_type: Any, *names: str) -> bool:
    """Whether the elements are known to have these fields."""
    return set(_fields_of(element_type)) >= set(names)


def _fields_of(element_type: Any) -> list[str]:
    if dataclasses.is_dataclass(element_type):
        return [field.name for field in dataclasses.fields(element_type)]
    try:
        return [name for name, _ in schemas.named_fields_from_element_type(element_type)]
    except (TypeError, ValueError):
        return []
