"""The parts of `tables.py`: file formats, and the ways that numbers and times are spelled."""
