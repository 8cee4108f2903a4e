"""What all pictures share: their files, their axes, and the plane in which points are shown."""

import itertools
import os
from collections.abc import Callable, Hashable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import ticker
from matplotlib.figure import Figure

from ..core.base.arrays import Floats, Ints
from ..core.base.digits import plain
from ..core.base.printing import printable
from ..core.inputs.coordinates import coordinates
from ..core.saving.checkpoint import FilePath

FORMATS = ("png", "svg", "pdf", "jpg", "jpeg")
OUR_COLOR = "black"
FEW_VALUES = 10
FAR = 2.0  # A point is far out by this many times the range that holds nearly all the others.
MANY_FEATURES = 30  # Among more, no two say much.
# The characters of a feature's name and of a category's value. More would squeeze the panel.
NAME_WIDTH = 60
VALUE_WIDTH = 20


def format_of(path: FilePath) -> str:
    """Return the picture format that a file's name asks for."""
    if (kind := Path(path).suffix[1:].lower() or "png") not in FORMATS:
        raise ValueError(f"{os.fspath(path)} must end in one of .{', .'.join(FORMATS)}")
    return kind


def finished(figure: Figure) -> Figure:
    """Return the figure, with dollar signs in its names shown as they are."""
    for text in figure.findobj(lambda artist: hasattr(artist, "set_parse_math")):
        text.set_parse_math(False)  # type: ignore[attr-defined]
    return figure


def count_along(axis: Any, name: str) -> None:
    """Make an axis count rows."""
    axis.set_label_text(name)
    axis.set_major_locator(ticker.MaxNLocator("auto", steps=[1, 2, 5, 10], integer=True))
    axis.set_major_formatter("{x:,.0f}")


def loss_along(axes: Any) -> None:
    """Set up the upright axis for the losses that have been drawn."""
    axes.set_ylabel("loss (lower is better)")
    axes.set_title("Cost of the centers held before a window, over its own best", fontsize=10)
    losses = np.concatenate([[1.0], *(line.get_ydata() for line in axes.lines)])
    if (span := losses.max() / losses[losses > 0].min()) > 5:
        axes.set_yscale("log")
        steps = (1, 2, 3, 5) if span < 30 else (1, 3) if span < 3000 else (1,)
        axes.yaxis.set_major_locator(ticker.LogLocator(subs=steps))
        axes.yaxis.set_minor_formatter(ticker.NullFormatter())
    axes.set_ylim(bottom=min(1.0, axes.get_ylim()[0]))
    axes.yaxis.set_major_formatter(lambda value, _: plain(value))


class View:
    """Places rows in a plane: that of the two features that best tell their labels apart.

    One feature is drawn over time, and very many on their first two principal components.
    """

    def __init__(
        self,
        rows: Floats,
        labels: Ints,
        names: Sequence[str],
        geographic: bool,
        measured: Callable[[Floats], Floats] = lambda rows: rows,
    ) -> None:
        """`measured` gives rows the coordinates in which the model measures them."""
        self._names, self._components, self._measured = names, None, measured
        own = measured(rows) if len(names) > MANY_FEATURES else rows
        is_there = ~np.isnan(own)
        self._means = np.nansum(own, axis=0) / is_there.sum(axis=0).clip(1)
        # Outliers are clipped, or the view would show only them.
        usual = np.where(is_there, own, self._means) - self._means
        usual = usual.clip(*np.quantile(usual, [0.01, 0.99], axis=0))
        if len(names) > MANY_FEATURES:
            self._components = np.zeros((2, own.shape[1]))
            found = np.linalg.svd(usual[:: 1 + len(usual) // 1000], full_matrices=False).Vh[:2]
            self._components[: len(found)] = found
        self._shown = list(range(len(names)))[:2]
        if 2 < len(names) <= MANY_FEATURES:
            self._shown = _most_telling(usual, labels)
        with suppress(ValueError):  # On a map, the latitude goes up.
            pair = [names[i] for i in self._shown]
            if geographic or coordinates(pair)[0] == pair[0]:
                self._shown.reverse()
        self._limits = _limits(self._projected(rows, np.zeros(len(rows), np.int64)))

    def place(self, rows: Floats, times: Sequence[int] | Ints) -> Floats:
        """Return where these rows, seen at these times, are drawn. Far ones are at the edge."""
        return self._projected(rows, times).clip(*self._limits)

    def _projected(self, rows: Floats, times: Sequence[int] | Ints) -> Floats:
        if self._components is not None:
            return np.nan_to_num(self._measured(rows) - self._means) @ self._components.T
        return np.column_stack([times, rows]) if len(self._names) == 1 else rows[:, self._shown]

    def label(self, axes: Any, categories: Mapping[Hashable, Sequence[Any]] = {}) -> None:
        """Name the axes, and write their numbers, or the values of their `categories`, out."""
        axes.ticklabel_format(useOffset=False, scilimits=(-7, 16))
        if self._components is not None:
            axes.set(xlabel="first principal component", ylabel="second principal component")
        elif len(self._names) == 1:
            count_along(axes.xaxis, "points seen")
            axes.set_ylabel(printable(self._names[0])[:NAME_WIDTH])
        else:
            x, y = (printable(self._names[i])[:NAME_WIDTH] for i in self._shown)
            axes.set(xlabel=x, ylabel=y)
            for axis, i in zip((axes.xaxis, axes.yaxis), self._shown, strict=True):
                if 0 < len(values := categories.get(self._names[i], ())) <= MANY_FEATURES:
                    texts = [printable(str(value))[:VALUE_WIDTH] for value in values]
                    axis.set_ticks(range(len(values)), texts)
        for axis, limits in zip((axes.xaxis, axes.yaxis), self._limits.T, strict=True):
            if np.isfinite(limits).any():
                axis.set_label_text(f"{axis.get_label_text()} (far points are at the edge)")


def _limits(spots: Floats) -> Floats:
    """Return the least and the greatest place on each axis, just beyond all but a few far spots."""
    limits = np.array([[-np.inf] * 2, [np.inf] * 2])
    for axis, values in enumerate(spots.T):
        values = np.sort(values[~np.isnan(values)])
        if len(values) < 20:
            continue
        n_few = max(2, len(values) // 50)
        low, high = values[n_few], values[-1 - n_few]
        near = values[(values >= low - FAR * (high - low)) & (values <= high + FAR * (high - low))]
        margin = 0.1 * (near[-1] - near[0])
        if margin and values[0] < near[0]:
            limits[0, axis] = near[0] - margin
        if margin and values[-1] > near[-1]:
            limits[1, axis] = near[-1] + margin
    return limits


def _most_telling(rows: Floats, labels: Ints) -> list[int]:
    """Return the two features in which the most pairs of points have clusters that lie apart."""
    rows = rows / np.where((sizes := abs(rows).max(axis=0)) > 0, sizes, 1)
    _, labels, counts = np.unique(labels, return_inverse=True, return_counts=True)
    means = np.array([rows[labels == label].mean(axis=0) for label in range(len(counts))])
    variances = (rows - means[labels]).var(axis=0) + 0.01 * rows.var(axis=0) + 1e-12
    largest = np.argsort(-counts)[:30]
    means, weights = means[largest], np.outer(counts[largest], counts[largest])
    apart = ((means[:, None] - means) ** 2 / variances).T  # By feature, for each pair of clusters.

    def telling(pair: tuple[int, int]) -> float:
        squares = apart[list(pair)].max(axis=0) + 0.1 * apart[list(pair)].min(axis=0)
        # Beyond a few standard deviations, two clusters look no more apart.
        return float((weights * squares / (squares + 9)).sum())

    # On a feature with few values, the points would hide each other.
    varied = [i for i, column in enumerate(rows.T) if len(np.unique(column)) > FEW_VALUES]
    choices = varied if len(varied) > 1 else range(rows.shape[1])
    return list(max(itertools.combinations(choices, 2), key=telling))
