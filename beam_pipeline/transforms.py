"""`LearnMedianCenters`, which joins the parallel and the serial half."""

import copy
from collections.abc import Callable
from typing import Any, ClassVar, NamedTuple, Self

import apache_beam as beam

from river_lmedian.distributed.files.folder import KEY
from river_lmedian.distributed.models.store import ModelStore

from .common.files import FILES
from .common.keys import KeyReader
from .common.schemas import as_table, check_features
from .common.windowing import Clock, check_windowing, is_stream
from .common.workarounds import split_sealed
from .learning.folding import folded
from .learning.streaming import streamed
from .records import Rejected, WindowCenters, WindowStories
from .summarizing.bundles import summaries_of

OUTPUTS = "windows", "rows", "rounds"


class Learned(NamedTuple):
    """What lies behind the output of `LearnMedianCenters`, for our other steps to use."""

    results: Any  # A PCollection of `(key, WindowResult)`, in the windows of the output.
    store: ModelStore
    keyed: bool
    timestamp: Callable[[Any], Any] | None


def learned_behind(centers: Any) -> Learned | None:
    """Return what lies behind a PCollection, if it comes straight from `LearnMedianCenters`."""
    return getattr(centers, "_learned", None)


def learned_further_behind(centers: Any) -> Learned | None:
    """Return what lies behind a PCollection that stems from `LearnMedianCenters` by any steps."""
    while centers is not None and learned_behind(centers) is None:
        centers = next(iter(getattr(getattr(centers, "producer", None), "inputs", ())), None)
    return learned_behind(centers)


class RowTransform(beam.PTransform):
    """A transform that reads points, by key or not, and fails on a bad row or sets it aside."""

    _keyed = False
    _lenient = False

    def with_exception_handling(self) -> Self:
        """Return a transform that gives `(results, rejected)`, and does not fail on a bad row."""
        lenient = copy.copy(self)
        lenient._lenient = True
        return lenient

    def default_label(self) -> str:
        return type(self).__qualname__


class LearnMedianCenters(RowTransform):
    """Emits `WindowCenters` for each window of a PCollection of points, in that window.

    Elements are dicts, Beam rows, named tuples, dataclasses, sequences, or 2-D arrays of points.
    `LearnMedianCenters.PerKey` takes `(key, element)` and emits `(key, WindowCenters)`.

    Parameters
    ----------
    n_clusters, metric, rounding, refine, center_type, max_candidates, seed, memory, missing,
    scale, max_distance, max_clusters, init, n_fixed, radius
        As in `LearnMedian`. `seed` is 0, so that a retry gives the same answer.
    categories
        For each feature that is a category, a list of its values. A center has a value's position,
        and so must a block. Another value makes a bad row, unless "*" is listed, which stands for
        all others. Add new values at the end.
    features
        The fields to use, in the order of the centers' columns. With `None`: all of them, a dict's
        sorted by name. For sequences and arrays, the names of their columns. A name that the rows'
        schema lacks is refused.
    text
        "stories" or "logs", to learn from strings as `LearnMedianTextClusterer` does. `features`
        then names their one field, unless the elements are the strings. It emits `WindowStories`,
        needs no `n_clusters`, and takes that class's `tokenizer`, `stop_words`, `radius`, `memory`
        and `max_clusters`.
    rarity
        Whether to emit what `ScoreAnomalies` needs as well. The defaults of `n_clusters` and
        `scale` are then those of `LearnMedianDetector`.
    output
        "windows" for `WindowCenters`, "rows" for a flat row with a schema for each center, or
        "rounds" for one with the fields of `Round` for each window.
    initial_model
        A model, or the path of a saved one, to go on from. It brings its own options, but takes a
        new `n_clusters`. Windows that it has already passed are late.
    resume_at
        The time from which that model learns. With `None`, the end of the last window it learned.
    save_model
        The path that the latest model is written to. In both paths `{key}` stands for the key's
        name, in a file's name or a folder's.
    save_every
        On a stream, the seconds of event time between two writes. With `None`, each window. There
        is a last write when the input ends.
    forget_after
        The seconds of event time without points after which a key gives up its model.
    bounded
        Whether to gather and sort the windows, which needs neither state nor timers. With `None`,
        whenever the input is bounded and the pipeline is not streaming.
    timestamp
        A function from an element to its time, in seconds or as a datetime, for bounded input on
        runners that lose Beam's timestamps, as Dask's does. Labels come out at those times.

    Examples
    --------
    >>> import apache_beam as beam
    >>> from apache_beam.transforms.window import FixedWindows, TimestampedValue
    >>> from beam_pipeline import LearnMedianCenters

    >>> with beam.Pipeline("FnApiRunner") as pipeline:
    ...     points = (
    ...         pipeline
    ...         | beam.Create([(0, [1.0]), (1, [2.0]), (2, [3.0])])
    ...         | beam.MapTuple(lambda time, element: TimestampedValue(element, time))
    ...         | beam.WindowInto(FixedWindows(60))
    ...     )
    ...     _ = points | LearnMedianCenters(1) | beam.Map(lambda window: print(window.centers))
    [[2.0]]
    """

    PerKey: ClassVar[type["LearnMedianCenters"]]

    def __init__(
        self,
        n_clusters: int | str | None = None,
        *,
        bounded: bool | None = None,
        timestamp: Callable[[Any], Any] | None = None,
        output: str = "windows",
        **options: Any,
    ) -> None:
        super().__init__()
        self._store = ModelStore(FILES, n_clusters, **options)
        self._bounded, self._timestamp, self._output = bounded, timestamp, output
        Clock.check(timestamp)
        if output not in OUTPUTS:
            raise ValueError(f"output must be 'windows', 'rows' or 'rounds', not {output!r}")
        if self._keyed and (target := self._store.files.target) and KEY not in target:
            raise ValueError(f"save_model needs {KEY} in its path, so that each key has a file")

    def expand(self, points: Any) -> Any:
        windowing, store, lenient = points.windowing, self._store, self._lenient
        check_windowing(windowing)
        keys, clock = KeyReader(points, self._keyed), Clock(windowing.windowfn, self._timestamp)
        check_features(store.features, keys.value_type)
        is_bounded = self._is_bounded(points)

        reducer = store.recipe.reducer()
        parser = store.recipe.parser()
        summaries, bad_rows = summaries_of(points, reducer, parser, keys, clock, lenient)
        if is_bounded:
            results = folded(summaries, store, keys, lenient)
        else:
            results = streamed(summaries, store, keys, windowing.windowfn, lenient)
        if lenient:
            results, unused = split_sealed(results, tuple[keys.key_type, Any], "Windows")  # type: ignore[name-defined]
            rejected = (bad_rows, unused) | "AllRejected" >> beam.Flatten().with_output_types(
                Rejected
            )
        rewindow = beam.WindowInto(windowing.windowfn, allowed_lateness=windowing.allowed_lateness)
        results |= "Rewindow" >> rewindow
        centers = results | "Output" >> self._output_step(keys)
        centers._learned = Learned(results, store, self._keyed, self._timestamp)
        return (centers, rejected) if lenient else centers

    def _output_step(self, keys: KeyReader) -> beam.PTransform:
        has_texts = self._store.recipe.has_texts
        if self._output != "windows":
            return as_table(self._output, keys, has_texts)
        record_type = WindowStories if has_texts else WindowCenters
        if self._keyed:
            with_key = beam.MapTuple(lambda key, result: (key, result.record))
            return with_key.with_output_types(tuple[keys.key_type, record_type])  # type: ignore[name-defined,valid-type]
        return beam.MapTuple(lambda _, result: result.record).with_output_types(record_type)

    def _is_bounded(self, points: Any) -> bool:
        bounded = not is_stream(points) if self._bounded is None else self._bounded
        if bounded and not points.is_bounded:
            raise ValueError("bounded=True waits for the end of the input, and this one has none")
        if self._timestamp is not None and not bounded:
            raise ValueError("timestamp= is for the bounded path; a stream's times are Beam's own")
        return bounded


class PerKey(LearnMedianCenters):
    """Learns one model for each key of `(key, element)` pairs."""

    __qualname__ = "LearnMedianCenters.PerKey"
    _keyed = True


LearnMedianCenters.PerKey = PerKey


def store_of(transform: LearnMedianCenters) -> ModelStore:
    """Return a transform's store, for the command. It is not for users."""
    return transform._store
