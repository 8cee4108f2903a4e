"""The picture of `lmedian alerts`: the score and the leading features, with episodes shaded."""

import io
from typing import Any

import numpy as np
from matplotlib import dates
from matplotlib.figure import Figure

from ...core.base.arrays import Floats
from ...core.base.printing import printable
from ...evaluation import drawing
from .history import History
from .moments import EARLIEST_DATE

MAX_PANELS = 4  # For features. More would be too flat to read.
MAX_VALUES = 8  # Of a category. More names would overlap in its panel.
MAX_NINES = 9  # Of the highest rarity on the axis. One wild row would squeeze all the rest.
LINE_COLOR = "tab:blue"
EPISODE_COLOR = "tab:red"
BASELINE_COLOR = "0.9"
SHADE = 0.2  # The opacity of an episode, through which the lines must show.


def picture(history: History, file_name: str, file_format: str) -> bytes:
    """Return the picture of a run as the bytes of a file, in a format such as "png"."""
    file = io.BytesIO()
    draw(history, file_name).savefig(file, format=file_format)
    return file.getvalue()


def draw(history: History, file_name: str) -> Figure:
    """Draw the score above a panel for each leading feature, or for the first if none was odd."""
    ranked = sorted(history.blame, key=history.blame.__getitem__, reverse=True)
    numeric = [name for name in history.names if name not in history.category_names]
    names = [str(name) for name in ranked or numeric][:MAX_PANELS]
    figure = Figure((11, 2.6 + 1.6 * len(names)), dpi=100, layout="constrained")
    panels = figure.subplots(1 + len(names), sharex=True, squeeze=False)[:, 0]
    figure.suptitle("standard input" if file_name == "-" else printable(file_name))
    x = _time_along(panels[-1], history)

    _draw_score(panels[0], x, history)
    for axes, name in zip(panels[1:], names, strict=True):
        axes.set_title(printable(name)[: drawing.NAME_WIDTH], loc="left", fontsize=10)
        if name in history.category_names:
            _draw_odd_values(axes, x, history, name)
        else:
            column = history.names.index(name)
            _draw_range(axes, x, history.lows[:, column], history.highs[:, column])
    for axes in panels:
        _shade(axes, x, history)
        axes.margins(x=0.01)
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=3)
    return drawing.finished(figure)


def _time_along(axes: Any, history: History) -> Floats:
    """Set up the level axis, and return each stretch's place on it. Times must be in order."""
    times = history.times
    if not history.has_times or (np.diff(times) < 0).any():
        drawing.count_along(axes.xaxis, history.place)
        return history.places.astype(float)
    if times[0] >= 0 and times[-1] < EARLIEST_DATE:
        axes.set_xlabel("seconds")
        return times / 1e6
    locator = dates.AutoDateLocator()
    axes.xaxis.set_major_locator(locator)
    axes.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator))
    axes.set_xlabel("time (UTC, if the file gives zones)")
    return np.asarray(dates.date2num(times.astype("datetime64[us]")))


def _draw_score(axes: Any, x: Floats, history: History) -> None:
    """Draw each stretch's highest rarity, on an axis that gives each further nine equal room."""
    axes.set_title("rarity", loc="left", fontsize=10)
    nines = _nines(history.highs[:, -1])
    threshold = float(_nines(np.array(history.threshold)))
    axes.plot(x, nines, color=drawing.OUR_COLOR, linewidth=0.6)
    axes.axhline(threshold, color=EPISODE_COLOR, linestyle="--", linewidth=0.8, label="threshold")
    top = max(nines.max(), threshold)
    ticks = range(0, int(top) + 1, 2 if top > 5 else 1)
    axes.set_yticks(ticks, [f"{1 - 10.0**-tick:.{tick}f}" for tick in ticks])
    axes.set_ylim(0, top + 0.5)


def _nines(rarities: Floats) -> Floats:
    return np.minimum(-np.log10(1 - rarities), MAX_NINES)


def _draw_range(axes: Any, x: Floats, lows: Floats, highs: Floats) -> None:
    """Draw a line through the lowest and the highest value of each stretch."""
    values = np.column_stack([lows, highs]).ravel()
    axes.plot(np.repeat(x, 2), values, color=LINE_COLOR, linewidth=0.6)
    axes.ticklabel_format(axis="y", useOffset=False, scilimits=(-7, 9))


def _draw_odd_values(axes: Any, x: Floats, history: History, name: str) -> None:
    """Draw a category's value along each episode that it leads. Codes would say nothing."""
    spans_by_value: dict[str, list[Floats]] = {}
    for first, episode in history.episodes.items():
        last = episode.end.position // history.stretch
        for reason in episode.reasons:
            if reason.feature == name:
                spans_by_value.setdefault(str(reason.value), []).append(x[[first, last]])
    by_count = sorted(spans_by_value, key=lambda value: -len(spans_by_value[value]))
    values = by_count[:MAX_VALUES]
    for level, value in enumerate(values):
        for span in spans_by_value[value]:
            axes.plot(span, [level, level], "o-", color=LINE_COLOR, markersize=4)
    texts = [printable(value)[: drawing.VALUE_WIDTH] for value in values]
    axes.set_yticks(range(len(values)), texts, fontsize=8)
    axes.set_ylim(max(len(values), 1) - 0.5, -0.5)


def _shade(axes: Any, x: Floats, history: History) -> None:
    """Shade the baseline and the episodes. An outline keeps an episode of one row visible."""
    if history.baseline:
        last = (history.baseline - 1) // history.stretch
        axes.axvspan(x[0], x[last], color=BASELINE_COLOR, zorder=0, label="baseline")
    spans = []
    for first, episode in history.episodes.items():
        last = episode.end.position // history.stretch
        spans.append((x[first], x[last] - x[first]))
    if spans:
        axes.broken_barh(
            spans,
            (0, 1),
            transform=axes.get_xaxis_transform(),
            color=EPISODE_COLOR,
            alpha=SHADE,
            linewidth=1.5,
            label="episode",
        )
