"""The records that the floors above pass to each other. They hold data, and do no learning.

- `options.py` has `Options`: what the user asked for. `checks.py` has the checks on single values.
- `state.py` has `State`: all that a model has learned. `paths.py` walks over its fields, to save
  them, or to convert them all when the features or the units change.
- `report.py` has `Round`: what the user is told of a window.
"""
