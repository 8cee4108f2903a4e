"""`lmedian warm-up`: compiling the kernels ahead of their first use."""

import argparse

import numpy as np

from ..commandline.console import say
from ..core.base import kernel_cache
from ..core.inputs.validation import checked_points
from ..core.readers.warmup import warm_up_all
from ..texts.warmup import warm_up_stories


def add_flags(parser: argparse.ArgumentParser) -> None:
    """The command has no arguments."""


def run(args: argparse.Namespace) -> None:
    """Compile every kernel into the cache, or raise an error that says why that failed."""
    checked_points(np.ones((1, 1)))  # The check of the input has a kernel of its own.
    warm_up_all()
    warm_up_stories()
    if kernel_cache.failures:
        raise OSError(f"the kernels cannot be cached: {kernel_cache.failures[0]}")
    say("the kernels are compiled")
