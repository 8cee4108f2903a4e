"""The tools that make the manual. Run each as `python -m manual.NAME`.

- `site.py` builds the site.
- `reference.py` writes docs/reference/ from the docstrings.
- `figures.py` makes every picture. `diagrams.py` draws those of docs/algorithm.md, and
  `tutorials.py` runs a tutorial.
"""

from pathlib import Path

ROOT = Path(__file__).parent.parent
DOCS = ROOT / "docs"
