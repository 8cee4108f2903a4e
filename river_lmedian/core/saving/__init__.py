"""The saved format, which model files, pickles and Beam's state share. See `docs/saving.md`.

A saved model is a `Checkpoint`: a header of JSON values, and named arrays.

- `state.py` turns what a model has learned into the arrays, and back.
- `options.py` and `names.py` turn its options and its features' names into JSON values, and back.
- `checkpoint.py` turns a checkpoint into bytes, and back.
- `migrations/` brings a checkpoint of an earlier release up to date as it is read, so the other
  files know only the current version.
- `atomic.py` writes a file whole or not at all.
"""
