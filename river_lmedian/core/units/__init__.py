"""The option `scale`: finding each feature's unit, and the metric that follows from the units.

- `given.py` has the units that the options fix, and `metrics.py` makes a `Metric` from any units.
- `schedule.py` says when something is measured on the stream, and `measuring.py` does it, with
  three estimators: `spread.py` for a feature's unit, `tails.py` for which features have heavy
  tails, and `learned.py` for the mixing of `scale="learn"`. That one finds clusters with
  `kmeans.py`, and `two_valued.py` keeps it from taking a coin for a pair of them.
- `spans.py` watches the latest stretches of the stream, so that a unit heals after a shift.

Nothing here changes a `State`. `round/remeasuring.py` puts new units into effect.
"""
