"""Reading users' files. `table.py` drives, `formats.py` picks the format's own module."""
