"""`lmedian cluster`: the loop over the input, and the files that it writes."""

import argparse
import json
import sys
from collections.abc import Iterable
from contextlib import ExitStack

from ..commandline import flags, time_flags
from ..commandline.console import say, show
from ..commandline.outputs import INPUT, check_distinct, check_ending, optional_output
from ..core.saving.atomic import replacing
from ..tables.base import TableError
from ..tables.table import Table
from .centers_file import CenterLines, CenterTable, centers_writer
from .jobs import ClusterJob, is_flat_table, is_output_free, output_paths
from .kinds import cluster_job
from .row_times import RowTimes
from .source import Source, open_source
from .windows.base import Ended, Windows
from .windows.opening import model_bytes, settle_flags, windows_for

# From this share of rows out of order on, the input is probably not sorted by time at all.
UNSORTED_SHARE = 0.2


def add_flags(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments."""
    flags.add_learning_flags(parser)
    flags.add_categories(parser)
    time_group = parser.add_argument_group("time")
    time_flags.add_time(time_group, "each row's time, for --window, --centers and --plot")
    time_flags.add_window(time_group)
    flags.add_saving_flags(parser)
    group = parser.add_argument_group("more output; - is standard output")
    group.add_argument("--labels", metavar="OUT.csv", help="write the rows, each with its label")
    flags.add_keep_skipped(group)
    group.add_argument(
        "--centers",
        metavar="OUT.jsonl",
        help="write the centers after each window; OUT.csv gets a flat table",
    )
    group.add_argument(
        "--plot", metavar="OUT.png", help="draw the rows by label, and labels and loss over time"
    )


def run(args: argparse.Namespace) -> None:
    """Cluster the file, write what was asked for, and print the clusters."""
    check_distinct((INPUT, args.file), ("--resume", args.resume), *output_paths(args).items())
    check_ending("--labels", args.labels, "CSV")
    if not is_flat_table(args.centers):
        check_ending("--centers", args.centers, "JSON Lines")
    saved_windows = settle_flags(args)
    job = cluster_job(args)
    windows = windows_for(job, args, saved_windows)
    row_times = RowTimes() if args.plot and args.time is not None else None
    # The picture's file is opened first, so that a bad path shows at once. It is written last,
    # when the other files are closed, so that they are kept if the drawing fails.
    with optional_output(args.plot) as picture_file:
        _cluster(job, windows, row_times, args)
        job.remark()
        _print_summary(job, windows, args)
        if picture_file:
            picture_file.write(job.picture(row_times))


def _cluster(
    job: ClusterJob, windows: Windows, row_times: RowTimes | None, args: argparse.Namespace
) -> None:
    """Take the job through all of the input, and write the labels, the centers and the model."""
    with ExitStack() as stack:
        labels_file = stack.enter_context(optional_output(args.labels))
        centers_file = stack.enter_context(optional_output(args.centers))
        model_file = stack.enter_context(optional_output(args.save))
        source = stack.enter_context(open_source(args.file, job.request, job.n_first_rows))

        job.start(source, labels_file)
        centers = stack.enter_context(centers_writer(args.centers, centers_file, job))
        try:
            for block in source.blocks(job.n_wanted):
                if row_times:
                    row_times.add(block.times)
                job.start_block(block)
                _report_windows(windows.learn(block), job, centers)
                job.end_block()
        except TableError:
            _keep_partial_model(job, windows, source, args.save)
            raise

        # The model is saved before its last window is cut short, so that a resumed run can fill it.
        if model_file:
            model_file.write(model_bytes(job, windows))
        _report_windows(windows.end(), job, centers)
        job.end_input()
        _remark_on_order(windows, source.table)
        job.finish()


def _report_windows(
    ended: Iterable[Ended], job: ClusterJob, centers: CenterLines | CenterTable | None
) -> None:
    """As each window ends, have its rows labelled, and write its centers."""
    for window in ended:
        job.end_window(window.is_full)
        if centers:
            centers.add(window.span)


def _remark_on_order(windows: Windows, table: Table) -> None:
    """Say how many rows were out of order, and what became of them."""
    if not windows.n_out_of_order:
        return
    text = f"{table.name}: rows out of order: {windows.n_out_of_order:,}"
    if windows.first_out_of_order is not None:
        text += f", first seen at {table.place} {windows.first_out_of_order}"
    text += f". {windows.rule}"
    if windows.n_out_of_order >= UNSORTED_SHARE * table.n_rows:
        text += ". With so many, the windows' times say little: sort the rows, the oldest first"
    say(text)


def _keep_partial_model(
    job: ClusterJob, windows: Windows, source: Source, save_path: str | None
) -> None:
    """Save what was learned from a pipe before its error, since a pipe cannot be read again."""
    if not save_path or source.table.can_rewind or not job.is_worth_keeping():
        return
    partial_path = f"{save_path}.partial"
    with replacing(partial_path) as file:
        file.write(model_bytes(job, windows))
    say(f"the model so far is in {partial_path}")


def _print_summary(job: ClusterJob, windows: Windows, args: argparse.Namespace) -> None:
    """Print the result, on standard error if another output has taken standard output."""
    summary = job.summary()
    if args.time is not None:
        summary["n_out_of_order"] = windows.n_out_of_order
    text = json.dumps(summary) if args.json else job.as_table(summary)
    if windows.n_out_of_order and not args.json:  # A table ends with its line of totals.
        text += f"; out of order: {windows.n_out_of_order:,}"
    if is_output_free(args):
        show(text)
    else:
        print(text, file=sys.stderr)
