"""Side-by-side scores for river clusterers."""

from .comparison import Comparison, Score, compare
from .peers import default_peers

__all__ = ["Comparison", "Score", "compare", "default_peers"]
