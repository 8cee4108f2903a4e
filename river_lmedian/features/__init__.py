"""Dicts, data frames and names to rows of floats, and back."""

from .rows import Features

__all__ = ["Features"]
