"""`python -m beam_pipeline`: its flags. The pipeline is in `command/pipeline.py`."""

import argparse
import datetime
import logging
import os
import re
from collections.abc import Sequence

from river_lmedian.commandline import console, flag_types, flags, time_flags
from river_lmedian.core import printable
from river_lmedian.extras import require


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
    time_flags.add_time(parser, "each row's time", required=True)
    time_flags.add_window(parser, required=True)
    add("--key", type=name, metavar="COLUMN", help="learn a model for each value of this column")
    add("--verbose", action="store_true", help="show the runner's log")
    flags.add_table_flags(parser)
    flags.add_model_flags(parser)
    flags.add_categories(parser)
    flags.add_saving_flags(parser).add_argument(
        "--resume-at", type=_instant, metavar="TIME", help="learn from this time on, in ISO 8601"
    )
    return parser


def _instant(text: str) -> float | datetime.datetime:
    try:
        is_number = re.fullmatch(r"-?\d+(\.\d*)?", text)
        return float(text) if is_number else datetime.datetime.fromisoformat(text)
    except ValueError:
        raise argparse.ArgumentTypeError(
            f"{text!r} is neither a time such as 2026-03-01T12:00 nor seconds since 1970"
        ) from None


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
