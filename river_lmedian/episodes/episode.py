"""The record of an episode."""

from dataclasses import dataclass
from typing import Any

from ..core.readers.rarity.reasons import Reason


@dataclass(frozen=True)
class Episode:
    """A run of odd rows, with short gaps bridged.

    Attributes
    ----------
    start, end
        The times of its first and its last odd row.
    n_rows
        The rows from the one to the other, with both of them and with the gaps.
    peak
        The highest rarity that the detector gave those rows when they came.
    reasons
        The leading features, the oddest first. Each has its `share` of the whole episode's blame,
        and its `value` and the `usual` one in the row where it was oddest.
    is_open
        Whether later rows may still extend it.

    Examples
    --------
    >>> from river_lmedian import EpisodeFinder, LearnMedianDetector

    >>> finder = EpisodeFinder(LearnMedianDetector(output="rarity", seed=0), baseline=300)
    >>> for i in range(320):
    ...     _ = finder.update({"speed": 30 + i % 7, "heat": 95 if i >= 310 else 60 + i % 11})
    >>> episode = finder.open_episode
    >>> episode.start, episode.n_rows, episode.features
    (310, 10, ['heat'])
    """

    start: Any
    end: Any
    n_rows: int
    peak: float
    reasons: tuple[Reason, ...]
    is_open: bool

    @property
    def features(self) -> list[Any]:
        """The names of the leading features, the oddest first."""
        return [reason.feature for reason in self.reasons]
