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
from .blame import BlameTotals
from .episode import Episode
from .judge import Judge

# One row in 100,000 of normal noise passes it. With heavy tails, or after a short baseline, it is
# some tens of times as many, which is still about one in 2,000.
THRESHOLD = 0.99999
# A run-up's allowance, and the sum at which it begins an episode, as multiples of the threshold's
# surprise. By default that takes 45 rows at 0.99. Readings that wander seldom stay so long.
RUN_UP_ALLOWANCE = 1 / 3
RUN_UP_LIMIT = 3.0
SLIGHT_RUN_UP = 5.0  # Up to this sum, a run-up before a wild row is taken for chance.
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
    highest_live_rarity: float = 0.0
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
    highest_live_rarity: float = 0.0  # Unlike the peak, it includes rows after the last odd one.
    balance: float = 0.0
    blame: BlameTotals = field(default_factory=BlameTotals)
    highest_surprise: float = 0.0  # As the judge has it.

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
        self._judge = Judge(model, threshold)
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

    def add(self, live_rarity: float, read_row: Callable[[], Row]) -> Episode | None:
        """Take the next row's rarity, and return the episode that it begins or shows to be over.

        `read_row` is called only if the row may belong to an episode.
        """
        news = None
        is_in_baseline = self.n_rows < (self.baseline or 0)
        if self._open:
            news = self._continue(self._open, live_rarity, read_row())
        elif not is_in_baseline and self._may_be_odd(live_rarity):
            news = self._consider(live_rarity, read_row())
        self.n_rows += 1
        return news

    def _may_be_odd(self, live_rarity: float) -> bool:
        """Whether a row outside any episode is worth judging."""
        if self._run_up or self._judge.expects_relapse(self.n_rows):
            return True
        return _surprise(live_rarity) > self._run_up_allowance

    def _consider(self, live_rarity: float, row: Row) -> Episode | None:
        """Weigh a row outside any episode, and return the episode that it begins, if any."""
        judged_rarity = self._judge.rarity(row.x, live_rarity, self.n_rows)
        is_above = judged_rarity > self.threshold
        run_up = self._run_up
        if run_up is None or (is_above and run_up.excess <= SLIGHT_RUN_UP):
            run_up = _RunUp(start=row.time, first_position=self.n_rows)
        run_up.excess += _surprise(judged_rarity) - self._run_up_allowance
        run_up.highest_live_rarity = max(run_up.highest_live_rarity, live_rarity)
        self._run_up = None
        if not is_above and run_up.excess <= 0:
            self._judge.end(self.n_rows, episode=None)
            return None
        if self.learns_next_row:
            self._judge.begin(self.n_rows)
        if not is_above and run_up.excess <= self._run_up_limit:
            self._run_up = run_up
            return None

        self._open = _OpenEpisode(
            start=run_up.start,
            first_position=run_up.first_position,
            highest_live_rarity=run_up.highest_live_rarity,
        )
        self._extend(self._open, row, _surprise(judged_rarity))
        return self.open_episode

    def _continue(self, episode: _OpenEpisode, live_rarity: float, row: Row) -> Episode | None:
        """Weigh a row that follows the episode's last odd one. Return the episode if it is over."""
        judged_rarity = self._judge.rarity(row.x, live_rarity, self.n_rows)
        surprise = _surprise(judged_rarity)
        episode.highest_live_rarity = max(episode.highest_live_rarity, live_rarity)
        episode.balance += surprise - ALLOWANCE
        if judged_rarity > self.threshold or episode.balance > EXTENDING:
            self._extend(episode, row, surprise)
        elif episode.balance < CLOSING:
            ended = episode.record(is_open=False)
            self._judge.end(self.n_rows, ended)
            self._open = None
            return ended
        return None

    def _extend(self, episode: _OpenEpisode, row: Row, surprise: float) -> None:
        """Make this row the episode's last odd one."""
        stride = 1 + episode.n_odd // N_EXPLAINED
        is_sampled = episode.n_odd % stride == 0
        if is_sampled or surprise > episode.highest_surprise:
            reasons = self._judge.reasons(row.x, self.n_rows)
            episode.blame.add(reasons, surprise, n_rows=stride if is_sampled else 1)
        episode.highest_surprise = max(episode.highest_surprise, surprise)
        episode.n_odd += 1
        episode.end = row.time
        episode.n_rows = self.n_rows - episode.first_position + 1
        episode.peak = episode.highest_live_rarity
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
