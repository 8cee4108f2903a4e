"""`lmedian compare`. Numbers and texts have other peers and scores, so each has its own module."""

import argparse

from ..commandline import flag_types, flags
from ..commandline.outputs import INPUT, check_distinct
from .numbers.compare import compare_numbers
from .texts.compare import compare_texts
from .texts.opening import kind_asked


def add_flags(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments."""
    flags.add_learning_flags(parser)
    flags.add_categories(parser)
    group = parser.add_argument_group("the comparison")
    group.add_argument(
        "--label",
        type=flag_types.column_name,
        metavar="COLUMN",
        help="true classes, for adjusted Rand",
    )
    group.add_argument(
        "--plot", metavar="OUT.png", help="draw the loss over time, and the centers' paths"
    )
    group.add_argument(
        "--time-limit",
        type=float,
        default=10.0,
        metavar="SECONDS",
        help="seconds a model may take for each 10,000 rows; default: 10",
    )


def run(args: argparse.Namespace) -> None:
    """Score our clusterer and river's on the file, and print the comparison."""
    check_distinct((INPUT, args.file), ("--plot", args.plot))
    if kind_asked(args):
        compare_texts(args)
    else:
        compare_numbers(args)
