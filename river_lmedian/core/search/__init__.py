"""Searches for good centers on given points. They know nothing of a stream."""
