"""The parallel half: from a window's rows to a summary of bounded size.

- `batch.py` has `Batch`, which holds points or texts with their times and weights.
- `reducers.py` gathers rows into batches, and replaces a large batch by a weighted sample.
- `encoding.py` turns batches into a `WindowSummary`, which an engine can shuffle and keep in state.
"""
