"""The serial half: a model for each key.

- `key_model.py` has `KeyModel`, which applies windows in the order of time. `points.py` and
  `texts.py` each have one of its two forms, and the `Recipe` by which a job makes and checks those.
- `store.py` has `ModelStore`, which knows a job's recipe and its files, and so each key's first
  model.
"""
