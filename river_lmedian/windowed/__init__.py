"""A model that takes named points one by one, and gathers them into windows for the core.

It is all of the river estimator but river's conventions, and the commands use it too.
"""

from .model import WindowedModel

__all__ = ["WindowedModel"]
