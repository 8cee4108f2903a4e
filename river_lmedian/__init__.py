"""k-median centers for drifting streams."""

from .clusterer import LearnMedianClusterer
from .core.learner import LearnMedian, Round

__all__ = ["LearnMedian", "LearnMedianClusterer", "Round"]
