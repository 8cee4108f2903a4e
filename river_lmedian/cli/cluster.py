"""`lmedian cluster`."""

import argparse
import json
import sys
from contextlib import ExitStack
from typing import Any

import numpy as np

from ..core.digits import plain
from ..core.options import WINDOW_SIZE, Options
from ..core.saving.atomic import replacing
from ..evaluation.text_table import aligned
from ..extras import require
from ..tables.base import Request, TableError
from ..tables.columns import listed
from ..tables.table import Table
from ..windowed import WindowedModel
from . import flags, remarks
from .console import say, show
from .history import History
from .labelled_rows import LabelledRows
from .models import ScaledModel
from .outputs import INPUT, check_distinct, output
from .passes import Labelling, Learning, Relabelling
from .scaling import Scale, check_scalable
from .source import Source, opened

MAX_PRINTED = 12  # Features in the table.


def add_flags(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments."""
    flags.add_learning_flags(parser)
    flags.add_saving_flags(parser)
    group = parser.add_argument_group("more output; - is standard output")
    add = group.add_argument
    add("--labels", metavar="OUT.csv", help="write the rows, each with its label")
    flags.add_keep_skipped(group)
    add("--centers", metavar="OUT.jsonl", help="write the centers after each window")
    add("--plot", metavar="OUT.png", help="draw the rows by label, and labels and loss over time")


def run(args: argparse.Namespace) -> None:
    """Cluster the file, write what was asked for, and print the centers."""
    paths = {"--labels": args.labels, "--centers": args.centers, "--save": args.save}
    paths["--plot"] = args.plot
    check_distinct((INPUT, args.file), ("--resume", args.resume), *paths.items())
    if args.plot:
        require("matplotlib", "plot", "--plot")
        from ..evaluation.drawing import format_of
        from . import picture

        kind = format_of(args.plot)
    model = _first_model(args)
    names, as_typed = model.windowed.given_names, bool(args.labels)
    request = flags.request(args, names, model.options, as_typed=as_typed)
    with ExitStack() as pictures:  # A picture that fails must not cost the other outputs.
        plot = args.plot and pictures.enter_context(output(args.plot))
        table, learning, history, result = _cluster(args, model, request)
        _remark(args, table, learning)
        text = json.dumps(result) if args.json else _as_table(result, table.place)
        if "-" in paths.values():
            print(text, file=sys.stderr)
        else:
            show(text)
        if history:
            plot.write(picture.drawn(history, learning.model, table, kind))


def _cluster(
    args: argparse.Namespace, model: ScaledModel, request: Request
) -> tuple[Table, Learning, History | None, dict[str, Any]]:
    """Make the passes over the file, and write all but the picture."""
    with ExitStack() as stack:
        paths = args.labels, args.centers, args.save
        labels, centers, saved = (path and stack.enter_context(output(path)) for path in paths)
        source = stack.enter_context(opened(args.file, request, model.windowed.room()))
        table, model = source.table, _fitted_to(source, model, args)
        history = History(len(table.features), model.options.n_clusters) if args.plot else None
        rows = LabelledRows(labels, table, ["label"], args.keep_skipped) if labels else None
        labelling, reads_twice = Labelling(model, rows, history), _reads_twice(model, table)
        learning = Learning(model, None if reads_twice else labelling, centers, history)
        _feed(source, learning, args.save)
        if saved:  # Before the last window is cut short, so that a resumed run can fill it.
            saved.write(model.to_bytes())
        learning.finish()
        lines = _relabel(source, model, labelling) if reads_twice else None
    result = _result(table, learning, labelling)
    if lines and model.options.center_type == "medoid":
        result["lines"] = lines
    return table, learning, history, result


def _reads_twice(model: ScaledModel, table: Table) -> bool:
    if model.options.memory == "all" and not table.can_rewind:
        say(f"{table.name} cannot be read twice, so rows are labelled by their window's centers")
    return model.options.memory == "all" and table.can_rewind


def _relabel(source: Source, model: ScaledModel, labelling: Labelling) -> list[int | None]:
    relabelling = Relabelling(model, labelling)
    for block in source.again():
        relabelling.take(block)
    return relabelling.lines


def _remark(args: argparse.Namespace, table: Table, learning: Learning) -> None:
    model, rows = learning.model, learning.sample.rows
    if not args.resume:
        scale = Scale.of([model.unscaled(rows)], len(table.features))
        remarks.on_features(table.features, scale, model.options.metric, args.scale)
    if not hasattr(args, "memory") and learning.n_windows > 1:
        remarks.on_memory(model.windowed, rows, bool(args.resume))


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
        model.check_features(features)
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
        rows.append([str(label), f"{size:,}", *map(plain, center, digits.tolist())])
    if "lines" in result:
        for row, line in zip(rows, [place, *result["lines"]], strict=True):
            row.insert(2, str(line or "-"))
    more = f"; --json shows all {len(names):,} features" * (len(names) > MAX_PRINTED)
    return f"{aligned(rows)}\nrows: {result['n_points']:,}; windows: {result['n_windows']:,}{more}"
