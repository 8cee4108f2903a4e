"""`python -m beam_pipeline`: its flags. The pipeline is in `command/pipeline.py`."""

import argparse
import datetime
import logging
import os
import re
from collections.abc import Sequence

from river_lmedian.commandline import console, flag_types, flags
from river_lmedian.core import printable
from river_lmedian.extras import require
from river_lmedian.tables.times import ORDERS, UNITS

SECONDS = {"ms": 0.001, "s": 1, "": 1, "m": 60, "min": 60, "h": 3600, "d": 86_400, "w": 604_800}


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    args, beam_flags = _parser().parse_known_args(flags.with_marks_attached(argv))

    def run() -> None:
        require("apache_beam", "beam", "python -m beam_pipeline")
        _set_up_logging(args.verbose)
        from .command import pipeline

        pipeline.run(args, beam_flags)

    return console.run(run)


def _parser() -> argparse.ArgumentParser:
    parser = flags.Parser(
        "python -m beam_pipeline",
        description="Write k centers for each window of time in some files.",
        epilog="Other flags, such as --runner and --direct_num_workers, go to Beam.",
        allow_abbrev=False,
    )
    add, name = parser.add_argument, flag_types.column_name
    add("--input", required=True, nargs="+", action="extend", metavar="FILE", help="or a glob")
    add("--output", required=True, metavar="OUT.jsonl", help="a line for each key and window")
    add("--time", required=True, type=name, metavar="COLUMN", help="each row's time")
    add("--window", required=True, type=_duration, metavar="LENGTH", help="such as 30s, 6h or 90d")
    add("--key", type=name, metavar="COLUMN", help="learn a model for each value of this column")
    add("--verbose", action="store_true", help="show the runner's log")
    formats = f"{', '.join([*ORDERS, *UNITS])}, or a strptime pattern; found if unset"
    flags.add_table_flags(parser).add_argument(
        "--time-format", type=_time_format, metavar="FORMAT", help=formats
    )
    flags.add_model_flags(parser)
    flags.add_categories(parser)
    flags.add_saving_flags(parser).add_argument(
        "--resume-at", type=_instant, metavar="TIME", help="learn from this time on, in ISO 8601"
    )
    return parser


def _duration(text: str) -> float:
    match = re.fullmatch(r"(\d{1,12}(?:\.\d+)?) ?([a-z]*)", text)
    if not match or match[2] not in SECONDS:
        raise argparse.ArgumentTypeError(f"{text!r} is not a number of ms, s, m, h, d or w")
    if not 0.001 <= (seconds := round(float(match[1]) * SECONDS[match[2]], 3)) <= 3e11:
        raise argparse.ArgumentTypeError(f"{text!r} is not between 1 ms and 9,000 years")
    return seconds


def _instant(text: str) -> float | datetime.datetime:
    try:
        is_number = re.fullmatch(r"-?\d+(\.\d*)?", text)
        return float(text) if is_number else datetime.datetime.fromisoformat(text)
    except ValueError:
        raise argparse.ArgumentTypeError(
            f"{text!r} is neither a time such as 2026-03-01T12:00 nor seconds since 1970"
        ) from None


def _time_format(text: str) -> str:
    if text not in (*ORDERS, *UNITS) and "%" not in text:
        raise argparse.ArgumentTypeError(f"{text!r} is not one of {', '.join([*ORDERS, *UNITS])}")
    return text


class _PrintableFormatter(logging.Formatter):
    """Escapes each line of a message, which may name a file, a column or a key."""

    def format(self, record: logging.LogRecord) -> str:
        return "\n".join(map(printable, super().format(record).split("\n")))


def _set_up_logging(verbose: bool) -> None:
    # A copy of standard error, which stays open while the original is silenced.
    handler = logging.StreamHandler(os.fdopen(os.dup(2), "w", errors="backslashreplace"))
    handler.setFormatter(_PrintableFormatter())
    if not verbose:
        handler.addFilter(logging.Filter("beam_pipeline"))
    level = logging.INFO if verbose else logging.WARNING
    logging.basicConfig(level=level, handlers=[handler])


if __name__ == "__main__":
    raise SystemExit(main())
