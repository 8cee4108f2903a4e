"""What every other part stands on. Nothing here knows of clusters.

- `arrays.py` has the types of the arrays, the limits of their numbers, and small helpers.
- `jit.py` has the decorators that compile a function. Read it before you write a kernel.
- `kernel_cache.py` keeps compiled kernels between processes: under a key from `fingerprint.py`, in
  the files of `cache_files.py`.
- `warning.py` gives warnings that point at the user's own line.
- `digits.py` writes numbers for messages and tables, and `printing.py` makes text safe for them.
"""
