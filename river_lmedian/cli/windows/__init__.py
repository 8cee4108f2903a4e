"""Where the windows of `lmedian cluster` end: after a number of rows, or at a time.

`opening.py` chooses by the flags and a resumed model, between the kinds in `by_count.py` and
`by_time.py`. `base.py` has what they share. `clock.py` is the rule for rows out of order.
"""
