"""The `lmedian` command. `python -m beam_pipeline` shares its flags and its console."""

from .entry import main

__all__ = ["main"]
