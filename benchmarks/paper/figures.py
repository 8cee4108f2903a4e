"""A figure for each experiment, with a column for each of its cases."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from .runs import SOLUTIONS, Run

Panel = Callable[[Any, list[Run]], None]
MARKERS = {"deterministic": "x", "randomized": "d", "default": "o", "optimum": "+"}


def draw(path: Path, title: str, cases: dict[str, list[Run]], panel: Panel | None) -> None:
    """Draw the ratios over time, under the experiment's own panel if it has one."""
    panels = [panel, ratios] if panel else [ratios]
    figure = Figure((3.6 * max(len(cases), 2), 0.4 + 2.9 * len(panels)), layout="constrained")
    grid = figure.subplots(len(panels), len(cases), squeeze=False)
    for row, draw_panel in zip(grid, panels, strict=True):
        for axes, runs in zip(row, cases.values(), strict=True):
            draw_panel(axes, runs)
        row[-1].legend(fontsize=8)
    for axes, name in zip(grid[0], cases, strict=True):
        axes.set_title(name, fontsize=10)
    figure.suptitle(title)
    figure.savefig(path, dpi=80)


def ratios(axes: Any, runs: list[Run]) -> None:
    values = np.array([run.ratios for run in runs])
    for i, name in enumerate(SOLUTIONS):
        _band(axes, runs[0].rounds, values[:, i], name, f"C{i}")
    axes.axhline(1, color="black", linewidth=0.6)
    axes.set_ylabel("total loss over the optimum's")
    means = values.mean(axis=0)
    if means.max() > 10:
        axes.set(yscale="log", ylim=(0.8 * means[means > 0].min(), 1.5 * means.max()))


def centers(axes: Any, runs: list[Run]) -> None:
    """The first instance's points and last centers."""
    axes.scatter(*runs[0].points.T, s=3, color="0.8")
    for name, marker in MARKERS.items():
        color = f"C{SOLUTIONS.index(name)}" if name in SOLUTIONS else "black"
        axes.plot(*runs[0].centers[name].T, marker, color=color, fillstyle="none", label=name)


def mass_on(rows: slice, place: str) -> Panel:
    """Return the panel for the mass on some of the points."""

    def panel(axes: Any, runs: list[Run]) -> None:
        rounds = runs[0].rounds
        _band(axes, rounds, [run.mass[:, rows].sum(axis=1) for run in runs], "fractional", "C0")
        if len(runs[0].best_mass) > 1:
            best = [run.best_mass[:, rows].sum(axis=1) for run in runs]
            _band(axes, rounds, best, "optimum so far", "black")
        axes.set_ylabel(f"mass on {place}")

    return panel


def _band(axes: Any, rounds: np.ndarray, values: Any, name: str, color: str) -> None:
    mean, spread = np.mean(values, axis=0), np.std(values, axis=0)
    axes.plot(rounds, mean, color=color, label=name)
    axes.fill_between(rounds, mean - spread, mean + spread, color=color, alpha=0.15, linewidth=0)
    axes.set_xlabel("round")
    axes.locator_params(axis="x", nbins=5, integer=True)
