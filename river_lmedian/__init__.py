"""k-median centers for drifting streams."""

from . import moved  # noqa: F401
from .clusterer import LearnMedianClusterer
from .core.readers.cluster import Cluster
from .core.readers.rarity.reasons import Reason
from .core.records.report import Round
from .detector import LearnMedianDetector
from .episodes import Episode, EpisodeFinder
from .learner import LearnMedian
from .text import LearnMedianTextClusterer

__all__ = [
    "Cluster",
    "Episode",
    "EpisodeFinder",
    "LearnMedian",
    "LearnMedianClusterer",
    "LearnMedianDetector",
    "LearnMedianTextClusterer",
    "Reason",
    "Round",
]
