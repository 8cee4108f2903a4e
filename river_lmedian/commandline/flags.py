"""Declaring the flags that mean the same in every command."""

import argparse
import sys
from collections.abc import Sequence
from typing import Any, NoReturn

from ..core.base.printing import printable
from ..core.metric.names import METRICS
from ..core.records.options import (
    CENTER_TYPES,
    MEMORIES,
    REPEATABLE_SEED,
    ROUNDINGS,
    WINDOW_SIZE,
    Options,
)
from . import flag_types
from .flag_types import at_least, column_name


class Parser(argparse.ArgumentParser):
    """Escapes its errors, which may quote the names of files that a shell's glob has found."""

    def error(self, message: str) -> NoReturn:
        super().error(printable(message))


def add_input(parser: argparse.ArgumentParser) -> None:
    """Add the file that a command of `lmedian` reads."""
    action = parser.add_argument(
        "file",
        metavar="FILE",
        help="CSV, JSON, GeoJSON, ARFF, .xlsx, Parquet or Arrow, maybe compressed; "
        "- is standard input",
    )
    action.required = False  # `settle_input` looks for it first.


def add_learning_flags(parser: argparse.ArgumentParser) -> None:
    """Add what `cluster` and `compare` share."""
    add_input(parser)
    parser.add_argument("--json", action="store_true", help="print JSON, not a table")
    table_group = add_table_flags(parser)
    add_texts(
        table_group,
        "find stories in this column of texts or, without one, in a file with a text on each line",
        "find templates in this column of log lines or, without one, in a log",
    )
    model_group = add_model_flags(parser)
    model_group.add_argument(
        "--window-size", type=at_least(1), default=None, metavar="N", help=f"default: {WINDOW_SIZE}"
    )


def add_texts(group: Any, text_purpose: str, logs_purpose: str) -> None:
    """Add the flags that name the texts. Each is "" without a column, and None if not given."""
    either = group.add_mutually_exclusive_group()
    for flag, purpose in ("--text", text_purpose), ("--logs", logs_purpose):
        either.add_argument(
            flag, nargs="?", const="", type=column_name, metavar="COLUMN", help=purpose
        )


def settle_input(args: argparse.Namespace) -> bool:
    """Give the input back if `--text FILE` took it for a column. Return whether there is one."""
    for name in "text", "logs":
        if args.file is None and getattr(args, name):
            args.file = getattr(args, name)
            setattr(args, name, "")
    return args.file is not None


def add_missing(group: Any, purpose: str) -> None:
    """Add the flag for missing values. It lacks the option's value "pass", which is for Python."""
    group.add_argument("--missing", choices=("error", "fill"), help=purpose)


def add_keep_skipped(group: Any) -> None:
    """Add the flag that makes the written rows match the file's, one for one."""
    group.add_argument(
        "--keep-skipped",
        action="store_true",
        help="as --skip-bad-rows, but write those rows too, with an empty label",
    )


def add_model_flags(parser: argparse.ArgumentParser) -> Any:
    """Add the model's options, and return their group.

    A flag that is not given stays unset, so that a resumed model can keep its own value.
    """
    group = parser.add_argument_group("the model", argument_default=argparse.SUPPRESS)
    _add_center_flags(group)
    _add_algorithm_flags(group)
    add_missing(group, "fill takes a missing value from the nearest center")
    _add_distance_flags(group)
    group.add_argument(
        "--seed", type=at_least(0), default=REPEATABLE_SEED, help="default: %(default)s"
    )
    return group


def _add_center_flags(group: Any) -> None:
    """Add the flags for the number of centers, and for where they start."""
    group.add_argument(
        "-k",
        "--n-clusters",
        type=flag_types.n_clusters,
        metavar="K",
        help=f"or auto; default: {Options.n_clusters}",
    )
    group.add_argument(
        "--max-clusters",
        type=at_least(1),
        metavar="K",
        help=f"the limit of -k auto; default: {Options.max_clusters}",
    )
    group.add_argument(
        "--init", dest="init_file", metavar="FILE", help="a table of centers to start from"
    )
    group.add_argument(
        "--fixed", dest="n_fixed", type=at_least(0), metavar="N", help="of those, never to move"
    )


def _add_algorithm_flags(group: Any) -> None:
    """Add the flags for how centers are found."""
    group.add_argument(
        "--metric",
        type=flag_types.metric,
        metavar="NAME",
        help=f"{', '.join(METRICS)}, or one of scipy's; default: {Options.metric}",
    )
    group.add_argument(
        "--center-type", choices=CENTER_TYPES, help=f"default: {Options.center_type}"
    )
    group.add_argument("--rounding", choices=ROUNDINGS, help=f"default: {Options.rounding}")
    group.add_argument(
        "--refine", action=argparse.BooleanOptionalAction, help="without it, the paper's algorithm"
    )
    group.add_argument(
        "--max-candidates",
        type=flag_types.max_candidates,
        metavar="N",
        help="a number, auto (default) or none",
    )
    group.add_argument(
        "--memory",
        type=flag_types.number_or(*MEMORIES),
        metavar="WINDOWS",
        help="auto (default), all for the whole past, or a half-life in windows",
    )


def _add_distance_flags(group: Any) -> None:
    """Add the flags for the units of distances, and for limits on them."""
    scale = group.add_mutually_exclusive_group()
    scale.add_argument(
        "--scale", action="store_true", help="find each feature's unit, and withstand wild values"
    )
    scale.add_argument(
        "--learn-scale",
        dest="scale",
        action="store_const",
        const="learn",
        help="as --scale, and learn which features tell the clusters apart",
    )
    group.add_argument(
        "--max-distance",
        type=float,
        metavar="DISTANCE",
        help="no distance counts for more, and a row that is farther from every center is -1",
    )
    group.add_argument(
        "--radius",
        type=flag_types.number_or("auto"),
        metavar="DISTANCE",
        help="as many clusters as it takes to have most rows within this distance; or auto",
    )


def add_categories(parser: argparse.ArgumentParser) -> None:
    """Add the flag that names categories."""
    parser.add_argument(
        "--categories",
        type=flag_types.categories,
        default=argparse.SUPPRESS,
        metavar="A,B",
        help="columns of names or codes; plan=basic,plan=pro lists a column's values",
    )


def add_saving_flags(parser: argparse.ArgumentParser) -> Any:
    """Add the flags for saved models, and return their group."""
    group = parser.add_argument_group("saved models")
    group.add_argument(
        "--save", "--save-model", metavar="MODEL", help="write the model to this file"
    )
    group.add_argument(
        "--resume", "--initial-model", metavar="MODEL", help="go on from this model, as it was set"
    )
    return group


def add_table_flags(parser: argparse.ArgumentParser) -> Any:
    """Add the flags for reading a file, and return their group."""
    group = parser.add_argument_group("the data")
    group.add_argument(
        "--features",
        type=flag_types.names,
        metavar="A,B",
        help="the columns to use; default: the numeric",
    )
    group.add_argument(
        "--exclude",
        type=flag_types.names,
        action="extend",
        metavar="A,B",
        help="columns not to use",
    )
    group.add_argument(
        "--missing-values",
        type=flag_types.names,
        action="extend",
        metavar="A,B",
        help="marks for a missing value, such as -200, or wave=99 for one column",
    )
    group.add_argument("--skip-bad-rows", action="store_true", help="count bad rows and go on")
    group.add_argument(
        "--encoding",
        type=flag_types.encoding,
        help="such as cp1251; this and the next 3 are found if unset",
    )
    group.add_argument(
        "--separator", type=flag_types.separator, metavar="CHARACTER", help="or tab, or space"
    )
    group.add_argument("--decimal", choices=(".", ","), metavar="MARK", help=". or ,")
    group.add_argument(
        "--header-line", type=at_least(0), metavar="N", help="0 if there is no header"
    )
    group.add_argument(
        "--sheet", type=column_name, metavar="NAME", help="of a workbook; default: the first"
    )
    return group


def with_marks_attached(argv: Sequence[str] | None) -> list[str]:
    """Return the arguments, or the process's own, with "=" after `--missing-values`.

    Otherwise argparse would take marks such as `-200,-999` for a flag.
    """
    if argv is None:
        argv = sys.argv[1:]
    arguments: list[str] = []
    for argument in argv:
        follows_the_flag = bool(arguments) and arguments[-1] == "--missing-values"
        if follows_the_flag and not argument.startswith("--"):
            arguments[-1] += f"={argument}"
        else:
            arguments.append(argument)
    return arguments
