"""`learn_centers`, which joins the parallel and the serial half."""

import datetime
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, Optional

import pandas as pd
import pyarrow as pa
from pyspark.sql import DataFrame, functions, types
from pyspark.sql.pandas.types import from_arrow_schema

from ..core.inputs.categories import MANY_VALUES, checked_categories
from ..core.records.checks import check_choice
from ..distributed.files.folder import KEY
from ..distributed.models.store import ModelStore
from ..distributed.tables import Fields
from ..distributed.times import MICROSECONDS, checked_span
from . import columns, summarizing
from .files import ArrowFiles
from .folding import Job, fold_key
from .reporting import REJECTED_FIELDS, Reporter, with_metrics
from .streaming import Timing, fold_stream, has_watermark

OUTPUTS = "rows", "rounds", "rejected"
LEAST_IDLE = 600 * MICROSECONDS  # Of the default wait. A source may well stall for some minutes.

_SPARK_TYPES: dict[Any, types.DataType] = {
    str: types.StringType(),
    bool: types.BooleanType(),
    int: types.LongType(),
    float: types.DoubleType(),
    Optional[float]: types.DoubleType(),  # noqa: UP045
    Sequence[str]: types.ArrayType(types.StringType()),
    Sequence[int]: types.ArrayType(types.LongType()),
    Sequence[float]: types.ArrayType(types.DoubleType()),
}

Duration = str | float | datetime.timedelta


def learn_centers(
    df: DataFrame,
    n_clusters: int | str | None = None,
    *,
    time: str,
    window: Duration,
    features: Sequence[str] | None = None,
    key: str | None = None,
    delay: Duration | None = None,
    idle_after: Duration | None = None,
    output: str = "rows",
    initial_model: Any = None,
    save_model: Any = None,
    resume_at: Any = None,
    text: str | None = None,
    rarity: bool = False,
    **options: Any,
) -> DataFrame:
    """Return a row for each center of each window, of a batch or a streaming frame.

    The columns are `key` if one is given, `window_start`, `window_end`, `round`, `label`, `size`,
    `replaced`, `features` and `center`, and for texts `name`. Late and bad rows are counted and
    logged, and fail nothing.

    Parameters
    ----------
    df
        The frame.
    n_clusters
        As in `LearnMedian`. Texts need none, and nor does an `initial_model`.
    time
        The column of the rows' times: timestamps, dates, or seconds since 1970. A time without a
        zone is in UTC.
    window
        The length of a window, such as "10 minutes", or as seconds or a timedelta.
    features
        The columns to use: numbers, categories, arrays of numbers and MLlib's vectors, or the one
        column of text. With `None`, those of the `initial_model`, or else all such columns but
        `time` and `key`.
    key
        A column whose values each get a model of their own: text, whole numbers, booleans or dates.
    delay
        On a stream, a window closes when a row of its key is later than its end by this much.
    idle_after
        On a stream, the time on the wall clock after which a key without new rows has its windows
        closed. A query with it never stops by itself. With `None` it is `window` plus `delay`, and
        at least 10 minutes, and passes only while other keys have rows.
    output
        "rows", or "rounds" for a row with the fields of `Round` for each window, or "rejected" for
        counts of the rows that were not used, with their reasons.
    initial_model
        A model, or the path of a saved one, to go on from. It brings its own options.
    save_model
        The path that the latest model is written to. In both paths `{key}` stands for the key.
    resume_at
        The time from which that model learns. With `None`, the end of the last window it learned.
    text
        "stories" or "logs", to learn from strings as `LearnMedianTextClusterer` does.
    rarity
        Whether the model is a detector with `output="rarity"`, for `label_points` to score by.
    **options
        All those of `LearnMedian` except `sparse`. `seed` defaults to 0, so that a retry gives the
        same answer.

    Examples
    --------
    >>> from pyspark.sql import SparkSession
    >>> from river_lmedian.spark import learn_centers

    >>> spark = SparkSession.builder.getOrCreate()
    >>> df = spark.range(120).selectExpr("id as at", "id % 2 * 50 as load")
    >>> centers = learn_centers(df, 2, time="at", window="1 minute").where("round = 1")
    >>> [(row.label, row.center) for row in centers.collect()]
    [(0, [0.0]), (1, [50.0])]
    """
    columns.check_frame(df)
    check_choice("output", output, OUTPUTS)
    length = _micros(window, "window")
    timing = _timing(df, length, delay, idle_after)
    keys = columns.key_as_text(df, key)
    times = columns.time_in_micros(df, time)
    for name in "forget_after", "save_every":
        if name in options:
            raise TypeError(f"{name} is only for Beam: leave it out")
    if key and save_model and KEY not in str(save_model):
        raise ValueError(f"save_model needs {KEY} in its path, so that each key has a file")
    if not key and KEY in str(save_model):
        raise ValueError(f"save_model has {KEY} in its path: name the keys' column with key=")
    if options.get("categories") and not df.isStreaming:
        options["categories"] = _with_all_values(df, options["categories"])

    store = ModelStore(
        ArrowFiles(),
        n_clusters,
        features=features,
        initial_model=initial_model,
        save_model=save_model,
        resume_at=resume_at,
        text=text,
        rarity=rarity,
        **options,
    )
    values = _values(df, store, others=(time, key))
    store.warm_up()  # Workers on this machine then need not all compile at once.
    store.files.carry_all(key is not None, store.resume_at)

    inputs = df.select(keys.alias("key"), times.alias("time"), values.alias("values"))
    job = Job(store, output, Reporter(df.sparkSession))
    parts = _summarize_partitions(inputs, store, length)
    rows = _fold_by_key(parts, job, timing)
    if output == "rejected":
        rows = rows.where(functions.col("kind").isNotNull()).select("key", *REJECTED_FIELDS)
    else:
        rows = rows.where(functions.col("kind").isNull()).select("key", *job.result_fields)
    if key is None:
        return rows.drop("key")
    return rows.withColumn("key", functions.col("key").cast(columns.type_of(df, key)))


def _summarize_partitions(inputs: DataFrame, store: ModelStore, length: int) -> DataFrame:
    recipe = store.recipe

    def summarize(batches: Iterator[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
        return summarizing.summarized(batches, recipe, length)

    return inputs.mapInArrow(summarize, from_arrow_schema(summarizing.SCHEMA))  # type: ignore[arg-type]


def _fold_by_key(parts: DataFrame, job: Job, timing: Timing) -> DataFrame:
    schema = _schema(job.fields)
    if parts.isStreaming:
        return with_metrics(fold_stream(parts, job, timing, schema))

    def fold(key: tuple[Any, ...], frame: pd.DataFrame) -> pd.DataFrame:
        return fold_key(job, key[0], frame)

    return parts.groupBy("key").applyInPandas(fold, schema)


def _schema(fields: Fields) -> types.StructType:
    return types.StructType(
        [types.StructField(name, _SPARK_TYPES[fields[name]]) for name in fields]
    )


def _values(df: DataFrame, store: ModelStore, others: tuple[str | None, ...]) -> Any:
    """Settle the store's features, and return their columns as a struct."""
    if store.recipe.has_texts:
        return columns.text_values(df, store.features)
    categories = store.options.categories or ()
    names = store.features or store.recipe.saved_names
    if names is None:
        names = tuple(columns.default_features(df, categories, others))
    names = tuple(columns.source_columns(df, names))
    values = columns.point_values(df, names, categories)
    store.name_features(names)
    store.recipe.parser()  # That checks the categories against the features.
    return values


def _with_all_values(df: DataFrame, categories: Any) -> Mapping[Any, Sequence[Any]]:
    """Return the categories with their values, which are looked up where none are listed."""
    checked = checked_categories(categories)
    by_name = dict(checked) if isinstance(checked, dict) else dict.fromkeys(checked or (), ())
    for name in [name for name in by_name if not by_name[name]]:
        columns.point_values(df, [name], by_name)  # That checks the column.
        found = df.select(columns.column(str(name))).dropna().distinct().take(MANY_VALUES + 1)
        if len(found) > MANY_VALUES:
            raise ValueError(
                f"the category {name!r} has more than {MANY_VALUES:,} values: list those that "
                "matter, and '*' for all others"
            )
        by_name[name] = tuple(sorted(value for (value,) in found))
    return by_name


def _timing(
    df: DataFrame, length: int, delay: Duration | None, idle_after: Duration | None
) -> Timing:
    delay_micros = 0 if delay is None else _micros(delay, "delay", may_be_zero=True)
    if idle_after is not None:
        return Timing(delay_micros, _micros(idle_after, "idle_after"), by_wall_clock=True)
    usual_wait = max(length + delay_micros, LEAST_IDLE)
    return Timing(delay_micros, usual_wait, by_wall_clock=has_watermark(df))


def _micros(duration: Any, name: str, may_be_zero: bool = False) -> int:
    """Convert seconds, a timedelta, or text such as "10 minutes"."""
    seconds = duration
    try:
        if isinstance(duration, str) and re.search("[a-z]", duration):
            seconds = pd.Timedelta(re.sub(r"weeks?\b", "W", duration)).total_seconds()
        elif isinstance(duration, datetime.timedelta):
            seconds = duration.total_seconds()
        if may_be_zero and seconds == 0:
            return 0
        if micros := checked_span(seconds, name):
            return micros
    except ValueError:
        pass
    raise ValueError(f"{name} must be a length of time, such as '10 minutes', not {duration!r}")
