"""The commands' work on texts, whose clusters are called stories.

`jobs.py` has the jobs for `lmedian cluster` and `lmedian predict`. They open their model through
`opening.py`. It is the `TextModel` of `model.py`, which turns texts into rows. While it learns,
`tally.py` labels and counts the texts. `summary.py` makes what is printed at the end.

`compare.py` is `lmedian compare` for texts.
"""
