"""`lmedian warm-up`."""

import argparse

import numpy as np

from ..commandline.console import say
from ..core.inputs.validation import checked_points
from ..core.readers.warmup import warm_up_all


def add_flags(parser: argparse.ArgumentParser) -> None:
    """The command has no arguments."""


def run(args: argparse.Namespace) -> None:
    """Compile every kernel into the cache."""
    checked_points(np.ones((1, 1)))
    warm_up_all()
    say("the kernels are compiled")
