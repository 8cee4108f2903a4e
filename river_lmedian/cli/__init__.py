"""The `lmedian` command.

`entry.py` parses the arguments and calls a subcommand: `cluster.py`, `predict.py`, `describe.py`,
`compare.py`, `warm_up.py` or `alerts/`. Each has `add_flags` and `run`.

The input is numbers or texts. `cluster` and `predict` each have one loop for both, and leave what
differs to a job. `jobs.py` says what a job must do, `numbers/` and `texts/` implement it, and
`kinds.py` chooses between the two.

They share `source.py`, which reads the input in blocks, `labelled_rows.py`, which writes it out
again with labels, and `models.py`, which opens and saves models.
"""

from .entry import main

__all__ = ["main"]
