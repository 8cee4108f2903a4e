"""Episodes: runs of odd rows, with short gaps bridged.

`finder.py` has the public class, which takes dicts. It and `lmedian alerts` both score the rows,
and hand each score to `tracker.py`, which decides where an episode begins and ends. The tracker
asks `judge.py` how odd a row is, and sums up why in `blame.py`. `episode.py` has the result.
"""

from .episode import Episode
from .finder import EpisodeFinder

__all__ = ["Episode", "EpisodeFinder"]
