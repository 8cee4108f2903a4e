"""The picture of a comparison: the loss over time, and the centers' paths over the points."""

import itertools
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.figure import Figure

from ..clusterer import LearnMedianClusterer
from ..core.base.arrays import Floats
from ..core.base.printing import printable
from . import drawing
from .contestant import Contestant
from .peers import default_peers
from .window import Point, Window, Yardstick

N_STEPS = 40  # Of a line.
_PEER_COLORS = "C0", "C9", "C4", "C2", "C1", "C3", "C5"  # In the order of `default_peers`.
_OTHER_COLORS = "C7", "C6", "C8", "navy", "gold", "teal", "lime", "salmon"


class Points(NamedTuple):
    """A sample of the stream, and how the user knows it."""

    sample: Sequence[tuple[int, Point]]  # Each with its place in the stream.
    yardstick: Yardstick
    names: Sequence[str]  # If there are any, they stand in place of the features' own.


def draw(contestants: Mapping[str, Contestant], ranking: Sequence[str], points: Points) -> Figure:
    """Draw every model's loss, and the paths of ours and of the best model of another kind."""
    ours = [name for name, c in contestants.items() if _kind(c) is LearnMedianClusterer][:1]
    kinds: dict[type, str] = {}
    for name in [*ours, *ranking]:
        if contestants[name].held:
            kinds.setdefault(_kind(contestants[name]), name)
    shown, colors = list(kinds.values())[:2], _colors(list(contestants), ours)
    figure = Figure((11, 7.2), dpi=100, layout="constrained")
    upper, lower = figure.subfigures(2, squeeze=False).flat
    ranked = {name: contestants[name] for name in ranking}
    _draw_losses(upper.add_subplot(), ranked, colors, [*ours, *ranking][:1])
    views: dict[tuple[str, ...], drawing.View] = {}  # Models with the same features share one.
    for i, name in enumerate(shown):
        axes = lower.add_subplot(1, len(shown), i + 1)
        _draw_paths(axes, contestants[name], points, colors[name], views)
        axes.set_title(f"{printable(name)}: the centers' paths and ends", fontsize=10)
    return drawing.finished(figure)


def _kind(contestant: Contestant) -> type:
    return type(getattr(contestant.clusterer, "model", contestant.clusterer))


def _colors(names: Sequence[str], ours: Sequence[str]) -> dict[str, str]:
    """Return colours that do not depend on the ranking, so that two pictures can be compared."""
    fixed = dict(zip(default_peers(2), _PEER_COLORS, strict=True))
    fixed |= dict.fromkeys(ours, drawing.OUR_COLOR)
    others = itertools.cycle(_OTHER_COLORS)
    return {name: fixed.get(name) or next(others) for name in names}


def _draw_losses(
    axes: Any, ranked: Mapping[str, Contestant], colors: Mapping[str, str], bold: Sequence[str]
) -> None:
    longest = max((c.time.count for c in ranked.values()), default=0)
    for rank, (name, contestant) in enumerate(ranked.items()):
        if (loss := contestant.loss.get()) is None:
            continue
        n_steps = max(2, N_STEPS * contestant.time.count // longest)
        rows = [snapshot[:3] for snapshot in _thinned(contestant.snapshots, n_steps)]
        seen, totals, counts = np.array(rows).T
        scored = np.diff(counts) > 0
        means = np.diff(totals)[scored] / np.diff(counts)[scored]
        label = f"{printable(name)}: {loss:,.2f}"
        if contestant.problem:
            label += " (stopped)"
        width, layer = (2.0, 101) if name in bold else (1.0, 100 - rank)
        style = {"color": colors[name], "linewidth": width, "zorder": layer, "marker": "."}
        axes.plot(seen[1:][scored], means, label=label, markersize=3, **style)
    drawing.count_along(axes.xaxis, "points seen")
    drawing.loss_along(axes)
    if axes.lines:
        axes.legend(title="mean loss", loc="upper left", bbox_to_anchor=(1, 1), frameon=False)


def _draw_paths(
    axes: Any,
    contestant: Contestant,
    points: Points,
    color: str,
    views: dict[tuple[str, ...], drawing.View],
) -> None:
    times, sample = zip(*points.sample, strict=True)
    window, names, as_known = _as_the_user_knows_it(contestant, sample, points)
    rows, geographic = as_known(window.rows), window.features.geographic
    if names not in views:
        labels = np.unique(list(map(str, window.assign(contestant.held)[0])), return_inverse=True)
        views[names] = drawing.View(rows, labels[1], names, geographic)
    view = views[names]
    axes.scatter(*view.place(rows, times).T, s=3, color="0.75", linewidths=0)
    axes.autoscale_view()
    axes.set(xlim=axes.get_xlim(), ylim=axes.get_ylim())  # A stray center must not shrink the rest.
    view.label(axes)
    snapshots = _thinned(contestant.snapshots, N_STEPS)
    for label in list(contestant.held)[:50]:
        steps = [(s.n_points, s.centers[label]) for s in snapshots if label in s.centers]
        seen, centers = zip(*steps, (contestant.time.count, contestant.held[label]), strict=True)
        path = view.place(as_known(window.like_rows(centers)), seen)
        if geographic:  # Lift the pen to cross the date line.
            path = np.insert(path, np.flatnonzero(abs(np.diff(path[:, 0])) > 180) + 1, np.nan, 0)
        axes.plot(*path.T, color=color, linewidth=0.6, alpha=0.5, marker=".", markersize=3)
        axes.scatter(*path[-1], s=90, color=color, edgecolors="white", zorder=3)


def _as_the_user_knows_it(
    contestant: Contestant, sample: Sequence[Point], points: Points
) -> tuple[Window, tuple[str, ...], Callable[[Floats], Floats]]:
    """Return the sample as the clusterer sees it, names for the axes, and the way to their units.

    A pipeline that only shifts and scales each feature is undone. Any other keeps its own features.
    """
    if not contestant.is_pipeline:
        raw = contestant.in_its_units(Window(sample, points.yardstick))
        return raw, tuple(points.names or map(str, raw.features.names)), lambda rows: rows
    window = Window(list(map(contestant.model.transform_one, sample)), points.yardstick)
    names = tuple(points.names or map(str, window.features.names))
    try:
        before = np.array([[x.get(name) for name in window.features.names] for x in sample], float)
    except (AttributeError, TypeError, ValueError):
        return window, names, lambda rows: rows
    if not (is_whole := ~np.isnan(before).any(axis=1)).any():
        return window, names, lambda rows: rows
    before, after = before[is_whole], window.rows[is_whole]
    spans = np.ptp(after, axis=0)
    slopes = np.ptp(before, axis=0) / np.where(spans > 0, spans, 1)

    def undone(rows: Floats) -> Floats:
        return before[0] + (rows - after[0]) * slopes

    if np.allclose(undone(after), before, atol=1e-9 * abs(before).max(axis=0)):
        return window, names, undone
    return window, tuple(f"{name}, transformed" for name in names), lambda rows: rows


def _thinned(items: Sequence[Any], n_steps: int) -> list[Any]:
    return [items[i] for i in np.unique(np.linspace(0, len(items) - 1, n_steps + 1).astype(int))]
