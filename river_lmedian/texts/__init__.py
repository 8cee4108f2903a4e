"""Clusters of texts as they were typed: *stories* among prose, and *templates* among log lines.

Unlike a point of the core, a text is learned at once. It joins a cluster that explains it, or opens
a new one. The end of a window lets the clusters fade, merge and retire.

- `model.py` has `TextModel`, which front ends hold. It checks texts with `checking.py`, has the
  `Settings` of `settings.py`, and is safe against threads and Ctrl-C.
- `clusters.py` has the steps of learning. For each cluster it keeps a row in the `Ledger` of
  `ledger.py`, which has its label, size and examples, and the same row in the `Centers`.
- `centers.py` says what the two kinds of centers must do. `stories/` and `logs/` each have one.
- `tfidf.py` has another model for strings, which is built on the core.
"""

from .model import TextModel
from .settings import Settings

__all__ = ["Settings", "TextModel"]
