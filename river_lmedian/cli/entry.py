"""The subcommands of `lmedian`, and the flags that they share."""

import argparse
from collections.abc import Sequence
from importlib.metadata import version

from ..core.options import WINDOW_SIZE
from . import cluster, compare, console, flags

COMMANDS = {
    "cluster": (cluster, "Print k centers for the rows of a file, and their sizes."),
    "compare": (compare, "Score this clusterer and river's own on the rows of a file."),
}


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    args = _parser().parse_args(argv)
    return console.run(lambda: args.run(args))


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser("lmedian", description="k-median centers for streams.")
    parser.add_argument("--version", action="version", version=version("river-lmedian"))
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for name, (module, purpose) in COMMANDS.items():
        command = commands.add_parser(name, help=purpose, description=purpose, allow_abbrev=False)
        command.set_defaults(run=module.run)
        kinds = "CSV, JSON Lines or Parquet, plain or compressed; - is standard input"
        command.add_argument("file", metavar="FILE", help=kinds)
        command.add_argument("--json", action="store_true", help="print JSON, not a table")
        flags.add_table_flags(command).add_argument(
            "--scale", action="store_true", help="divide each feature by its standard deviation"
        )
        flags.add_model_flags(command).add_argument(
            "--window-size",
            type=flags.at_least(1),
            default=None,
            metavar="N",
            help=f"default: {WINDOW_SIZE}",
        )
        module.add_flags(command)
    return parser
