"""Missing values. One is NaN until its window ends, and is then filled in or passed on.

- `presence.py` says which points can be learned from, and which features have gone missing.
- `filling.py` fills the gaps under `missing="fill"`, so that the later steps see whole points.
"""
