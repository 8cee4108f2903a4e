"""Memories: weighted samples of the past, each with k *anchors* that are fitted to it.

These are the building blocks of the strategies, which say how many memories there are and how
fast they fade.

- `sample.py` keeps a sample of bounded size.
- `refit.py` searches it for better anchors, given the `findings.py` of the round. On the way,
  `stale.py` drops the clusters that have long been absent.
- `following.py` places a center among the recent points near each anchor.
- `waiting.py` keeps the points that no center explains, in case they are a new cluster.
"""
