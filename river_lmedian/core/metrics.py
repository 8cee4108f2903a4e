"""Where a pickled `Comparison` of the first release looks for its metric."""

from .geometry.custom import Custom
from .geometry.metrics import Cosine, Haversine, Straight

__all__ = ["Cosine", "Custom", "Haversine", "Straight"]
