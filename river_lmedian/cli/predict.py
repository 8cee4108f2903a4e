"""`lmedian predict`."""

import argparse
from dataclasses import replace

from ..core.geometry.partial import metric_for_input
from ..core.options import FILLING_METRICS, MISSING
from . import flags
from .labelled_rows import LabelledRows
from .models import ScaledModel
from .outputs import INPUT, check_distinct, output
from .source import opened


def add_flags(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments."""
    parser.add_argument("model", metavar="MODEL", help="a saved model, which is left as it is")
    flags.add_input(parser)
    parser.add_argument("-o", "--output", default="-", metavar="OUT.csv", help="default: -")
    group = flags.add_table_flags(parser)
    gaps = "fill measures a row on the features that it has; default: as the model was set"
    group.add_argument("--missing", choices=MISSING, help=gaps)
    flags.add_keep_skipped(group)


def run(args: argparse.Namespace) -> None:
    """Write each row with the label of its nearest center, and the distance to it."""
    paths = (INPUT, args.file), ("the model", args.model), ("the output", args.output)
    check_distinct(*paths)
    model = ScaledModel.resumed(args.model, {}, args.features)
    windowed = model.windowed
    if windowed.is_blank:
        raise ValueError(f"{args.model} has not learned from any row, so it has no centers")
    if model.is_from_cluster:  # That command printed its centers after this step.
        windowed.flush()
    options = replace(model.options, missing=args.missing or model.options.missing)
    metric = metric_for_input(options if options.fills else model.options)
    centers = windowed.engine.measured(windowed.centers())
    advice = {"can_fill": options.metric in FILLING_METRICS, "can_exclude": False}
    request = flags.request(args, windowed.given_names, options, as_typed=True, **advice)
    with output(args.output) as file, opened(args.file, request, 1) as source:
        table = source.table
        model.check_features(table.features)
        rows = LabelledRows(file, table, ["label", "distance"], args.keep_skipped)
        for block in source.blocks(lambda: table.n_ready):
            rows.add(block)
            labels, gaps = metric.nearest(centers, model.scaled(block.points))
            rows.release(labels.tolist(), list(map("{:.12g}".format, gaps.tolist())))
