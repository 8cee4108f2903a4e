"""What is built on an `Engine` for the front ends. No other part of the core imports these.

- `describing.py` says what each cluster is, in the record of `cluster.py`.
- `scorers.py` picks a detector's score: `distance_score.py`, or the one in `rarity/`.
- `provisional.py` finds centers for the points of a first window, before it has ended.
- `offline.py` finds centers for all the rows of a table, which `table.py` reads a part at a time.
  `precomputed.py` does so for a matrix of distances.
- `reducing.py` shrinks a large batch to a coreset, before Beam sends it on.
- `warmup.py` runs small models, so that the kernels are compiled.
"""
