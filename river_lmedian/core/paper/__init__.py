"""The paper's algorithm. A round takes its three steps in this order:

1. `summary.py` reduces a window to its own best k centers, each with a weight.
2. `mirror_descent.py` moves the *fractional solution*, which spreads k units of mass over the
   centers of past windows, towards the new ones.
3. `rounding.py` picks k of those candidates as centers.

`fractional.py` has the cost of a fractional solution, which the last two steps need.
"""
