"""A model as the front ends hold it."""

from ..records.report import Round  # Pickles of earlier releases look for it here.
from .engine import Engine

__all__ = ["Engine", "Round"]
