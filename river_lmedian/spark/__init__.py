"""k-median centers for Spark's data frames, in batch and on streams.

- `learning.py` has `learn_centers`, which joins the two halves that `distributed/` describes.
  `summarizing.py` is the parallel half, and `folding.py` the serial one. `open_windows.py` holds
  a key's open windows and says when they close, and `streaming.py` keeps them in Spark's state.
- `labelling.py` has `label_points`.
- `columns.py` checks a frame's columns when the query is built, and `reading.py` reads their rows.
- `reporting.py` tells the user of the rows that were not used.
- `files.py` reaches models' files, and `java.py` looks for Java.
"""

from ..extras import require
from .java import warn_without_java

require("pyspark", "spark", __name__)
warn_without_java()

from .labelling import label_points  # noqa: E402
from .learning import learn_centers  # noqa: E402

__all__ = ["label_points", "learn_centers"]
