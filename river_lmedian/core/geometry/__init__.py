"""Distances, and what needs nothing else: medians and the swap search."""
