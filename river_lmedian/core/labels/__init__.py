"""Labels: the numbers by which users know the clusters, and which must keep their meaning.

- `registry.py` owns them. It alone hands labels out, takes them back, and reports both.
- `matching.py` decides which of a round's new anchors goes on with which old label, and
  `replacement.py` whether that label then means another cluster.
- `notes.py` keeps what is known of each label's cluster: its age, its weight and its spread.
"""
