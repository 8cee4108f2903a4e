"""`n_clusters="auto"`: how many clusters a stream has. k changes in two ways.

- Now and then there is a `vote.py` on the remembered points. `path.py` solves for every k, and
  `ranking.py` says which of those solutions is best.
- Between votes, `births.py` opens a cluster as soon as points that no center explains lie together.
  `newcomers.py` finds those, and `rebalancing.py` gives them a fair share of the long memory.

Both take two groups for two clusters if the density dips between them. `dips.py` measures that, on
points that `observations.py` has made fit for it. `past.py` says what they need from a strategy.
"""
