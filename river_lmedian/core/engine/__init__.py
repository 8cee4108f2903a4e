"""A model as the front ends hold it.

- `engine.py` has `Engine`, the one object in the core that changes. It holds the options and the
  state, and commits each round.
- `clustering.py` has `Clustering`: the centers of one moment, which label points.
- `rollback.py` undoes a change that an error or Ctrl-C has cut short.

The saved format is in `core/saving/`.
"""

from ..records.report import Round  # Pickles of earlier releases look for it here.
from .engine import Engine

__all__ = ["Engine", "Round"]
