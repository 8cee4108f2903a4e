"""One key's model: the core, the names of its features, and how far in time it has come."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from river_lmedian.core import Checkpoint, DistanceFunction, Engine, Names, saved_names
from river_lmedian.features.names import in_fixed_order

from ..common.rejection import set_aside
from ..common.windowing import as_text
from ..records import LATE, LOGGER, POINTS, WINDOWS, Rejected, WindowCenters, WindowResult
from ..summarizing.batch import Batch, rearranged


def names_in(checkpoint: Checkpoint) -> Names:
    """Return a saved model's features, or the columns of its frames if those had text for names."""
    names = saved_names.of_columns(checkpoint) or None
    is_text = all(isinstance(name, str) for name in names or ())
    return names if is_text or "features" in checkpoint.header else None


class KeyModel:
    """Applies windows in event-time order, and turns away those that come too late."""

    def __init__(self, engine: Engine, names: Names, given: bool, applied: int | None) -> None:
        self.engine, self.names, self.given = engine, names, given
        self.applied = applied  # The end of the last window, in microseconds.
        self.has_only_columns = False  # Whether the names are only those of a frame.
        self.is_resumed = False  # Whether that time is still the one that this run started with.

    def become(self, other: "KeyModel") -> None:
        """Give up all that has been learned, and go on as the other model."""
        vars(self).update(vars(other))

    @classmethod
    def from_bytes(
        cls, data: bytes, metric: str | DistanceFunction | None, name: str
    ) -> "KeyModel":
        """Open a model saved by any front end. river's half-filled window becomes a round."""
        header, arrays = checkpoint = Checkpoint.from_bytes(data, name)
        engine = Engine.restored(checkpoint, metric, name)
        names, given = saved_names.from_header(checkpoint)
        if len(arrays.get("window.weights", ())):
            engine.learn(arrays["window.points"], arrays["window.weights"], names)
        model = cls(engine, names_in(checkpoint), given, header.get("applied_until"))
        model.has_only_columns = "features" not in header
        return model

    def to_bytes(self, **more: Any) -> bytes:
        """Return the model in the core's format, with `more` in its header."""
        checkpoint = self.engine.checkpoint()
        checkpoint.header.update(applied_until=self.applied, **more)
        if self.names is not None:
            checkpoint.header.update(saved_names.header(self.names, self.given))
        return checkpoint.to_bytes()

    def is_late(self, end: int) -> bool:
        """Whether the window with this end, or a later one, has been applied."""
        return self.applied is not None and end <= self.applied

    def apply(
        self, start: int, end: int, batches: list[Batch], lenient: bool, is_on_time: bool = True
    ) -> Iterator[WindowResult | Rejected]:
        """Learn from a window. If `lenient`, yield the rows that cannot be used as well."""
        if batches and (self.is_late(end) or not is_on_time):
            yield from self._late(start, end, batches, lenient)
            return
        usable = max(filter(self._fits, batches), key=lambda batch: batch.n_points, default=None)
        for batch in batches:
            if batch is not usable:
                yield from self._misfits(batch, usable, lenient)
        if usable is not None:
            yield self._learn(start, end, usable.in_time_order())

    def _fits(self, batch: Batch) -> bool:
        if not len(self.engine.centers):
            return True
        if batch.names is None or (self.names is None and not self.engine.rounds):
            return batch.points.shape[1] == self.engine.n_features
        return self.names is not None

    def _misfits(self, batch: Batch, usable: Batch | None, lenient: bool) -> Iterator[Rejected]:
        width = (self.engine.centers if usable is None else usable.points).shape[1]
        if (batch.names is None or not self.engine.rounds) and batch.points.shape[1] != width:
            reason = f"it has {batch.points.shape[1]} values, not {width}"
        else:
            reason = "points with and without names are mixed: say their order with features="
        return set_aside(_rows(batch, reason), lenient)

    def _learn(self, start: int, end: int, batch: Batch) -> WindowResult:
        if takes_nan := self.engine.options.takes_nan:
            batch = batch.without_missing_vectors(self.names)
        if batch.names is not None:
            self._adopt(batch.names)
        points = rearranged(batch.points, batch.names, self.names, np.nan if takes_nan else 0.0)
        self.engine.plain_metric.check(points)
        report = self.engine.learn(points, batch.weights, self.names, batch.n_points)
        self.applied, self.is_resumed = end, False
        if warning := self.engine.warning(report.index, self.names):
            LOGGER.warning("%s", warning)
        POINTS.inc(batch.n_points)
        WINDOWS.inc()
        clustering = self.engine.clustering()
        record = WindowCenters(
            start / 1e6,
            end / 1e6,
            report.index,
            clustering.by_label(self.engine.centers.tolist(), []),
            clustering.by_label(self.engine.rounded_centers().tolist(), []),
            list(report.sizes),
            report.n_points,
            report.cost,
            report.loss,
        )
        if not self.engine.options.has_units:
            return WindowResult(record, self.names, report, None)
        units = clustering.units
        parts = [units.values, *[units.tails, units.mixing] * self.engine.options.compresses_tails]
        whole = [part.tolist() for part in parts]
        return WindowResult(record, self.names, report, clustering.shown_units.tolist(), whole)

    def _adopt(self, names: tuple[Any, ...]) -> None:
        """Order the features as the points do or, if the points lack some, sort them all."""
        old = self.names
        if old is not None and not set(names) >= set(old):
            names = tuple(in_fixed_order({*old, *names}))
        if len(self.engine.centers) and names != old:
            self.engine.change_columns(lambda points: rearranged(points, old, names))
        self.names = names

    def _late(
        self, start: int, end: int, batches: list[Batch], lenient: bool
    ) -> Iterator[Rejected]:
        """Count late points, and yield them if `lenient`, or else log them."""
        ahead = "model" if self.is_late(end) else "watermark"
        reason = f"late: the {ahead} is already past the window from {start / 1e6} to {end / 1e6}"
        if self.is_resumed and self.is_late(end):
            reason += (
                f", since it was resumed at {as_text(self.applied or 0)}. "
                "To learn from an earlier time, set resume_at (--resume-at)"
            )
        n_points = sum(batch.n_points for batch in batches)
        LATE.inc(n_points)
        if not lenient:
            LOGGER.warning("%d points are %s", n_points, reason)
            return
        for batch in batches:
            yield from _rows(batch, reason)


def _rows(batch: Batch, reason: str) -> Iterator[Rejected]:
    if batch.n_points > len(batch.points):
        yield Rejected(np.array(batch.points), reason, batch.n_points)
        return
    for row in batch.points.tolist():
        yield Rejected(
            row if batch.names is None else dict(zip(batch.names, row, strict=True)), reason
        )
