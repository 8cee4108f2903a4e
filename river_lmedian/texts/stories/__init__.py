"""Stories: clusters of texts that share words.

- `words.py` turns a text into its terms, and `english.py` has the default stop words.
- `centers.py` has `Stories`, which holds each story's counts of terms. `kernels.py` has its loops.
"""

from .centers import Stories

__all__ = ["Stories"]
