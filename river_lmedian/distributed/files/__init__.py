"""The files of a job's models, one for each key.

- `system.py` says what an engine must offer to reach files, and does so for local ones.
- `names.py` turns a key into a name for its file, and `catalog.py` knows earlier releases' names.
- `folder.py` has `ModelFiles`, which reads a job's initial models and writes its new ones.
"""
