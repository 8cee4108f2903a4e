"""The subcommands of `lmedian`."""

import argparse
from collections.abc import Sequence
from importlib.metadata import version

from ..commandline import console, flags
from . import alerts, cluster, compare, describe, predict, warm_up

# Each subcommand's module, which has `add_flags` and `run`, and its line of help.
COMMANDS = {
    "cluster": (cluster, "Print k centers for the rows of a file, and their sizes."),
    "predict": (predict, "Write the rows of a file, each with its label and distance."),
    "alerts": (alerts, "Report when the rows of a file were odd, and in which features."),
    "describe": (describe, "Print what a saved model remembers of each of its clusters."),
    "compare": (compare, "Score this clusterer and river's own on the rows of a file."),
    "warm-up": (warm_up, "Compile the kernels now, so that no later run waits for them."),
}


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    args = _parser().parse_args(flags.with_marks_attached(argv))
    if "file" in args and not flags.settle_input(args):
        args.parser.error("the following arguments are required: FILE")
    return console.run(lambda: args.run(args))


def _parser() -> argparse.ArgumentParser:
    parser = flags.Parser("lmedian", description="k-median centers for streams.")
    parser.add_argument("--version", action="version", version=version("river-lmedian"))
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for name, (module, purpose) in COMMANDS.items():
        command = commands.add_parser(name, help=purpose, description=purpose, allow_abbrev=False)
        command.set_defaults(run=module.run, parser=command)
        module.add_flags(command)
    return parser
