"""Checking a frame's columns when the query is built, and casting them for the workers."""

import difflib
from collections.abc import Collection, Sequence
from typing import Any

from pyspark.sql import Column, DataFrame, functions, types

from ..core.inputs.columns import vector_of
from ..distributed.times import DAY, MICROSECONDS

# These can be cast to text and back. The workers know every key as text, and so do the files.
_KEY_TYPES = types.StringType, types.IntegralType, types.BooleanType, types.DateType
_NUMBER_TYPES = types.NumericType, types.BooleanType


def check_frame(frame: Any) -> None:
    """Raise unless this is one of Spark's frames."""
    if not isinstance(frame, DataFrame):
        raise TypeError(
            f"expected a Spark DataFrame, not {type(frame).__module__}.{type(frame).__name__}: "
            "make one with spark.createDataFrame"
        )


def type_of(frame: DataFrame, name: Any) -> types.DataType:
    """Return a column's type, or raise if there is no such column."""
    if not isinstance(name, str):
        raise TypeError(f"a column must be given by its name, not as {name!r}")
    if name not in frame.columns:
        by_case = {column.lower(): column for column in frame.columns}
        close = difflib.get_close_matches(name.lower(), by_case, 1)
        hint = f" (did you mean {by_case[close[0]]!r}?)" if close else ""
        raise ValueError(f"the frame has no column {name!r}{hint}, but {', '.join(frame.columns)}")
    return frame.schema[name].dataType


def column(name: str) -> Column:
    """Return the column with exactly this name, even if it has a dot."""
    return functions.col("`" + name.replace("`", "``") + "`")


def key_as_text(frame: DataFrame, name: str | None) -> Column:
    """Return the key as Python's `str` would give it. Without one, all rows have the key "0"."""
    if name is None:
        return functions.lit("0")
    if not isinstance(type_of(frame, name), _KEY_TYPES):
        raise _wrong_type(frame, name, "a key must be text, a whole number, a boolean or a date")
    text = column(name).cast("string")
    is_boolean = isinstance(type_of(frame, name), types.BooleanType)
    return functions.initcap(text) if is_boolean else text


def time_in_micros(frame: DataFrame, name: str) -> Column:
    """Return the microseconds since 1970. A time without a zone is in UTC, as in Beam."""
    kind = type_of(frame, name)
    time = column(name)
    if isinstance(kind, types.TimestampType):
        return functions.unix_micros(time)
    if isinstance(kind, types.TimestampNTZType):
        epoch = functions.expr("TIMESTAMP_NTZ '1970-01-01 00:00:00'")
        return functions.timestamp_diff("MICROSECOND", epoch, time)
    if isinstance(kind, types.DateType):
        return functions.unix_date(time).cast("long") * DAY
    if isinstance(kind, types.NumericType):
        return functions.rint(time.cast("double") * MICROSECONDS).try_cast("long")
    raise _wrong_type(frame, name, "time must be a timestamp, a date or seconds since 1970")


def default_features(frame: DataFrame, categories: Collection[Any], others: Any) -> list[str]:
    """Return the columns of numbers, vectors and categories, but for the `others`."""
    names = [
        field.name
        for field in frame.schema
        if field.name in categories or _is_number(field.dataType) or is_vector(field.dataType)
    ]
    names = [name for name in names if name not in others]
    if not names:
        raise ValueError("the frame has no column of numbers: name the features, or pass text=")
    return names


def source_columns(frame: DataFrame, features: Sequence[Any]) -> list[Any]:
    """Return the columns that hold a model's features. A model knows a vector by its items."""
    names = (name if name in frame.columns else vector_of(name) for name in features)
    return list(dict.fromkeys(names))


def point_values(frame: DataFrame, names: Sequence[Any], categories: Collection[Any]) -> Column:
    """Return the features as a struct of doubles, arrays of doubles, and unchanged categories."""
    values = []
    for name in names:
        kind = type_of(frame, name)
        value = column(name)
        if name in categories:
            if not isinstance(kind, types.AtomicType):
                raise _wrong_type(frame, name, "a category must be a single value")
        elif _is_number(kind):
            value = value.cast("double")
        elif is_vector(kind):
            value = _as_array(value, kind)
        else:
            remedy = "a feature must be a number or a vector, unless it is in categories= or text="
            raise _wrong_type(frame, name, remedy)
        values.append(value.alias(name))
    return functions.struct(*values)


def text_values(frame: DataFrame, names: Sequence[Any] | None) -> Column:
    """Return the one column of text, as a struct."""
    if not names:
        raise ValueError("name the column with the texts, as in features=['title']")
    [name] = names
    if not isinstance(type_of(frame, name), types.StringType):
        raise _wrong_type(frame, name, "texts must be strings")
    return functions.struct(column(name).alias(name))


def is_vector(kind: types.DataType) -> bool:
    """Whether a column holds arrays of numbers, or MLlib's vectors."""
    if isinstance(kind, types.ArrayType):
        return _is_number(kind.elementType)
    return type(kind).__name__ == "VectorUDT"


def _is_number(kind: types.DataType) -> bool:
    return isinstance(kind, _NUMBER_TYPES)


def _as_array(vector: Column, kind: types.DataType) -> Column:
    if isinstance(kind, types.ArrayType):
        return vector.cast("array<double>")
    from pyspark.ml.functions import vector_to_array  # MLlib is slow to load.

    return functions.when(vector.isNotNull(), vector_to_array(vector))


def _wrong_type(frame: DataFrame, name: str, rule: str) -> TypeError:
    return TypeError(
        f"the column {name!r} is of type {type_of(frame, name).simpleString()}: {rule}"
    )
