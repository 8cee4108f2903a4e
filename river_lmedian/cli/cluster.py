"""`lmedian cluster`: the loop over the input, and the files that it writes."""

import argparse
import json
import sys
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import asdict

from ..commandline import flags
from ..commandline.console import say, show
from ..commandline.outputs import INPUT, Output, check_distinct, check_ending, optional_output
from ..core.saving.atomic import replacing
from ..tables.base import TableError
from ..tables.table import Block
from .jobs import ClusterJob, Model, is_output_free, output_paths
from .kinds import cluster_job
from .source import Source, open_source


def add_flags(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments."""
    flags.add_learning_flags(parser)
    flags.add_categories(parser)
    flags.add_saving_flags(parser)
    group = parser.add_argument_group("more output; - is standard output")
    group.add_argument("--labels", metavar="OUT.csv", help="write the rows, each with its label")
    flags.add_keep_skipped(group)
    group.add_argument("--centers", metavar="OUT.jsonl", help="write the centers after each window")
    group.add_argument(
        "--plot", metavar="OUT.png", help="draw the rows by label, and labels and loss over time"
    )


def run(args: argparse.Namespace) -> None:
    """Cluster the file, write what was asked for, and print the clusters."""
    check_distinct((INPUT, args.file), ("--resume", args.resume), *output_paths(args).items())
    check_ending("--labels", args.labels, "CSV")
    check_ending("--centers", args.centers, "JSON Lines")
    job = cluster_job(args)
    # The picture's file is opened first, so that a bad path shows at once. It is written last,
    # when the other files are closed, so that they are kept if the drawing fails.
    with optional_output(args.plot) as picture_file:
        _cluster(job, args)
        job.remark()
        _print_summary(job, args)
        if picture_file:
            picture_file.write(job.picture())


def _cluster(job: ClusterJob, args: argparse.Namespace) -> None:
    """Take the job through all of the input, and write the labels, the centers and the model."""
    with ExitStack() as stack:
        labels_file = stack.enter_context(optional_output(args.labels))
        centers_file = stack.enter_context(optional_output(args.centers))
        model_file = stack.enter_context(optional_output(args.save))
        source = stack.enter_context(open_source(args.file, job.request, job.n_first_rows))

        job.start(source, labels_file)
        try:
            for block in source.blocks(job.n_wanted):
                _learn_block(job, block, centers_file)
        except TableError:
            _keep_partial_model(job, source, args.save)
            raise

        job.end_input()
        # The model is saved before its last window is cut short, so that a resumed run can fill it.
        if model_file:
            model_file.write(job.to_bytes())
        _end_last_window(job, centers_file)
        job.finish()


def _learn_block(job: ClusterJob, block: Block, centers_file: Output | None) -> None:
    """Learn from a block, and report each window that ends within it."""
    job.start_block(block)
    for part in _parts_by_window(len(block.kept), job.model):
        round_before = job.model.last_round
        job.learn(block, part)
        if job.model.last_round is not round_before:
            _report_window(job, centers_file, is_full=True)
    job.end_block()


def _parts_by_window(n_rows: int, model: Model) -> Iterator[slice]:
    """Cut rows into parts that fit the model's window. It must learn each before the next is cut.

    A part may leave the window unfilled, since the model passes over rows such as an empty text.
    """
    start = 0
    while start < n_rows:
        stop = start + model.room()
        yield slice(start, stop)
        start = stop


def _end_last_window(job: ClusterJob, centers_file: Output | None) -> None:
    """End and report the window that the input left unfilled, unless it is empty."""
    round_before = job.model.last_round
    job.model.flush()
    if job.model.last_round is not round_before:
        _report_window(job, centers_file, is_full=False)


def _report_window(job: ClusterJob, centers_file: Output | None, is_full: bool) -> None:
    """Have the rows of the window that just ended labelled, and write its line for `--centers`."""
    job.end_window(is_full)
    if not centers_file:
        return
    assert job.model.last_round is not None
    report = asdict(job.model.last_round)
    index = report.pop("index")
    record = {"round": index, **job.centers(), **report}
    centers_file.write(json.dumps(record).encode() + b"\n")
    centers_file.flush()


def _keep_partial_model(job: ClusterJob, source: Source, save_path: str | None) -> None:
    """Save what was learned from a pipe before its error, since a pipe cannot be read again."""
    if not save_path or source.table.can_rewind or not job.is_worth_keeping():
        return
    partial_path = f"{save_path}.partial"
    with replacing(partial_path) as file:
        file.write(job.to_bytes())
    say(f"the model so far is in {partial_path}")


def _print_summary(job: ClusterJob, args: argparse.Namespace) -> None:
    """Print the result, on standard error if another output has taken standard output."""
    summary = job.summary()
    text = json.dumps(summary) if args.json else job.as_table(summary)
    if is_output_free(args):
        show(text)
    else:
        print(text, file=sys.stderr)
