"""Where a pickled `Comparison` of the first release looks for its metric."""

from .geometry.metrics import Cosine, Custom, Haversine, Straight

__all__ = ["Cosine", "Custom", "Haversine", "Straight"]
