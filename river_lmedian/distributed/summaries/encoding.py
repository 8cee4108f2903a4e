"""Batches as bytes, in the core's versioned format, since the engines keep them in their state."""

import itertools
from collections.abc import Iterable
from typing import Any, NamedTuple

from ...core.saving import names as saved_names
from ...core.saving.checkpoint import Checkpoint
from .batch import Batch, as_column, tags_in_order


class WindowSummary(NamedTuple):
    """Some of a window's points, reduced and encoded. Times are microseconds since 1970."""

    start: int
    end: int
    data: bytes


def encoded(start: int, end: int, batches: list[Batch], is_finished: bool = False) -> WindowSummary:
    """Return batches as a summary.

    With `is_finished` they are sorted already, so whole ones are stored without their times.
    """
    entries = []
    arrays = {}
    for i, batch in enumerate(batches):
        entry: dict[str, Any] = {"names": saved_names.encoded(batch.names)}
        entry["n_points"] = batch.n_points
        if batch.has_texts:
            entry["texts"] = batch.texts
        else:
            arrays[f"{i}.points"] = batch.points
        if batch.is_sample or not is_finished:
            arrays[f"{i}.tags"] = batch.tags
        entries.append(entry)
    return WindowSummary(start, end, Checkpoint({"batches": entries}, arrays).to_bytes())


def decoded(summary: WindowSummary) -> list[Batch]:
    """Return the batches in a summary."""
    header, arrays = Checkpoint.from_bytes(summary.data, "a window's summary")
    batches = []
    for i, entry in enumerate(header["batches"]):
        points = as_column(entry["texts"]) if "texts" in entry else arrays[f"{i}.points"]
        tags = arrays.get(f"{i}.tags")
        if tags is None:
            tags = tags_in_order(len(points))
        batches.append(Batch(saved_names.decoded(entry["names"]), points, tags, entry["n_points"]))
    return batches


def by_window(summaries: Iterable[WindowSummary]) -> Iterable[list[WindowSummary]]:
    """Group sorted summaries by their window."""
    return (list(parts) for _, parts in itertools.groupby(summaries, lambda summary: summary.end))
