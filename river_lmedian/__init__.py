"""k-median centers for drifting streams."""

from .clusterer import LearnMedianClusterer
from .core.learner import LearnMedian
from .core.report import Round
from .detector import LearnMedianDetector

__all__ = ["LearnMedian", "LearnMedianClusterer", "LearnMedianDetector", "Round"]
