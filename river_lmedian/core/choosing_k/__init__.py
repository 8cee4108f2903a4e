"""`n_clusters="auto"`: how many clusters a stream has."""
