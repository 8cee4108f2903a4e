"""How far two points are apart. This part knows no options and no state.

`record.py` has `Metric`, which holds all that a distance depends on. It turns a *point*, as the
user gave it, into a *row*, the form in which the rest of the core holds and measures it.

- `names.py` has the table of the built-in metrics, and the other names that `metric` takes.
- `distances.py` measures rows. It picks the way that suits the `Metric`: the loops of `kernels.py`,
  the matrix product of `wide.py`, the index of `sparse.py`, or the function of `custom.py`.
- `tails.py`, `mixing.py` and `spheres.py` are steps on the way from a point to its coordinates.
  They apply what they are given. Measuring it on the stream is the job of `core/units/`.
- `medians.py` finds centers that may lie anywhere, and not only on a point.
"""
