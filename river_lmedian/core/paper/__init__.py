"""The paper's algorithm: the summary of a window, mirror descent, and rounding."""
