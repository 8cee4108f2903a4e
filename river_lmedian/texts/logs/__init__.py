"""Log templates: clusters of lines that differ only in their values.

- `tokens.py` turns a line into tokens, in which what is surely a value is masked.
- `fitting.py` says whether a line fits a template, and widens the template for it.
- `templates.py` has `Templates`, which holds them all, each on a `Shelf` from `shelf.py`.
"""

from .templates import Templates

__all__ = ["Templates"]
