"""Declaring the flags for the rows' times, and for windows of time."""

import argparse
from typing import Any

from . import flag_types


def add_time(group: Any, purpose: str, required: bool = False) -> None:
    """Add `--time` and `--time-format`. The reader takes the first as `Request.time`."""
    group.add_argument(
        "--time", required=required, type=flag_types.column_name, metavar="COLUMN", help=purpose
    )
    group.add_argument(
        "--time-format",
        type=flag_types.time_format,
        metavar="FORMAT",
        help=f"{', '.join(flag_types.TIME_FORMATS)}, or a strptime pattern; found if unset",
    )


def add_window(group: Any, required: bool = False) -> None:
    """Add `--window`, whose value is in seconds."""
    group.add_argument(
        "--window",
        required=required,
        type=flag_types.duration,
        metavar="LENGTH",
        help="a window's length in time, such as 30s, 6h or 90d",
    )


def check_has_time(args: argparse.Namespace, flag: str, value: Any) -> None:
    """Raise if a flag that needs `--time` has a value without it."""
    if value and args.time is None:
        raise ValueError(f"{flag} needs the rows' times: name their column with --time")
