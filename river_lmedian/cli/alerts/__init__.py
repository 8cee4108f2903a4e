"""`lmedian alerts`.

`arguments.py` declares the flags, and `command.py` opens the files and the model. `watching.py`
takes the rows through the model and the tracker of episodes, and `report.py` prints those. For
`--plot`, `history.py` keeps an outline of the run, which `picture.py` draws. `moments.py` says
when a row was.
"""

from .arguments import add_flags
from .command import run

__all__ = ["add_flags", "run"]
