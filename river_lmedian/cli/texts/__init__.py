"""The commands' work on texts: stories with `--text`, and templates with `--logs`.

- `opening.py` makes or opens the model, and says what to read.
- `jobs.py` has the jobs of `lmedian cluster` and `lmedian predict`. The first counts the texts in
  the `Tally` of `tally.py`, prints through `summary.py`, and draws through `picture.py`.
- `compare.py` is `lmedian compare` for texts.
"""
