"""`lmedian cluster`."""

import argparse
import json
import sys
from contextlib import ExitStack
from typing import Any

import numpy as np

from ..core.options import WINDOW_SIZE, Options
from ..core.paper.summary import summarize
from ..core.saving.atomic import replacing
from ..evaluation.text_table import aligned
from ..tables.base import TableError
from ..tables.columns import listed
from ..tables.table import Table
from ..windowed import WindowedModel
from . import flags
from .console import say
from .models import ScaledModel
from .outputs import Labels, output
from .passes import Labelling, Learning, Relabelling
from .scaling import check_scalable
from .source import Source, opened

MAX_PRINTED = 12  # Features in the table.
CLEARLY_WORSE = 1.25


def add_flags(parser: argparse.ArgumentParser) -> None:
    """Add what only this command takes."""
    flags.add_saving_flags(parser)
    add = parser.add_argument_group("more output; - is standard output").add_argument
    add("--labels", metavar="OUT.csv", help="write the rows, each with its label")
    add("--centers", metavar="OUT.jsonl", help="write the centers after each window")


def run(args: argparse.Namespace) -> None:
    """Cluster the file, write what was asked for, and print the centers."""
    outputs = ("--labels", args.labels), ("--centers", args.centers), ("--save", args.save)
    source_path = None if args.file == "-" else args.file
    flags.check_distinct(("the input", source_path), ("--resume", args.resume), *outputs)
    model = _first_model(args)
    request = flags.request(args, model.windowed.given_names, model.options.metric)
    with ExitStack() as stack:
        labels, centers, saved = (path and stack.enter_context(output(path)) for _, path in outputs)
        source = stack.enter_context(opened(args.file, request, model.windowed.room()))
        model = _fitted_to(source, model, args)
        labelling = Labelling(model, Labels(labels, source.table) if labels else None)
        reads_twice = _reads_twice(model, source.table)
        learning = Learning(model, None if reads_twice else labelling, centers)
        _feed(source, learning, args.save)
        if saved:  # Before the last window is cut short, so that a resumed run can fill it.
            saved.write(model.to_bytes())
        learning.finish()
        lines = _relabel(source, model, labelling) if reads_twice else None
    if not hasattr(args, "memory"):
        _remark_on_memory(learning, bool(args.resume))
    result = _result(source.table, learning, labelling)
    if lines and model.options.center_type == "medoid":
        result["lines"] = lines
    is_taken = any(path == "-" for _, path in outputs)
    text = json.dumps(result) if args.json else _as_table(result, source.table.place)
    print(text, file=sys.stderr if is_taken else sys.stdout)


def _reads_twice(model: ScaledModel, table: Table) -> bool:
    if model.options.memory == "all" and not table.can_rewind:
        say(f"{table.name} cannot be read twice, so rows are labelled by their window's centers")
    return model.options.memory == "all" and table.can_rewind


def _relabel(source: Source, model: ScaledModel, labelling: Labelling) -> list[int | None]:
    relabelling = Relabelling(model, labelling)
    for block in source.again():
        relabelling.take(block)
    return relabelling.lines


def _remark_on_memory(learning: Learning, resumed: bool) -> None:
    """Say so if centers for all the rows would cost clearly less than the last window's."""
    model, rows = learning.model.windowed, learning.sample.rows
    options = model.engine.options
    if options.memory != "auto" or not options.refine or learning.n_windows < 2:
        return
    metric, rng = model.engine.metric, np.random.default_rng(0)
    best = summarize(rows, np.ones(len(rows)), options.n_clusters, metric, rng).scale
    printed = model.assign(rows).gaps.mean()
    if printed > CLEARLY_WORSE * best:
        times = (
            f"about {printed / best:,.1f} times what is possible" if best else "more than needed"
        )
        say(
            f"these centers suit the last rows. On all the rows they cost {times}: "
            f"for centers that suit them all, use --memory all{' without --resume' * resumed}"
        )


def _first_model(args: argparse.Namespace) -> ScaledModel:
    options = flags.model_options(args)
    if args.resume:
        model = ScaledModel.resumed(args.resume, options, args.features)
        if args.scale and model.units is None:
            raise ValueError("the saved model was learned without --scale: leave it out")
    else:
        model = ScaledModel(WindowedModel(Options(**options), None, args.features), None)
    if args.scale:
        check_scalable(model.options.metric)
    model.windowed.window_size = args.window_size or model.windowed.window_size or WINDOW_SIZE
    return model


def _fitted_to(source: Source, model: ScaledModel, args: argparse.Namespace) -> ScaledModel:
    """Give a new model the table's features and their scale."""
    features = source.table.features
    if args.resume:
        if tuple(features) != model.windowed.given_names:
            raise ValueError(f"the saved model does not have the features {listed(features)}")
        return model
    windowed = WindowedModel(model.options, model.windowed.window_size, features)
    return ScaledModel(windowed, source.scale().units if args.scale else None)


def _feed(source: Source, learning: Learning, save_path: str | None) -> None:
    try:
        for block in source.blocks(learning.model.windowed.room):
            learning.take(block)
    except TableError:
        # A pipe cannot be read again, so what was learned from it must not be lost.
        if save_path and learning.n_windows and not source.table.can_rewind:
            with replacing(partial := f"{save_path}.partial") as file:
                file.write(learning.model.to_bytes())
            say(f"the model so far is in {partial}")
        raise


def _result(table: Table, learning: Learning, labelling: Labelling) -> dict[str, Any]:
    centers = learning.model.centers()
    return {
        "features": table.features,
        "centers": centers,
        "sizes": labelling.sizes[: len(centers)].tolist(),
        "n_points": table.n_rows,
        "n_windows": learning.n_windows,
        "n_skipped": table.n_skipped,
    }


def _as_table(result: dict[str, Any], place: str) -> str:
    names, centers = result["features"], np.array(result["centers"])[:, :MAX_PRINTED]
    rows = [["label", "size", *(listed([name]) for name in names[:MAX_PRINTED])]]
    # Far from 0, six digits may not tell the centers apart.
    offsets = np.abs(centers).max(axis=0) / np.where(
        spans := np.ptp(centers, axis=0), spans, np.inf
    )
    digits = np.clip(4 + np.log10(np.maximum(offsets, 1)), 6, 15).astype(int)
    for label, (center, size) in enumerate(zip(centers, result["sizes"], strict=True)):
        rows.append([str(label), f"{size:,}", *map("{:.{}g}".format, center, digits)])
    if "lines" in result:
        for row, line in zip(rows, [place, *result["lines"]], strict=True):
            row.insert(2, str(line or "-"))
    more = f"; --json shows all {len(names):,} features" * (len(names) > MAX_PRINTED)
    return f"{aligned(rows)}\nrows: {result['n_points']:,}; windows: {result['n_windows']:,}{more}"
