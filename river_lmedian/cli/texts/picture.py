"""The picture of `lmedian cluster` for texts: the largest clusters over time, and all births."""

import io
import math
import os
import warnings
from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib import colormaps, ticker
from matplotlib.figure import Figure

from ...commandline.console import say
from ...core import Floats
from ...core.readers.cluster import Cluster
from ...evaluation import drawing
from ..row_times import RowTimes
from .summary import PLURALS, shortened
from .tally import N_DRAWN, Count, Tally, largest

NAME_WIDTH = 60  # In characters. More would squeeze the lanes.
TIME_TICKS = 6  # The most dates that fit side by side below the lanes.
LANE_HEIGHT = 0.8  # As a share of the distance between two lanes.


def picture_file(
    tally: Tally,
    clusters: Mapping[int, Cluster],
    kind: str,
    input_name: str,
    row_times: RowTimes | None,
    file_format: str,
) -> bytes:
    """Return the picture of a run as the bytes of a file, in a format such as "png"."""
    figure = Figure((12, 8), dpi=100, layout="constrained")
    lanes, births = figure.subplots(2, sharex=True, height_ratios=[5, 1])
    _draw_lanes(lanes, tally, clusters)
    lanes.set_title(
        f"The largest {PLURALS[kind]}, each scaled to its own peak. A triangle marks a birth",
        fontsize=10,
    )
    edges = _edges(tally)
    births.stairs(_as_array(tally.births, len(edges) - 1), edges, fill=True, color="0.3")
    stretch = "text" if tally.stretch == 1 else f"{tally.stretch:,} texts"
    births.set_title(f"All births, per {stretch}", fontsize=10)
    births.yaxis.set_major_locator(ticker.MaxNLocator(3, integer=True))
    drawing.count_along(births.xaxis, "texts")
    if row_times:
        row_times.mark(births.xaxis, TIME_TICKS)
    figure.suptitle(shortened(os.path.basename(input_name), NAME_WIDTH))

    file = io.BytesIO()
    with warnings.catch_warnings(record=True) as caught:  # There is one for each lacking letter.
        warnings.simplefilter("always")
        drawing.finished(figure).savefig(file, format=file_format)
    if any("missing from font" in str(warning.message) for warning in caught):
        say("the picture's font lacks some letters: set font.family in matplotlib's matplotlibrc")
    return file.getvalue()


def _draw_lanes(axes: Any, tally: Tally, clusters: Mapping[int, Cluster]) -> None:
    """Give each of the largest clusters a lane, in the order of their first texts from the top."""
    drawn = largest([*tally.counts.values(), *tally.ended])[:N_DRAWN]
    drawn.sort(key=lambda count: -count.first)
    edges = _edges(tally)
    colors = colormaps["tab10"]
    for lane, count in enumerate(drawn):
        numbers = _as_array(count.by_stretch, len(edges) - 1)
        tops = lane + LANE_HEIGHT * numbers / numbers.max()
        axes.stairs(tops, edges, baseline=lane, fill=True, color=colors(lane % colors.N))
        axes.axhline(lane, color="0.85", linewidth=0.5, zorder=0)
        if count.is_born_here:
            axes.plot(count.first, lane - 0.1, marker="^", color="black", clip_on=False)
    captions = [_caption(count, tally, clusters) for count in drawn]
    axes.set_yticks(np.arange(len(drawn)) + LANE_HEIGHT / 2, captions, fontsize=9)
    axes.tick_params(axis="y", length=0)
    axes.set_xlim(0, tally.n_texts)
    axes.set_ylim(-0.3, max(len(drawn), 1))


def _caption(count: Count, tally: Tally, clusters: Mapping[int, Cluster]) -> str:
    is_in_use = tally.counts.get(count.label) is count
    name = clusters[count.label].name if is_in_use else count.name
    label = f"label {count.label}" if is_in_use else "retired"
    return f"{shortened(name, NAME_WIDTH)}\n{label}, size {count.size:,}"


def _edges(tally: Tally) -> Floats:
    """Return the positions at which the stretches begin, and the end of the last."""
    n_stretches = math.ceil(tally.n_texts / tally.stretch)
    return np.minimum(np.arange(n_stretches + 1.0) * tally.stretch, tally.n_texts)


def _as_array(by_stretch: Counter[int], n_stretches: int) -> Floats:
    return np.array([by_stretch[stretch] for stretch in range(n_stretches)], np.float64)
