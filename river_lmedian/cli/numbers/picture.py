"""The picture of `lmedian cluster`: the points by label, and the labels and loss over time."""

import io
import os
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
from matplotlib import colormaps, ticker
from matplotlib.figure import Figure

from ...core import Floats, Metric
from ...evaluation import drawing
from ...tables.columns import listed
from ...tables.table import Table
from ...windowed import WindowedModel
from ..row_times import RowTimes
from .history import History

MAX_NAMED = 20  # The most centers that show their labels. More would cover the points.
NOISE_COLOR = 0.85, 0.85, 0.85, 1.0  # A light grey for the label -1, so that it does not stand out.
OPACITY = 0.6  # A dot's. Dense places then look darker.
ENDED_OPACITY = 0.1  # That for a cluster that is over, which stays pale where dots overlap.
# How far from the centers' median a value may lie, in units. A wilder one would squeeze the rest.
MAX_UNITS = 3.0
MIN_STRETCH = 16  # The fewest rows over which the labels' shares are taken. Fewer only show noise.
MIN_STRETCHES = 20  # A short input gets shorter stretches, so that it still has about this many.
N_PALETTE = 20  # The colors in matplotlib's "tab20": ten dark ones, each followed by a light one.
TIME_TICKS = 10  # The most dates that fit side by side across the figure.
GOLDEN_RATIO = 0.618  # Steps of this size along a color map keep any number of colors apart.


def picture_file(
    history: History,
    model: WindowedModel,
    table: Table,
    scores: Mapping[int, float],
    row_times: RowTimes | None,
    file_format: str,
) -> bytes:
    """Return the picture of a run as the bytes of a file, in a format such as "png"."""
    title = listed([os.path.basename(table.name)])
    figure = _draw_run(history, model, table.features, title, scores, row_times)
    file = io.BytesIO()
    figure.savefig(file, format=file_format)
    return file.getvalue()


def _draw_run(
    history: History,
    model: WindowedModel,
    names: Sequence[str],
    title: str,
    scores: Mapping[int, float],
    row_times: RowTimes | None,
) -> Figure:
    """Draw the points above a row of small panels, with one for the `scores` by k if there are."""
    figure = Figure((11, 8.5), dpi=100, layout="constrained")
    lower_row: list[Any] = ["labels", "loss"]
    if scores:
        lower_row.append("scores")
    upper_row: list[Any] = ["points"] * len(lower_row)
    panels = figure.subplot_mosaic([upper_row, lower_row], height_ratios=[2, 1])

    # With the grey last, the label -1 finds its color as any other label does.
    colors = np.vstack([_label_colors(model.engine.label_limit), NOISE_COLOR])
    _draw_points(panels["points"], history, model, names, colors)
    _draw_labels(panels["labels"], history, colors)
    _draw_loss(panels["loss"], history)
    if scores:
        _draw_scores(panels["scores"], scores, len(model.clustering().labels))
        # The usual title is too wide for a third of the figure.
        panels["loss"].set_title("Cost of the held centers, over the best", fontsize=10)
    if row_times:
        for name in "labels", "loss":
            row_times.mark(panels[name].xaxis, TIME_TICKS // len(lower_row))
            panels[name].tick_params(axis="x", labelsize=8)
        if len(names) == 1:
            row_times.mark(panels["points"].xaxis, TIME_TICKS)
    figure.suptitle(title)
    return drawing.finished(figure)


def _label_colors(n_labels: int) -> np.ndarray:
    """Return a row of RGBA for each label."""
    if n_labels > N_PALETTE:
        return colormaps["turbo"](np.arange(n_labels) * GOLDEN_RATIO % 1)
    dark_then_light = [*range(0, N_PALETTE, 2), *range(1, N_PALETTE, 2)]
    return colormaps["tab20"](dark_then_light)[:n_labels]


def _draw_points(
    axes: Any, history: History, model: WindowedModel, names: Sequence[str], colors: np.ndarray
) -> None:
    """Draw the sampled points in their labels' colors, and the last centers on top."""
    points = history.sampled_points
    labels = history.sampled_labels
    centers = model.clustering().shown_centers
    as_measured = partial(_as_measured, model.engine.state.metric, np.nan_to_num(centers))
    is_geographic = model.engine.options.is_geographic
    view = drawing.View(points, labels, names, is_geographic, as_measured)

    spots = view.place(points, history.sampled_places)
    dot_size = np.clip(8000 / len(points), 5, 25)  # The more points, the smaller each is.
    # The rows of a label's earlier clusters must not pass for those of its last center.
    has_ended = history.have_sampled_ended
    opacities = np.where(has_ended, ENDED_OPACITY, OPACITY)
    axes.scatter(*spots.T, s=dot_size, color=colors[labels], alpha=opacities, linewidths=0)
    # A single feature is drawn over time, and the centers then belong at the end of the stream.
    center_spots = view.place(centers, [history.n_labelled] * len(centers))
    _draw_centers(axes, center_spots, model.clustering().labels, colors)
    view.label(axes, model.engine.categories.values)

    n_drawn = int(np.isfinite(spots).all(axis=1).sum())
    share = f" ({n_drawn:,} of {history.n_labelled:,})" if n_drawn < history.n_labelled else ""
    pale = ". Pale rows have labels since retired or replaced" if has_ended.any() else ""
    axes.set_title(f"The rows by label{share}, and the last centers{pale}", fontsize=10)


def _draw_centers(axes: Any, spots: Floats, labels: Sequence[int], colors: np.ndarray) -> None:
    """Draw each center as a ring around its label or, if there are many, as a dot."""
    shows_labels = len(labels) <= MAX_NAMED
    size = 330 if shows_labels else 60
    for label, spot in zip(labels, spots, strict=True):
        axes.scatter(*spot, s=size, color=colors[label], edgecolors="black", zorder=3)
        if shows_labels:
            axes.scatter(*spot, s=140, color="white", linewidths=0, zorder=3)
            axes.text(*spot, str(label), ha="center", va="center_baseline", fontsize=8, zorder=3)


def _as_measured(metric: Metric, centers: Floats, points: Floats) -> Floats:
    """Return coordinates between which straight distances are about those of the model.

    A category gets an axis for each of the centers' values. Wild values are cut down.
    """
    spots = _coordinates(metric, points)
    if metric.units is not None and not metric.is_spherical:
        middle = np.median(_coordinates(metric, centers), axis=0)
        spots = (spots - middle).clip(-MAX_UNITS, MAX_UNITS)
    parts = [np.delete(spots, metric.categories, axis=1)]
    for column in metric.categories:
        has_value = points[:, [column]] == np.unique(centers[:, column])
        # Two values differ on two axes, which puts them the category's distance apart.
        parts.append(np.where(has_value, metric.limits[column] / 2**0.5, 0.0))
    return np.hstack(parts)


def _coordinates(metric: Metric, points: Floats) -> Floats:
    """Return points in the metric's own coordinates, without what else it keeps in their rows."""
    rows = metric.rows(points)
    return rows[:, : metric.width(rows)]


def _draw_labels(axes: Any, history: History, colors: np.ndarray) -> None:
    """Draw each label's share of the rows over time, as stacked steps."""
    timeline = history.labels
    while timeline.width < min(MIN_STRETCH, history.n_labelled / MIN_STRETCHES):
        timeline.double()
    counts = timeline.sums[timeline.sums.any(axis=1)]
    edges = np.append(0, counts.sum(axis=1).cumsum())
    is_used = counts.any(axis=0)
    shares = counts[:, is_used] / counts.sum(axis=1, keepdims=True)
    heights = np.vstack([shares, shares[-1]])  # The last edge needs a height too.
    axes.stackplot(edges, *heights.T, colors=colors[is_used], step="post", lw=0)
    axes.set(xlim=(0, edges[-1]), ylim=(0, 1), ylabel="share of the rows")
    axes.yaxis.set_major_formatter(ticker.PercentFormatter(1))
    drawing.count_along(axes.xaxis, "rows")
    axes.set_title("The labels over time", fontsize=10)


def _draw_loss(axes: Any, history: History) -> None:
    """Draw the loss over time, or say why there is none."""
    row_numbers, losses = history.loss_curve()
    if len(losses):
        axes.plot(row_numbers, losses, color=drawing.OUR_COLOR, marker=".")
    else:
        reason = "A loss needs a second full window,\nwith more than k distinct rows."
        axes.text(0.5, 0.5, reason, ha="center", va="center", transform=axes.transAxes)
    axes.set_xlim(0, 1.02 * history.n_labelled)
    drawing.count_along(axes.xaxis, "rows")
    drawing.loss_along(axes)


def _draw_scores(axes: Any, scores: Mapping[int, float], chosen_k: int) -> None:
    """Draw the silhouette for each k, and mark the one that was chosen."""
    shown = {k: score for k, score in scores.items() if k > 1}  # One cluster has no silhouette.
    axes.plot(list(shown), list(shown.values()), color=drawing.OUR_COLOR, marker=".")
    axes.axvline(chosen_k, color="C3", linewidth=1)
    drawing.count_along(axes.xaxis, "k")
    axes.set_ylabel("silhouette (higher is better)")
    axes.set_title(f"The score for each k; chosen: {chosen_k}", fontsize=10)
