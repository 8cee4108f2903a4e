"""The picture of `lmedian cluster`: the points by label, and the labels and loss over time."""

import io
import os
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
from matplotlib import colormaps, ticker
from matplotlib.figure import Figure

from ..core import Floats, Metric
from ..evaluation import drawing
from ..tables.columns import listed
from ..tables.table import Table
from ..windowed import WindowedModel
from .history import History

MAX_NAMED = 20  # Centers that show their labels.
NOISE_COLOR = 0.85, 0.85, 0.85, 1.0  # For the label -1.
MAX_UNITS = 3.0  # A value that is farther from the centers' median would squeeze the rest together.
MIN_STRETCH = 16  # Rows over which the labels' shares are taken.


def drawn(
    history: History, model: WindowedModel, table: Table, scores: Mapping[int, float], kind: str
) -> bytes:
    """Return the picture as a file in the format `kind`."""
    title = listed([os.path.basename(table.name)])
    draw(history, model, table.features, title, scores).savefig(file := io.BytesIO(), format=kind)
    return file.getvalue()


def draw(
    history: History,
    model: WindowedModel,
    names: Sequence[str],
    title: str,
    scores: Mapping[int, float],
) -> Figure:
    """Draw a run, with the `scores` by k if k was found from it."""
    figure = Figure((11, 8.5), dpi=100, layout="constrained")
    below: list[Any] = ["labels", "loss", *["scores"] * bool(scores)]
    panels = figure.subplot_mosaic([["points"] * len(below), below], height_ratios=[2, 1])
    colors = np.vstack([_colors(model.engine.label_limit), NOISE_COLOR])
    _draw_points(panels["points"], history, model, names, colors)
    _draw_labels(panels["labels"], history, colors)
    _draw_loss(panels["loss"], history)
    if scores:
        _draw_scores(panels["scores"], scores, len(model.clustering().labels))
        panels["loss"].set_title("Cost of the held centers, over the best", fontsize=10)
    figure.suptitle(title)
    return drawing.finished(figure)


def _colors(n_labels: int) -> np.ndarray:
    if n_labels > 20:
        return colormaps["turbo"](np.arange(n_labels) * 0.618 % 1)
    return colormaps["tab20"]([*range(0, 20, 2), *range(1, 20, 2)])[:n_labels]


def _draw_points(
    axes: Any, history: History, model: WindowedModel, names: Sequence[str], colors: np.ndarray
) -> None:
    sample, centers = history.sample, model.clustering().shown_centers
    rows, labels = sample.rows[:, :-1], sample.rows[:, -1].astype(int)
    measured = partial(_as_measured, model.engine.state.metric, np.nan_to_num(centers))
    view = drawing.View(rows, labels, names, model.engine.options.metric == "haversine", measured)
    spots = view.place(rows, sample.places)
    size = np.clip(8000 / len(rows), 5, 25)
    axes.scatter(*spots.T, s=size, color=colors[labels], alpha=0.6, linewidths=0)
    ends = view.place(centers, [history.n_labelled] * len(centers))
    is_named = len(centers) <= MAX_NAMED
    for label, end in zip(model.clustering().labels, ends, strict=True):
        style = {"color": colors[label], "edgecolors": "black", "zorder": 3}
        axes.scatter(*end, s=330 if is_named else 60, **style)
        if is_named:
            axes.scatter(*end, s=140, color="white", linewidths=0, zorder=3)
            axes.text(*end, str(label), ha="center", va="center_baseline", fontsize=8, zorder=3)
    view.label(axes, model.engine.categories.values)
    n_drawn = int(np.isfinite(spots).all(axis=1).sum())
    share = f" ({n_drawn:,} of {history.n_labelled:,})" * (n_drawn < history.n_labelled)
    axes.set_title(f"The rows by label{share}, and the last centers", fontsize=10)


def _as_measured(metric: Metric, centers: Floats, points: Floats) -> Floats:
    """Return coordinates between which straight distances are about those of the model.

    A category gets an axis for each of the centers' values. Wild values are cut down.
    """
    spots, own = (rows[:, : metric.width(rows)] for rows in map(metric.rows, (points, centers)))
    if metric.units is not None and not metric.is_spherical:
        spots = (spots - np.median(own, axis=0)).clip(-MAX_UNITS, MAX_UNITS)
    axes = [
        (points[:, [column]] == np.unique(centers[:, column])) * metric.limits[column] / 2**0.5
        for column in metric.categories
    ]
    return np.hstack([np.delete(spots, metric.categories, axis=1), *axes])


def _draw_labels(axes: Any, history: History, colors: np.ndarray) -> None:
    timeline = history.labels
    while timeline.width < min(MIN_STRETCH, history.n_labelled / 20):
        timeline.double()
    counts = timeline.sums[timeline.sums.any(axis=1)]
    edges = np.append(0, counts.sum(axis=1).cumsum())
    is_used = counts.any(axis=0)
    shares, colors = counts[:, is_used] / counts.sum(axis=1, keepdims=True), colors[is_used]
    axes.stackplot(edges, *np.vstack([shares, shares[-1]]).T, colors=colors, step="post", lw=0)
    axes.set(xlim=(0, edges[-1]), ylim=(0, 1), ylabel="share of the rows")
    axes.yaxis.set_major_formatter(ticker.PercentFormatter(1))
    drawing.count_along(axes.xaxis, "rows")
    axes.set_title("The labels over time", fontsize=10)


def _draw_loss(axes: Any, history: History) -> None:
    totals, ends, counts = history.losses.sums[history.losses.sums[:, 2] > 0].T
    if len(counts):
        axes.plot(ends / counts, totals / counts, color=drawing.OUR_COLOR, marker=".")
    else:
        why = "A loss needs a second full window,\nwith more than k distinct rows."
        axes.text(0.5, 0.5, why, ha="center", va="center", transform=axes.transAxes)
    axes.set_xlim(0, 1.02 * history.n_labelled)
    drawing.count_along(axes.xaxis, "rows")
    drawing.loss_along(axes)


def _draw_scores(axes: Any, scores: Mapping[int, float], chosen: int) -> None:
    shown = {k: score for k, score in scores.items() if k > 1}  # One cluster has no silhouette.
    axes.plot(list(shown), list(shown.values()), color=drawing.OUR_COLOR, marker=".")
    axes.axvline(chosen, color="C3", linewidth=1)
    drawing.count_along(axes.xaxis, "k")
    axes.set_ylabel("silhouette (higher is better)")
    axes.set_title(f"The score for each k; chosen: {chosen}", fontsize=10)
