"""The refinement: from a window's summary and the paper's solution to the centers that are emitted.

`strategy.py` resolves the options `refine` and `memory`. `labels.py` then names the centers.
"""
