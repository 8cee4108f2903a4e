"""`lmedian predict`."""

import argparse
from dataclasses import replace
from typing import Any

from ..commandline import flags
from ..commandline.outputs import INPUT, check_distinct, check_ending, output
from ..core.engine.clustering import Clustering
from ..core.metric.names import SUMMING_METRICS
from ..core.records.options import MISSING
from ..core.saving.checkpoint import Checkpoint
from . import models, stories
from .labelled_rows import LabelledRows
from .source import opened


def add_flags(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments."""
    parser.add_argument("model", metavar="MODEL", help="a saved model, which is left as it is")
    flags.add_input(parser)
    parser.add_argument("-o", "--output", default="-", metavar="OUT.csv", help="default: -")
    group = flags.add_table_flags(parser)
    filling = "fill measures a row on the features that it has; default: as the model was set"
    group.add_argument("--missing", choices=MISSING[:2], help=filling)
    flags.add_keep_skipped(group)
    flags.add_text(
        group, "for a model of texts: their column, if it is not the one it learned from"
    )


def run(args: argparse.Namespace) -> None:
    """Write each row with the label of its nearest center, the distance, and any score."""
    paths = (INPUT, args.file), ("the model", args.model), ("the output", args.output)
    check_distinct(*paths)
    check_ending("--output", args.output, "CSV")
    checkpoint = Checkpoint.load(args.model)
    if args.text is not None or stories.are_in(checkpoint):
        stories.predict(args, checkpoint)
        return
    model = models.as_printed(
        checkpoint, args.model, models.names_for(checkpoint, args.model, args.features)
    )
    own = model.clustering()
    options = replace(own.options, missing=args.missing or own.options.missing)
    clustering = Clustering(options, own.centers, own.units, own.labels) if options.fills else own
    model.label_by(clustering)
    advice: dict[str, Any] = {"can_fill": options.metric in SUMMING_METRICS, "can_exclude": False}
    advice |= {"categories": model.engine.categories.values, "new_values": "unknown"}
    request = flags.request(args, model.given_names, options, as_typed=True, **advice)
    with output(args.output) as file, opened(args.file, request, 1) as source:
        table = source.table
        models.check_features(model, table.features)
        added = ["label", "distance", *["score"] * bool(options.detector)]
        rows = LabelledRows(file, table, added, args.keep_skipped)
        for block in source.blocks(lambda: table.n_ready):
            rows.add(block)
            labels, *numbers = clustering.assign(block.points)
            numbers += [model.scores(block.points)] if options.detector else []
            rows.release(labels.tolist(), *([f"{n:.12g}" for n in own.tolist()] for own in numbers))
