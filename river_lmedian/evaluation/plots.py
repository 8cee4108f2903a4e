"""The picture of a comparison: the loss over time, and the centers' paths over the points."""

import os
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import ticker
from matplotlib.figure import Figure

from ..core.arrays import Floats
from ..core.geometry.metrics import Haversine
from ..core.saving.checkpoint import FilePath
from .contestant import Contestant
from .window import Window, Yardstick

FORMATS = ("png", "svg", "pdf", "jpg", "jpeg")
N_STEPS = 40  # Of a line.


def format_of(path: FilePath) -> str:
    """Return the picture format that a file's name asks for."""
    if (kind := Path(path).suffix[1:].lower() or "png") not in FORMATS:
        raise ValueError(f"{os.fspath(path)} must end in one of .{', .'.join(FORMATS)}")
    return kind


def draw(
    ranked: Mapping[str, Contestant],
    sample: Sequence[tuple[int, Any]],
    yardstick: Yardstick,
    names: Sequence[str],
) -> Figure:
    """Draw every model's loss, and the paths of the best model and of the best of another kind.

    `names`, if there are any, stand on the axes in place of the features' own.
    """
    kinds: dict[type, str] = {}
    for name, contestant in ranked.items():
        if contestant.held:
            kinds.setdefault(
                type(getattr(contestant.clusterer, "model", contestant.clusterer)), name
            )
    shown = list(kinds.values())[:2]
    figure = Figure((11, 7.2), dpi=100, layout="constrained")
    upper, lower = figure.subfigures(2, squeeze=False).flat
    _draw_losses(upper.add_subplot(), ranked)
    for i, name in enumerate(shown):
        axes = lower.add_subplot(1, len(shown), i + 1)
        _draw_paths(axes, ranked[name], sample, yardstick, names)
        axes.set_title(f"{name}: the centers' paths and ends", fontsize=10)
    for text in figure.findobj(lambda artist: hasattr(artist, "set_parse_math")):
        text.set_parse_math(False)  # type: ignore[attr-defined]  # A name may hold dollar signs.
    return figure


def _draw_losses(axes: Any, ranked: Mapping[str, Contestant]) -> None:
    longest = max((c.time.count for c in ranked.values()), default=0)
    for rank, (name, contestant) in enumerate(ranked.items()):
        if (loss := contestant.loss.get()) is None:
            continue
        n_steps = max(2, N_STEPS * contestant.time.count // longest)
        rows = [snapshot[:3] for snapshot in _thinned(contestant.snapshots, n_steps)]
        seen, totals, counts = np.array(rows).T
        scored = np.diff(counts) > 0
        means = np.diff(totals)[scored] / np.diff(counts)[scored]
        label = f"{name}: {loss:.2f}" + " (stopped)" * bool(contestant.problem)
        style = {"linewidth": 1.0 if rank else 2.5, "zorder": 100 - rank, "marker": "."}
        axes.plot(seen[1:][scored], means, label=label, markersize=3, **style)
    axes.set(xlabel="points seen", ylabel="loss (lower is better)")
    axes.set_title("Cost of the centers held before each window, over its own best", fontsize=10)
    if axes.lines:
        axes.set_yscale("log")
        axes.yaxis.set_major_formatter(ticker.LogFormatter(minor_thresholds=(2, 0.5)))
        axes.yaxis.set_minor_formatter(ticker.LogFormatter(minor_thresholds=(2, 0.5)))
        axes.legend(title="mean loss", loc="upper left", bbox_to_anchor=(1, 1), frameon=False)


def _draw_paths(
    axes: Any,
    contestant: Contestant,
    sample: Sequence[tuple[int, Any]],
    yardstick: Yardstick,
    names: Sequence[str],
) -> None:
    times, points = zip(*sample, strict=True)
    transform = contestant.model.transform_one if contestant.is_pipeline else lambda x: x
    window = Window(list(map(transform, points)), yardstick)
    flatten = _view(axes, window, names or list(map(str, window.features.names)))
    axes.scatter(*flatten(window.rows, times).T, s=3, color="0.75", linewidths=0)
    axes.autoscale_view()
    axes.set(xlim=axes.get_xlim(), ylim=axes.get_ylim())  # A stray center must not shrink the rest.
    snapshots = _thinned(contestant.snapshots, N_STEPS)
    for i, label in enumerate(list(contestant.held)[:50]):
        steps = [(s.n_points, s.centers[label]) for s in snapshots if label in s.centers]
        seen, centers = zip(*steps, (contestant.time.count, contestant.held[label]), strict=True)
        path, color = flatten(window.like_rows(centers), seen), f"C{i % 10}"
        if isinstance(yardstick.metric, Haversine):  # Lift the pen to cross the date line.
            path = np.insert(path, np.flatnonzero(abs(np.diff(path[:, 0])) > 180) + 1, np.nan, 0)
        axes.plot(*path.T, color=color, linewidth=0.8, alpha=0.6, marker=".", markersize=4)
        axes.scatter(*path[-1], s=90, color=color, edgecolors="black", zorder=3)


def _view(
    axes: Any, window: Window, names: Sequence[str]
) -> Callable[[Floats, Sequence[int]], Floats]:
    """Label the axes, and return the function that places rows, seen at given times, on them."""
    rows = window.rows
    if len(names) == 1:
        axes.set(xlabel="points seen", ylabel=names[0])
        return lambda rows, times: np.column_stack([times, rows])
    if len(names) == 2:
        is_map = window.features.geographic or names[0].lower().startswith("lat")
        x, y = (1, 0) if is_map else (0, 1)
        axes.set(xlabel=names[x], ylabel=names[y])
        return lambda rows, _: rows[:, [x, y]]
    # Outliers are clipped, or the components would show only them.
    usual = rows.clip(*np.quantile(rows, [0.01, 0.99], axis=0))
    mean, plane = usual.mean(axis=0), np.zeros((2, len(names)))
    components = np.linalg.svd((usual - mean)[:1000], full_matrices=False).Vh[:2]
    plane[: len(components)] = components
    axes.set(xlabel="first principal component", ylabel="second principal component")
    return lambda rows, _: (rows - mean) @ plane.T


def _thinned(items: Sequence[Any], n_steps: int) -> list[Any]:
    return [items[i] for i in np.unique(np.linspace(0, len(items) - 1, n_steps + 1).astype(int))]
