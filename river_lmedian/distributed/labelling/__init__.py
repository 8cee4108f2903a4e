"""Answering for rows, by a model that does not change.

- `labeller.py` has `Labeller`, which decodes each window's snapshot once, and `Outcome`.
- `points.py` labels points or scores them, and `texts.py` labels texts.
- `saved.py` picks among those for a saved model.
"""
