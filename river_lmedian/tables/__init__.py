"""Reading users' files. `table.py` drives, `layout.py` finds the header, a format has a module."""
