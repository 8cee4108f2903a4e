"""The option `radius`: as many clusters as it takes to have most points near a center.

This is facility location, k-median's twin with a price on each center in place of a k. A point
within the radius joins its nearest cluster. The others wait, and those that lie together open a
cluster. Clusters that meet merge, and those that fade retire. The paper's steps are skipped.

- `strategy.py` has the outline of an update, and `clusters.py` its steps.
- `room.py` says which clusters get a label when `max_clusters` is too few.
- `samples.py` keeps two samples of the past, to find the radius and the medoids on.
- `gaps.py` finds `"auto"` for separate clusters, and `too_small.py` warns of a given radius.
"""
