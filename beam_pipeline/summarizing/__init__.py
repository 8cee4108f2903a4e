"""The parallel half: checking points, and reducing each window before any shuffle."""
