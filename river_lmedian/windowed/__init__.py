"""A model that takes named points one by one, and gathers them into windows for the core.

It is all of the river estimators but river's conventions, and the commands use it too.

- `model.py` has `WindowedModel`. It holds an `Engine`, the names of the features, and the window so
  far, which is a `WindowBuffer` from `buffer.py`. It learns, and labels rows.
- `labelling.py` answers for a single dict, and describes the clusters. `scoring.py` gives a
  detector's scores. Both are functions that read a model.
- `frames.py` reads a data frame for a model.
- `saving.py` turns a model's parts into a checkpoint, and back.
"""

from .model import WindowedModel

__all__ = ["WindowedModel"]
