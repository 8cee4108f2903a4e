"""`LearnMedianCenters`, which joins the parallel and the serial half."""

import copy
from collections.abc import Callable
from typing import Any, ClassVar, Self

import apache_beam as beam

from .elements import Parser
from .learning.folding import FoldDoFn
from .learning.store import KEY, ModelStore
from .learning.streaming import StreamingDoFn
from .records import WindowCenters
from .summarize import SummarizeDoFn, key_type, split_rejected, summaries_of
from .windowing import check_windowing, is_stream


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

    Elements are dicts, Beam rows, named tuples, sequences, or 2-D arrays of points.
    `LearnMedianCenters.PerKey` takes `(key, element)` and emits `(key, WindowCenters)`.

    Parameters
    ----------
    n_clusters, metric, rounding, refine, center_type, max_candidates, seed, memory
        As in `LearnMedian`. `seed` is 0, so that a retry gives the same answer.
    features
        The fields to use, in the order of the centers' columns. With `None`: all of them, a dict's
        sorted by name. For sequences and arrays, the names of their columns.
    initial_model
        A model, or the path of a saved one, to go on from. It brings its own options.
    save_model
        The path that the latest model is written to. In both paths `{key}` stands for the key.
    bounded
        Whether to gather and sort the windows, which needs neither state nor timers. With `None`,
        whenever the input is bounded and the pipeline is not streaming.
    timestamp
        A function from an element to its time, in seconds or as a datetime, for bounded input on
        runners that lose Beam's timestamps, as Dask's does.
    """

    PerKey: ClassVar[type["LearnMedianCenters"]]

    def __init__(
        self,
        n_clusters: int | None = None,
        *,
        bounded: bool | None = None,
        timestamp: Callable[[Any], Any] | None = None,
        **options: Any,
    ) -> None:
        super().__init__()
        self._store = ModelStore(n_clusters, **options)
        self._bounded, self._timestamp = bounded, timestamp
        if timestamp is not None and not callable(timestamp):
            raise ValueError(f"timestamp must be a function of an element, not {timestamp!r}")
        if self._keyed and self._store.target and KEY not in self._store.target:
            raise ValueError(f"save_model needs {KEY} in its path, so that each key has a file")

    def expand(self, points: Any) -> Any:
        check_windowing(points.windowing)
        store, keyed, lenient = self._store, self._keyed, self._lenient
        bounded, windowfn = self._is_bounded(points), points.windowing.windowfn
        parser = Parser(store.features, store.options.metric)
        reduce = SummarizeDoFn(store.options, parser, windowfn, keyed, lenient, self._timestamp)
        summaries, bad_rows = summaries_of(points, reduce)

        learn: beam.DoFn
        if bounded:
            learn = fold = FoldDoFn(store, keyed, lenient)
            summaries = fold.gather(summaries)
        else:
            learn = StreamingDoFn(store, keyed, lenient)
        result_type = tuple[key_type(points), WindowCenters] if keyed else WindowCenters  # type: ignore[misc]
        results = summaries | "Learn" >> beam.ParDo(learn).with_output_types(
            Any if lenient else result_type
        )
        if lenient:
            results, unused = split_rejected(results, result_type, "Windows")
            rejected = (bad_rows, unused) | "AllRejected" >> beam.Flatten()
        centers = results | "Rewindow" >> beam.WindowInto(windowfn)
        return (centers, rejected) if lenient else centers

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


def learned_by(centers: Any) -> tuple[ModelStore, bool] | None:
    """Return the store of the transform that made `centers`, and whether it is keyed, if known."""
    step = centers.producer
    while step is not None and not isinstance(step.transform, LearnMedianCenters):
        step = step.parent
    return step and (step.transform._store, step.transform._keyed)
