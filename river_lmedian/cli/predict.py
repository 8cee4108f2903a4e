"""`lmedian predict`: the loop that labels the input by a saved model."""

import argparse

from ..commandline import flags
from ..commandline.outputs import INPUT, check_distinct, check_ending, output
from ..core.base.arrays import Floats
from .kinds import predict_job
from .labelled_rows import LabelledRows
from .source import open_source


def add_flags(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments."""
    parser.add_argument("model", metavar="MODEL", help="a saved model, which is left as it is")
    flags.add_input(parser)
    parser.add_argument("-o", "--output", default="-", metavar="OUT.csv", help="default: -")
    group = flags.add_table_flags(parser)
    flags.add_missing(
        group, "fill measures a row on the features that it has; default: as the model was set"
    )
    flags.add_keep_skipped(group)
    purpose = "for a model of {}: their column, if it is not the one it learned from"
    flags.add_texts(group, purpose.format("stories"), purpose.format("log lines"))


def run(args: argparse.Namespace) -> None:
    """Write each row with the label of its nearest center, the distance, and any score."""
    check_distinct((INPUT, args.file), ("the model", args.model), ("the output", args.output))
    check_ending("--output", args.output, "CSV")
    job = predict_job(args)
    with output(args.output) as file, open_source(args.file, job.request, n_first=1) as source:
        table = source.table
        job.check(table)
        rows = LabelledRows(file, table, ["label", *job.measure_names], args.keep_skipped)
        # On a pipe, a block is the rows that have arrived, so each is answered at once.
        for block in source.blocks(lambda: table.n_ready):
            rows.add(block)
            prediction = job.predict(block)
            rows.release(prediction.labels.tolist(), *map(_as_cells, prediction.measures))


def _as_cells(numbers: Floats | list[str]) -> list[str]:
    """Return numbers as text, with 12 digits, which hides the rounding errors in the last ones."""
    if isinstance(numbers, list):
        return numbers
    return [f"{number:.12g}" for number in numbers.tolist()]
