"""Dicts, data frames and names to rows of floats, and back."""

from .rows import Features
from .words import Words

__all__ = ["Features", "Words"]
