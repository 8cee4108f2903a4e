"""Searches for good centers on given points. They know nothing of a stream.

A *medoid* is a center that is one of the points, and a *candidate* is a point that may become one.

- `medoids.py` is the usual search. It starts from the picks of `greedy.py`, and improves them by
  the swaps of `swaps.py`. Those two work on a matrix of distances from points to candidates.
- `nearby.py` is a quicker and rougher search, for many centers that are nearly right already.
- `coreset.py` shrinks many points to a sample to search on, and `landmarks.py` adds the candidates
  that a sample would miss.
- `drawing.py` turns weighted points into a sample in which all count the same.
"""
