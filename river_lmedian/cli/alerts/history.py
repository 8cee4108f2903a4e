"""An outline of a run of any length, in flat memory, for its picture."""

from collections import defaultdict
from collections.abc import Hashable
from dataclasses import replace

import numpy as np

from ...core.base.arrays import Floats, Ints
from ...episodes import Episode
from ...tables.table import Block, Table

MAX_STRETCHES = 2000  # About two for each pixel of the picture's width.


class History:
    """The rows in *stretches* of equal length, which doubles whenever there are too many.

    Of each stretch it has the first row's line and time, and the lowest and the highest value of
    each column. The columns are the features, and last the score.
    """

    def __init__(self, table: Table, threshold: float, baseline: int | None) -> None:
        self.names = table.features
        self.category_names = set(table.categories.counts)
        self.place = table.place
        self.threshold = threshold
        self.baseline = baseline
        self.n_rows = 0
        self.stretch = 1  # In rows.
        self.places: Ints = np.empty(0, np.int64)
        self.times: Ints = np.empty(0, np.int64)  # Without `--time` they are 0.
        self.has_times = table.request.time is not None
        self.lows: Floats = np.empty((0, len(self.names) + 1))
        self.highs: Floats = self.lows
        self.blame: defaultdict[Hashable, float] = defaultdict(float)  # In rows of episodes.
        # The episodes by the stretch in which they start. Those that share one are joined.
        self.episodes: dict[int, Episode] = {}

    def add_rows(self, block: Block, scores: Floats) -> None:
        """Take note of the next rows."""
        if not len(scores):
            return
        values = np.column_stack([block.points, scores])
        places = np.asarray(block.chunk.places)[block.kept]
        times = block.times if self.has_times else np.zeros(len(scores), np.int64)

        # Each new row is at first a stretch of its own. All are known by their first positions.
        old_positions = np.arange(len(self.places)) * self.stretch
        positions = np.concatenate([old_positions, self.n_rows + np.arange(len(scores))])
        self.n_rows += len(scores)
        self._lengthen_stretches()
        firsts = np.flatnonzero(positions % self.stretch == 0)
        self.places = np.concatenate([self.places, places])[firsts]
        self.times = np.concatenate([self.times, times])[firsts]
        self.lows = np.fmin.reduceat(np.concatenate([self.lows, values]), firsts)
        self.highs = np.fmax.reduceat(np.concatenate([self.highs, values]), firsts)

    def add_episode(self, episode: Episode) -> None:
        """Take note of the next episode."""
        for reason in episode.reasons:
            self.blame[reason.feature] += reason.share * episode.n_rows
        self._store_episode(episode)

    def _lengthen_stretches(self) -> None:
        while self.n_rows > MAX_STRETCHES * self.stretch:
            self.stretch *= 2
            episodes = self.episodes.values()
            self.episodes = {}
            for episode in episodes:
                self._store_episode(episode)

    def _store_episode(self, episode: Episode) -> None:
        stretch = episode.start.position // self.stretch
        if earlier := self.episodes.get(stretch):
            episode = replace(earlier, end=episode.end)
        self.episodes[stretch] = episode
