"""Printing episodes, as text or as JSON."""

import json
import math
import sys
from typing import Any

from ...commandline.console import Progress, say, show
from ...core.base.digits import plain
from ...core.base.printing import printable
from ...core.readers.rarity.reasons import Reason
from ...episodes import Episode
from ...tables.table import Table

N_DIGITS = 4  # Of a value, unless it takes more to tell it from the usual one.
MAX_DIGITS = 15  # A float has hardly more.
MAX_NINES = 9  # Of a peak. Beyond one in a billion, more would tell nobody anything.
MAX_WIDTH = 60  # Of a name or a category's value, so that a line stays short.


class Report:
    """Prints each episode when it has ended, or with `as_json` all of them at the end.

    The result goes to standard error if another output has taken standard output.
    """

    def __init__(self, table: Table, as_json: bool, is_output_free: bool) -> None:
        self._table = table
        self._as_json = as_json
        self._is_output_free = is_output_free
        self._records: list[dict[str, Any]] = []
        self._n_episodes = 0
        self._n_rows_in_episodes = 0

    def announce(self, episode: Episode) -> None:
        """Say that an episode has begun, if the input is a pipe, where its end may be far off."""
        if self._table.can_rewind:
            return
        reasons = "; ".join(map(_reason_as_text, episode.reasons))
        line = f"{self._place()}{episode.start.shown}: an episode begins: {reasons}"
        if self._as_json:  # Standard output must stay one document.
            say(line)
        else:
            self._print([line])

    def add(self, episode: Episode) -> None:
        """Report an episode that has ended, or that the input has left open."""
        self._n_episodes += 1
        self._n_rows_in_episodes += episode.n_rows
        if self._as_json:
            self._records.append(_as_record(episode))
            return
        reasons = (
            f"  {reason.share:4.0%}  {_reason_as_text(reason)}" for reason in episode.reasons
        )
        self._print([self._headline(episode), *reasons])

    def finish(self, baseline: int | None) -> None:
        """Print the totals, or the whole JSON document."""
        n_rows = self._table.n_rows
        if self._as_json:
            self._print([json.dumps({"episodes": self._records, "n_rows": n_rows})])
            return
        totals = [f"rows: {n_rows:,}"]
        if baseline:
            totals.append(f"baseline: {baseline:,}")
        totals.append(f"episodes: {self._n_episodes:,}")
        if self._n_episodes:
            totals.append(f"rows in episodes: {self._n_rows_in_episodes:,}")
        self._print(["; ".join(totals)])

    def _headline(self, episode: Episode) -> str:
        if episode.n_rows == 1:
            extent = f"{self._place()}{episode.start.shown}: 1 row"
        else:
            span = f"{episode.start.shown} to {episode.end.shown}"
            extent = f"{self._place(ending='s')}{span}: {episode.n_rows:,} rows"
        headline = f"{extent}, peak {_peak_as_text(episode.peak)}"
        return f"{headline}, still open at the end" if episode.is_open else headline

    def _place(self, ending: str = "") -> str:
        """Return the word before a row's number, such as "line ". A time needs none."""
        return "" if self._table.request.time else f"{self._table.place}{ending} "

    def _print(self, lines: list[str]) -> None:
        text = "\n".join(map(printable, lines))
        Progress().clear()
        if self._is_output_free:
            show(text)
        else:
            print(text, file=sys.stderr, flush=True)


def _as_record(episode: Episode) -> dict[str, Any]:
    reasons = [
        {
            "feature": reason.feature,
            "value": _without_nan(reason.value),
            "usual": _without_nan(reason.usual),
            "share": reason.share,
        }
        for reason in episode.reasons
    ]
    return {
        "start": episode.start.shown,
        "end": episode.end.shown,
        "n_rows": episode.n_rows,
        "peak": episode.peak,
        "features": episode.features,
        "reasons": reasons,
        "is_open": episode.is_open,
    }


def _without_nan(value: Any) -> Any:
    """Return a value, or None for NaN, which JSON lacks."""
    return None if isinstance(value, float) and math.isnan(value) else value


def _peak_as_text(peak: float) -> str:
    """Return a rarity with its nines and one more digit, rounded down."""
    n_nines = math.floor(-math.log10(1 - peak))
    if n_nines >= MAX_NINES:
        return "above 0." + "9" * MAX_NINES
    n_digits = max(n_nines, 1) + 1
    return f"{math.floor(peak * 10**n_digits) / 10**n_digits:.{n_digits}f}"


def _reason_as_text(reason: Reason) -> str:
    """Return words such as "flow = 12.5, usually 32", with enough digits to tell them apart."""
    for n_digits in range(N_DIGITS, MAX_DIGITS + 1):
        value = _value_as_text(reason.value, n_digits)
        usual = _value_as_text(reason.usual, n_digits)
        if value != usual:
            break
    return f"{str(reason.feature)[:MAX_WIDTH]} = {value}, usually {usual}"


def _value_as_text(value: Any, n_digits: int) -> str:
    if _without_nan(value) is None:
        return "missing"
    if isinstance(value, float):
        return plain(value, n_digits)
    return str(value)[:MAX_WIDTH]
