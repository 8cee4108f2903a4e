"""Bringing points and centers together, for `AssignClusters`."""
