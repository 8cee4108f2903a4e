"""A round: from a state and a window to the next state. Start reading at `outline.py`.

It calls the other files in this order:

1. `preparing.py` fits the model to the window's features, and fills in missing values.
2. `drift.py` compares what the window costs with what is usual.
3. `remeasuring.py` measures the units again if that is due. `converting.py` then makes every
   remembered row anew, as it also does for new features.
4. `backlog.py` holds a tiny window back. Any other goes to the strategy.

`starting.py` makes a model's first state, also from centers that are given.

No function changes a `State`.
"""
