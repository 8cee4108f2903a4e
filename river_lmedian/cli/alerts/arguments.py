"""The flags of `lmedian alerts`."""

import argparse

from ...commandline import flag_types, flags
from ...commandline.flag_types import at_least
from ...commandline.time_flags import add_time
from ...core.records.options import MEMORIES, REPEATABLE_SEED, WINDOW_SIZE, Options
from ...episodes.tracker import THRESHOLD


def add_flags(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments."""
    flags.add_input(parser)
    parser.set_defaults(text=None, logs=None)  # It reads no texts.
    parser.add_argument("--json", action="store_true", help="print JSON, not text")
    parser.add_argument(
        "--baseline",
        type=at_least(0),
        metavar="N",
        help="learn the first N rows, and then only score; default: score and learn every row",
    )
    parser.add_argument(
        "--threshold",
        type=float,
        default=THRESHOLD,
        metavar="RARITY",
        help="a row above it begins an episode; default: %(default)s",
    )
    flags.add_categories(parser)
    add_time(flags.add_table_flags(parser), "give its times in place of line numbers")
    _add_model_flags(parser)
    flags.add_saving_flags(parser)

    group = parser.add_argument_group("more output; - is standard output")
    group.add_argument("-o", "--output", metavar="OUT.csv", help="write the rows with their scores")
    group.add_argument(
        "--keep-skipped",
        action="store_true",
        help="as --skip-bad-rows, but write those rows too, with an empty score",
    )
    group.add_argument(
        "--plot", metavar="OUT.png", help="draw the score and the leading features over time"
    )


def _add_model_flags(parser: argparse.ArgumentParser) -> None:
    """Add the options that matter to a detector. One that is not given stays unset."""
    group = parser.add_argument_group("the model", argument_default=argparse.SUPPRESS)
    group.add_argument(
        "-k",
        "--n-clusters",
        type=flag_types.n_clusters,
        metavar="K",
        help=f"or auto; default: {Options.n_clusters}",
    )
    group.add_argument(
        "--metric", type=flag_types.metric, metavar="NAME", help=f"default: {Options.metric}"
    )
    group.add_argument(
        "--memory",
        type=flag_types.number_or(*MEMORIES),
        metavar="WINDOWS",
        help="auto (default), all for the whole past, or a half-life in windows",
    )
    flags.add_missing(group, "fill scores a row on the features that it has")
    scale = group.add_mutually_exclusive_group()
    scale.add_argument(
        "--scale",
        action=argparse.BooleanOptionalAction,
        help="find each feature's unit; default: yes, if the metric takes units",
    )
    scale.add_argument(
        "--learn-scale",
        dest="scale",
        action="store_const",
        const="learn",
        help="as --scale, and learn which features tell the clusters apart",
    )
    group.add_argument(
        "--window-size", type=at_least(1), default=None, metavar="N", help=f"default: {WINDOW_SIZE}"
    )
    group.add_argument(
        "--seed", type=at_least(0), default=REPEATABLE_SEED, help="default: %(default)s"
    )
