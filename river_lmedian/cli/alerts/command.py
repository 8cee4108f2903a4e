"""A run of `lmedian alerts`: its model, its input, and the files that it writes."""

import argparse
import os
from contextlib import ExitStack

from ...commandline import from_flags
from ...commandline.console import say
from ...commandline.outputs import (
    INPUT,
    check_distinct,
    check_ending,
    optional_output,
    picture_format,
)
from ...commandline.time_flags import check_has_time
from ...core.metric.names import SUMMING_METRICS
from ...core.readers.rarity import READY
from ...core.records.options import Options
from ...core.saving.atomic import replacing
from ...core.saving.checkpoint import Checkpoint
from ...episodes.tracker import Tracker
from ...tables.base import Request, TableError
from ...tables.table import Table
from ...windowed import WindowedModel
from ...windowed.scoring import n_points_lacking
from ..labelled_rows import LabelledRows
from ..numbers import opening
from ..source import Source, open_source
from ..texts.opening import is_text_model
from .history import History
from .report import Report
from .watching import Watcher


def run(args: argparse.Namespace) -> None:
    """Report the episodes of the file, and write what was asked for."""
    outputs = {"--output": args.output, "--save": args.save, "--plot": args.plot}
    check_distinct((INPUT, args.file), ("--resume", args.resume), *outputs.items())
    check_ending("--output", args.output, "CSV")
    check_has_time(args, "--time-format", args.time_format)
    file_format = picture_format(args.plot) if args.plot else None
    model = _model_from_flags(args)
    Tracker(model, args.threshold, args.baseline)  # It checks them, before a pipe is waited for.

    # The picture's file is opened first, so that a bad path shows at once. It is written last,
    # when the other files are closed, so that they are kept if the drawing fails.
    with optional_output(args.plot) as picture_file:
        history = _watch_input(model, args, is_output_free="-" not in outputs.values())
        if picture_file:
            from .picture import picture  # It needs matplotlib, which is an extra.

            assert history and file_format
            picture_file.write(picture(history, os.path.basename(args.file), file_format))


def _model_from_flags(args: argparse.Namespace) -> WindowedModel:
    """Return the detector to resume, or a blank one that has yet to get the table's features."""
    if not args.resume:
        takes_units = getattr(args, "metric", Options.metric) in SUMMING_METRICS
        if getattr(args, "scale", False) and not takes_units:
            raise ValueError(
                f"a detector takes no units with --metric {args.metric}: "
                "leave out --scale and --learn-scale"
            )
        settings = {"detector": "rarity", "scale": takes_units, **vars(args)}
        return opening.model_from_flags(argparse.Namespace(**settings))

    if not is_text_model(Checkpoint.load(args.resume)):
        model = opening.model_from_flags(args)
        if model.engine.options.detector == "rarity":
            return model
    raise ValueError(
        f"{args.resume} gives no rarities: resume a model that lmedian alerts saved, or a "
        'LearnMedianDetector with output="rarity"'
    )


def _request(model: WindowedModel, args: argparse.Namespace) -> Request:
    options = model.engine.options
    return from_flags.request(
        args,
        model.given_names,
        options,
        time=args.time,
        as_typed=bool(args.output),
        finds_categories=options.metric in SUMMING_METRICS and not args.resume,
    )


def _watch_input(
    model: WindowedModel, args: argparse.Namespace, is_output_free: bool
) -> History | None:
    """Report all of the input, write the scores and the model, and return what `--plot` needs."""
    # A pipe's layout is found from the rows that come before any episode can begin.
    n_first = max(1, args.baseline or n_points_lacking(model))
    with ExitStack() as stack:
        scores_file = stack.enter_context(optional_output(args.output))
        model_file = stack.enter_context(optional_output(args.save))
        source = stack.enter_context(open_source(args.file, _request(model, args), n_first))
        table = source.table
        if args.resume:
            opening.use_saved_categories(table, model)
        else:
            model = opening.model_for_table(model, table, fixed_units=None)

        n_unscored = n_points_lacking(model)
        tracker = Tracker(model, args.threshold, args.baseline)
        report = Report(table, as_json=args.json, is_output_free=is_output_free)
        history = History(table, args.threshold, args.baseline) if args.plot else None
        rows = None
        if scores_file:
            rows = LabelledRows(scores_file, table, ["score"], args.keep_skipped)
        watcher = Watcher(model, table, tracker, report, rows, history)
        try:
            _watch_blocks(source, watcher)
        except TableError:
            _keep_partial_model(model, table, args.save)
            raise

        _check_length(table, n_unscored, args.baseline)
        if model_file:
            model_file.write(model.checkpoint().to_bytes())
    report.finish(args.baseline)
    return history


def _watch_blocks(source: Source, watcher: Watcher) -> None:
    """Watch all the rows. An episode that is open when they end or fail is reported as it is."""
    try:
        # On a pipe, a block is the rows that have arrived, so each is answered at once.
        for block in source.blocks(lambda: source.table.n_ready):
            watcher.watch(block)
    except TableError:
        watcher.end_input()
        raise
    watcher.end_input()


def _check_length(table: Table, n_unscored: int, baseline: int | None) -> None:
    """Raise if the input was shorter than the baseline, and say so if no row could be odd."""
    if baseline is not None and table.n_rows < baseline:
        raise ValueError(
            f"{table.name}: --baseline {baseline} is longer than its {table.n_rows:,} good rows"
        )
    if table.n_rows == baseline:
        say(f"{table.name}: all its rows are in the baseline, so none was watched")
    elif n_unscored and table.n_rows <= n_unscored:
        say(f"{table.name}: no row could be odd, since a detector must first learn {READY}")


def _keep_partial_model(model: WindowedModel, table: Table, save_path: str | None) -> None:
    """Save what was learned from a pipe before its error, since a pipe cannot be read again."""
    if not save_path or table.can_rewind or not model.engine.rounds:
        return
    partial_path = f"{save_path}.partial"
    with replacing(partial_path) as file:
        file.write(model.checkpoint().to_bytes())
    say(f"the model so far is in {partial_path}")
