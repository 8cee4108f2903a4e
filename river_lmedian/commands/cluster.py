"""`lmedian cluster`."""

import argparse
import json
import sys
from contextlib import ExitStack
from dataclasses import asdict
from typing import Any, BinaryIO

import numpy as np

from ..clusterer import LearnMedianClusterer
from ..core.arrays import Floats
from ..core.files import replacing
from ..formats.base import TableError
from ..formats.columns import listed
from ..layout import aligned
from ..tables import Block, Table
from . import flags
from .console import say
from .models import Model
from .outputs import Labels, output
from .scaling import check_scalable
from .source import Source, opened

MAX_PRINTED = 12  # Features in the table.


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
    clusterer = model.clusterer
    request = flags.request(args, clusterer.features, clusterer.metric)
    with ExitStack() as stack:
        labels, centers, saved = (path and stack.enter_context(output(path)) for _, path in outputs)
        source = stack.enter_context(opened(args.file, request, clusterer._room()))
        model = _fitted_to(source, model, args)
        learning = Learning(model, Labels(labels, source.table) if labels else None, centers)
        _feed(source, learning, args.save)
        if saved:  # Before the last window is cut short, so that a resumed run can fill it.
            saved.write(model.to_bytes())
        learning.finish()
    result = _result(source.table, learning)
    is_taken = any(path == "-" for _, path in outputs)
    text = json.dumps(result) if args.json else _as_table(result)
    print(text, file=sys.stderr if is_taken else sys.stdout)


class Learning:
    """Feeds the model, and labels each window's rows with the centers that the window gave."""

    def __init__(self, model: Model, labels: Labels | None, centers: BinaryIO | None) -> None:
        self.model, self._labels, self._centers = model, labels, centers
        self.sizes, self.n_windows = np.zeros(model.clusterer.n_clusters, np.int64), 0
        self._window: list[Floats] = []

    def take(self, block: Block) -> None:
        """Learn from a block."""
        clusterer, start = self.model.clusterer, 0
        while start < len(block.points):
            rows, last = slice(start, start := start + clusterer._room()), clusterer.last_round
            self._window.append(points := self.model.scaled(block.points[rows]))
            if self._labels:
                self._labels.add(block, rows)
            clusterer._learn_rows(clusterer._features, points, np.ones(len(points)))
            if clusterer.last_round is not last:
                self._report()

    def finish(self) -> None:
        """End the last window, full or not."""
        if self._window:
            self.model.clusterer.flush()
            self._report()

    def _report(self) -> None:
        clusterer = self.model.clusterer
        labels = clusterer._predict_rows(np.concatenate(self._window))
        self.sizes += np.bincount(labels, minlength=len(self.sizes))
        self._window, self.n_windows = [], self.n_windows + 1
        if self._labels:
            self._labels.release(labels.tolist())
        if self._centers and clusterer.last_round:
            report = asdict(clusterer.last_round)
            record = {"round": report.pop("index"), "centers": self.model.centers(), **report}
            self._centers.write(json.dumps(record).encode() + b"\n")
            self._centers.flush()


def _first_model(args: argparse.Namespace) -> Model:
    options = flags.model_options(args)
    if args.resume:
        model = Model.resumed(args.resume, options, args.features)
        if args.scale and model.units is None:
            raise ValueError("the saved model was learned without --scale: leave it out")
    else:
        model = Model(LearnMedianClusterer(features=args.features, **options), None)
    if args.scale:
        check_scalable(model.clusterer.metric)
    model.clusterer.window_size = args.window_size or model.clusterer.window_size or 100
    return model


def _fitted_to(source: Source, model: Model, args: argparse.Namespace) -> Model:
    """Give a new model the table's features and their scale."""
    features = source.table.features
    if args.resume:
        if tuple(features) != model.clusterer.features:
            raise ValueError(f"the saved model does not have the features {listed(features)}")
        return model
    clusterer = model.clusterer.clone({"features": tuple(features)})
    return Model(clusterer, source.scale().units if args.scale else None)


def _feed(source: Source, learning: Learning, save_path: str | None) -> None:
    try:
        for block in source.blocks(learning.model.clusterer._room):
            learning.take(block)
    except TableError:
        # A pipe cannot be read again, so what was learned from it must not be lost.
        if save_path and learning.n_windows and not source.table.can_rewind:
            with replacing(partial := f"{save_path}.partial") as file:
                file.write(learning.model.to_bytes())
            say(f"the model so far is in {partial}")
        raise


def _result(table: Table, learning: Learning) -> dict[str, Any]:
    centers = learning.model.centers()
    return {
        "features": table.features,
        "centers": centers,
        "sizes": learning.sizes[: len(centers)].tolist(),
        "n_points": table.n_rows,
        "n_windows": learning.n_windows,
        "n_skipped": table.n_skipped,
    }


def _as_table(result: dict[str, Any]) -> str:
    names, centers = result["features"], np.array(result["centers"])[:, :MAX_PRINTED]
    rows = [["label", "size", *(listed([name]) for name in names[:MAX_PRINTED])]]
    # Far from 0, six digits may not tell the centers apart.
    offsets = np.abs(centers).max(axis=0) / np.where(
        spans := np.ptp(centers, axis=0), spans, np.inf
    )
    digits = np.clip(4 + np.log10(np.maximum(offsets, 1)), 6, 15).astype(int)
    for label, (center, size) in enumerate(zip(centers, result["sizes"], strict=True)):
        rows.append([str(label), f"{size:,}", *map("{:.{}g}".format, center, digits)])
    more = f"; --json shows all {len(names):,} features" * (len(names) > MAX_PRINTED)
    return f"{aligned(rows)}\nrows: {result['n_points']:,}; windows: {result['n_windows']:,}{more}"
