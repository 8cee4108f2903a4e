"""Where an episode begins and ends.

A row's *surprise* is -ln(1 - rarity), whose mean on a steady stream is 1.

A row above the threshold begins an episode. So does a *run-up* of rows that are each less odd, if
the sum of their surprises, each less an allowance, grows large (Page's CUSUM, 1954).

An episode ends by a sequential test (Wald, 1945), so that a fault stays one episode even if few of
its rows pass the threshold. The *balance* is the sum of the surprises since its last odd row, each
less `ALLOWANCE`. A row is odd, and extends the episode, if it is above the threshold or takes the
balance above `EXTENDING`. Below `CLOSING` the episode is over.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from numbers import Integral, Real
from typing import Any, NamedTuple

from ..core.readers.rarity import READY
from ..windowed import WindowedModel, scoring
from .blame import Blame
from .episode import Episode
from .judge import Judge

# One row in 100,000 of normal noise passes it. With heavy tails, or after a short baseline, it is
# some tens of times as many, which is still about one in 2,000.
THRESHOLD = 0.99999
# A run-up's allowance, and the sum at which it begins an episode, as multiples of the threshold's
# surprise. By default that takes 45 rows at 0.99. Readings that wander seldom stay so long.
RUN_UP_ALLOWANCE = 1 / 3
RUN_UP_LIMIT = 3.0
ALLOWANCE = 2.0  # Twice a steady row's mean surprise, so that each takes about 1 off the balance.
EXTENDING = 5.0  # Steady rows reach this after fewer than one episode in 100.
CLOSING = -30.0  # So gaps of up to about 30 rows are bridged.
# So many odd rows of an episode are all explained. After that it is every second for as many rows,
# then every third and so on, since explaining takes far longer than scoring.
N_EXPLAINED = 200


class Row(NamedTuple):
    """A row's features by name, and what an episode gives as its time."""

    x: Mapping[Any, Any]
    time: Any


@dataclass
class _RunUp:
    """Rows that may turn out to be the start of an episode. A position counts rows from 0."""

    start: Any
    first_position: int
    highest_score: float = 0.0
    excess: float = 0.0  # The sum of their surprises, each less the allowance.


@dataclass
class _OpenEpisode:
    """What is known of the episode that has not ended."""

    start: Any
    first_position: int
    end: Any = None
    n_rows: int = 0
    n_odd: int = 0
    peak: float = 0.0
    highest_score: float = 0.0  # Unlike the peak, it includes the rows after the last odd one.
    balance: float = 0.0
    blame: Blame = field(default_factory=Blame)

    def record(self, is_open: bool) -> Episode:
        return Episode(
            start=self.start,
            end=self.end,
            n_rows=self.n_rows,
            peak=self.peak,
            reasons=self.blame.leading(),
            is_open=is_open,
        )


class Tracker:
    """Turns a model's scores into episodes. The caller scores a row, adds it, and then learns it.

    With a `baseline`, only so many rows are to be learned, and no episode begins among them.
    """

    def __init__(self, model: WindowedModel, threshold: float, baseline: int | None) -> None:
        _check_threshold(threshold)
        _check_baseline(baseline, model)
        self.threshold = threshold
        self.baseline = baseline
        self.n_rows = 0  # Those that were added.
        self._judge = Judge(model)
        self._run_up_allowance = RUN_UP_ALLOWANCE * _surprise(threshold)
        self._run_up_limit = RUN_UP_LIMIT * _surprise(threshold)
        self._run_up: _RunUp | None = None
        self._open: _OpenEpisode | None = None

    @property
    def learns_next_row(self) -> bool:
        """Whether the model is to learn the row that is added next."""
        return self.baseline is None or self.n_rows < self.baseline

    @property
    def open_episode(self) -> Episode | None:
        """The episode that has begun and not ended, as it is so far."""
        return self._open.record(is_open=True) if self._open else None

    def add(self, score: float, read_row: Callable[[], Row]) -> Episode | None:
        """Take the next row's score, and return the episode that it begins or shows to be over.

        `read_row` is called only if the row may belong to an episode.
        """
        news = None
        is_in_baseline = self.n_rows < (self.baseline or 0)
        if self._open:
            news = self._continue(self._open, score, read_row())
        elif not is_in_baseline and (self._run_up or _surprise(score) > self._run_up_allowance):
            news = self._consider(score, read_row())
        self.n_rows += 1
        return news

    def _consider(self, score: float, row: Row) -> Episode | None:
        """Weigh a row outside any episode, and return the episode that it begins, if any."""
        rarity = self._judge.rarity(row.x, score, self.n_rows)
        is_above = rarity > self.threshold
        run_up = self._run_up
        # A slight run-up before a wild row is chance, and no part of its episode.
        if run_up is None or (is_above and run_up.excess <= EXTENDING):
            run_up = _RunUp(start=row.time, first_position=self.n_rows)
        run_up.excess += _surprise(rarity) - self._run_up_allowance
        run_up.highest_score = max(run_up.highest_score, score)
        if not is_above and run_up.excess <= self._run_up_limit:
            self._run_up = run_up if run_up.excess > 0 else None
            return None

        self._run_up = None
        self._judge.begin_episode(self.n_rows, self.learns_next_row)
        self._open = _OpenEpisode(
            start=run_up.start,
            first_position=run_up.first_position,
            highest_score=run_up.highest_score,
        )
        self._extend(self._open, row, _surprise(rarity))
        return self.open_episode

    def _continue(self, episode: _OpenEpisode, score: float, row: Row) -> Episode | None:
        """Weigh a row that follows the episode's last odd one. Return the episode if it is over."""
        rarity = self._judge.rarity(row.x, score, self.n_rows)
        surprise = _surprise(rarity)
        episode.highest_score = max(episode.highest_score, score)
        episode.balance += surprise - ALLOWANCE
        if rarity > self.threshold or episode.balance > EXTENDING:
            self._extend(episode, row, surprise)
        elif episode.balance < CLOSING:
            self._judge.end_episode(self.n_rows, episode.n_rows)
            self._open = None
            return episode.record(is_open=False)
        return None

    def _extend(self, episode: _OpenEpisode, row: Row, surprise: float) -> None:
        """Make this row the episode's last odd one."""
        stride = 1 + episode.n_odd // N_EXPLAINED
        if episode.n_odd % stride == 0:
            episode.blame.add(self._judge.reasons(row.x, self.n_rows), surprise, stride)
        episode.n_odd += 1
        episode.end = row.time
        episode.n_rows = self.n_rows - episode.first_position + 1
        episode.peak = episode.highest_score
        episode.balance = 0.0


def _surprise(rarity: float) -> float:
    return -math.log1p(-rarity)


def _check_threshold(threshold: Any) -> None:
    if not isinstance(threshold, Real) or not 0 < float(threshold) < 1:
        raise ValueError(
            f"the threshold must be a rarity between 0 and 1, such as 0.999, not {threshold!r}"
        )


def _check_baseline(baseline: Any, model: WindowedModel) -> None:
    """Raise unless the baseline is None, or a number of rows after which the model can score."""
    if baseline is None:
        return
    if not isinstance(baseline, Integral) or isinstance(baseline, bool) or int(baseline) < 0:
        raise ValueError(f"the baseline must be a number of rows, not {baseline!r}")
    n_lacking = scoring.n_points_lacking(model)
    if int(baseline) < n_lacking:
        raise ValueError(
            f"a baseline of {baseline} rows is too short, since a detector scores only when it has "
            f"learned {READY}: give it at least {n_lacking}, and better some hundreds"
        )
