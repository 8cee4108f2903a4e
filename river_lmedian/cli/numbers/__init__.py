"""The commands' work on rows of numbers and categories.

`jobs.py` has the jobs for `lmedian cluster` and `lmedian predict`. They open their model through
`opening.py`. While it learns, `tally.py` labels and counts the rows, and `history.py` keeps what
`picture.py` draws for `--plot`. `summary.py` makes what is printed at the end.
Under `--memory all`, `medoid_rows.py` finds the rows that the centers are.

`compare.py` is `lmedian compare` for such rows.
"""
