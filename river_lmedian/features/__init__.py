"""Points with names, such as dicts and the rows of data frames, to rows of floats, and back.

The core knows a feature only by its column. This part remembers which name has which column, while
new names keep appearing in a stream.

- `rows.py` has `Features`, which holds the names and packs a point into a row.
- `words.py` has `Words`, which takes its place in a sparse model, where any key may come.
- `points.py` finds the *shape* of a point: its names, and the lengths of its vectors. `Features`
  grows by the shapes that it is shown.
- `names.py` checks the names that the user gives, and puts new ones in order.
- `spelling.py` notices a given name that no point has.
- `frames.py` finds the shape of a frame's rows, and gives answers back as a series.
- `coding.py` puts codes in place of the categories' values in a frame or an array.
- `terms.py` reads a sparse model's frames and matrices.
"""

from .rows import Features
from .words import Words

__all__ = ["Features", "Words"]
