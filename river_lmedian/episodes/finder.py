"""`EpisodeFinder`, which finds episodes in a stream of dicts."""

from typing import Any

from ..detector import LearnMedianDetector
from ..estimator import model_of
from .episode import Episode
from .tracker import THRESHOLD, Row, Tracker


class EpisodeFinder:
    """Feeds points to a detector, and reports its runs of odd ones, as `lmedian alerts` does.

    It can be pickled, with its open episode.

    Parameters
    ----------
    detector
        A `LearnMedianDetector` with `output="rarity"`. It may have learned already.
    threshold
        A point with a higher rarity begins an episode.
    baseline
        The number of points to learn, after which the detector only scores. No episode begins
        among them. With `None`, each point is scored and then learned.

    Attributes
    ----------
    score
        The detector's score of the last point.

    Examples
    --------
    >>> from river_lmedian import EpisodeFinder, LearnMedianDetector

    >>> finder = EpisodeFinder(LearnMedianDetector(output="rarity", seed=0), baseline=300)
    >>> for i in range(600):
    ...     x = {"speed": 30 + i % 7, "heat": 95 if 400 <= i < 450 else 60 + i % 11}
    ...     if episode := finder.update(x):
    ...         print(episode.start, episode.end, episode.features, episode.is_open)
    400 400 ['heat'] True
    400 449 ['heat'] False
    """

    def __init__(
        self,
        detector: LearnMedianDetector,
        *,
        threshold: float = THRESHOLD,
        baseline: int | None = None,
    ) -> None:
        self._detector = detector
        self._tracker = _tracker_for(detector, threshold, baseline)
        self.score = 0.0

    @property
    def detector(self) -> LearnMedianDetector:
        """The detector, with what it has learned."""
        return self._detector

    @property
    def open_episode(self) -> Episode | None:
        """The episode that has begun and not ended, as it is so far."""
        return self._tracker.open_episode

    def update(self, x: dict[Any, Any], time: Any = None) -> Episode | None:
        """Take the next point, and return the episode that it begins or shows to be over, if any.

        So each episode is returned twice, and `is_open` tells which time it is. `time` may be
        anything. By default it is the point's position in the stream, from 0.
        """
        # Setting a parameter of a detector that has learned nothing gives it a new model.
        if not self._tracker.n_rows:
            unused = self._tracker
            self._tracker = _tracker_for(self._detector, unused.threshold, unused.baseline)
        tracker = self._tracker
        row = Row(x, tracker.n_rows if time is None else time)
        learns = tracker.learns_next_row
        self.score = self._detector.score_one(x)
        news = tracker.add(self.score, lambda: row)
        if learns:
            self._detector.learn_one(x)
        return news


def _tracker_for(detector: LearnMedianDetector, threshold: float, baseline: int | None) -> Tracker:
    # To `isinstance`, one of river's pipelines passes for its last step.
    if not issubclass(type(detector), LearnMedianDetector) or detector.output != "rarity":
        raise ValueError(
            'episodes need a LearnMedianDetector with output="rarity", and no pipeline around it'
        )
    return Tracker(model_of(detector), threshold, baseline)
