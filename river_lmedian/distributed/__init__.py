"""What Beam and Spark share. It knows neither.

Both engines work in two halves. In the *parallel half*, every worker checks its rows and reduces
them to a *summary* for each key and window. In the *serial half*, one step for each key learns from
the summaries in the order of time. Times are microseconds since 1970.

- `parsers.py` reads and checks rows, and `summaries/` reduces and encodes them.
- `models/` has a key's model, and the store that makes each key's first one.
- `files/` finds and writes the keys' model files.
- `records.py` has what a window gives, and `tables.py` turns that into flat rows.
- `labelling/` labels and scores rows, by a window's centers or by a saved model.
"""
