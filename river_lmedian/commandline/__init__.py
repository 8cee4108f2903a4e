"""What `lmedian` and `python -m beam_pipeline` share: flags, messages and remarks.

- `flags.py` and `time_flags.py` declare the flags, `flag_types.py` parses their values, and
  `from_flags.py` turns them into a model's options and a request to the reader.
- `console.py` prints messages and turns errors into an exit status. `outputs.py` checks the paths
  to write to, and opens them.
- `remarks.py` points out what may be a mistake. It judges by what `survey.py` has noted of the
  rows, in which `sentinels.py` finds values that stand for no reading.
"""
