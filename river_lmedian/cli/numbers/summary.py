"""What `lmedian cluster` prints for rows of numbers: JSON, or a table of the centers."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...core.base.digits import plain
from ...core.readers.describing import distinctiveness
from ...evaluation.text_table import aligned
from ...tables.columns import listed
from ...tables.numbers import is_number
from ...tables.table import Table
from ...windowed import WindowedModel
from .tally import Tally

MAX_PRINTED = 12  # The most features in the table. More would not fit across a terminal.
# The most other columns of a medoid's row, and the characters of a cell. They share that width.
MAX_OTHERS = 4
OTHER_WIDTH = 30
MIN_DIGITS = 6  # The significant digits of a center's value, as `%g` gives them.
MAX_DIGITS = 15  # A float holds no more.
TELLING_DIGITS = 4  # The digits to show beyond the leading ones that all centers share.


def printable_centers(model: WindowedModel) -> list[list[Any]]:
    """Return the centers as lists, with the values of categories in place of their codes."""
    centers = model.clustering().shown_centers + 0.0  # Adding 0 turns -0 into 0.
    shown = model.engine.categories.shown
    return [list(map(shown, model.features.names, center)) for center in centers.tolist()]


def summary_of_run(
    model: WindowedModel, table: Table, tally: Tally, n_windows: int
) -> dict[str, Any]:
    """Return the final centers and the counts of rows, as `--json` prints them."""
    options = model.engine.options
    clustering = model.clustering()
    labels = list(clustering.labels)
    sizes = tally.sizes[labels]
    summary = {
        "features": table.features,
        "centers": printable_centers(model),
        "labels": labels,
        "sizes": sizes.tolist(),
        "n_points": table.n_rows,
        "n_windows": n_windows,
        "n_skipped": table.n_skipped,
    }
    if options.scale:
        summary["units"] = clustering.shown_units.tolist()
    if tally.n_retired:
        summary["n_retired"] = tally.n_retired
    if options.max_distance:
        summary["n_beyond"] = tally.n_beyond
    return summary


def summary_as_table(summary: dict[str, Any], place: str, model: WindowedModel) -> str:
    """Return a row for each center, and a line of totals.

    `place` is what the input counts positions in: "line" or "row".
    """
    columns = [
        ["label", *map(str, summary["labels"])],
        ["size", *(f"{size:,}" for size in summary["sizes"])],
    ]
    if "lines" in summary:
        columns.append([place, *(str(line or "-") for line in summary["lines"])])
    for feature in _most_telling_features(model, summary["sizes"]):
        name = listed([summary["features"][feature]])
        values = [center[feature] for center in summary["centers"]]
        columns.append([name, *_as_cells(values)])
    others = _other_columns(summary)
    for name in list(others)[:MAX_OTHERS]:
        columns.append(list(map(_shortened, [name, *others[name]])))
    rows = list(zip(*columns, strict=True))
    return f"{aligned(rows)}\n{_totals(summary)}"


def _other_columns(summary: dict[str, Any]) -> dict[str, list[str]]:
    """Return the medoids' cells by column. Those with text, such as names, come first."""
    rows = [row or {} for row in summary.get("other_columns", ())]
    names = max(rows, key=len, default={})
    columns = {name: [row.get(name) or "-" for row in rows] for name in names}

    def lacks_text(name: str) -> bool:
        return all(cell == "-" or is_number(cell) for cell in columns[name])

    return {name: columns[name] for name in sorted(columns, key=lacks_text)}


def _shortened(cell: str) -> str:
    return cell if len(cell) <= OTHER_WIDTH else cell[: OTHER_WIDTH - len("...")] + "..."


def _totals(summary: dict[str, Any]) -> str:
    """Return the line below the table."""
    parts = [f"rows: {summary['n_points']:,}", f"windows: {summary['n_windows']:,}"]
    if "n_beyond" in summary:
        parts.append(f"beyond --max-distance, with label -1: {summary['n_beyond']:,}")
    if "n_retired" in summary:
        parts.append(f"left out, with labels since retired or replaced: {summary['n_retired']:,}")
    n_features = len(summary["features"])
    if n_features > MAX_PRINTED:
        parts.append(f"--json shows all {n_features:,} features")
    n_others = len(_other_columns(summary))
    if n_others > MAX_OTHERS:
        parts.append(f"--json shows all {n_others:,} other columns")
    return "; ".join(parts)


def _most_telling_features(model: WindowedModel, sizes: list[int]) -> list[int]:
    """Return the positions of the features to print, in rising order.

    The clusters take turns, the largest first. Each names the feature that sets it apart the most,
    then its second best, and so on, until the table is full.
    """
    shares = np.divide(sizes, sum(sizes) or 1)
    scores = distinctiveness(model.clustering(), shares)
    largest_first = np.argsort(sizes)[::-1]
    favourites = np.argsort(-scores[largest_first], axis=1, kind="stable")  # A row per cluster.
    in_turns = favourites.T.ravel().tolist()
    distinct = list(dict.fromkeys(in_turns))
    return sorted(distinct[:MAX_PRINTED])


def _as_cells(values: Sequence[Any]) -> list[str]:
    """Return the centers' values in one feature as text."""
    is_category = not all(isinstance(value, float) for value in values)
    if is_category:
        return [listed([str(value)]) for value in values]
    n_digits = _digits_to_tell_apart(values)
    return [plain(value, n_digits) for value in values]


def _digits_to_tell_apart(values: Sequence[float]) -> int:
    """Return how many digits to print. Values that are close together and far from 0 need more."""
    span = max(values) - min(values)
    if not span:
        return MIN_DIGITS
    largest = max(map(abs, values))
    n_shared = np.log10(max(largest / span, 1))
    return int(np.clip(n_shared + TELLING_DIGITS, MIN_DIGITS, MAX_DIGITS))
