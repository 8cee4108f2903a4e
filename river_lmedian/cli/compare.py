"""`lmedian compare`."""

import argparse
import json
import math
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import asdict
from typing import Any

import numpy as np

from ..clusterer import LearnMedianClusterer
from ..commandline import flags, remarks
from ..commandline.console import say, show
from ..commandline.outputs import INPUT, check_distinct
from ..commandline.survey import Survey
from ..core.base.arrays import Floats
from ..core.engine import Engine
from ..core.inputs.initial import initial_centers
from ..core.metric.names import SUMMING_METRICS
from ..core.records.options import WINDOW_SIZE, Options
from ..core.saving.atomic import replacing
from ..estimator import model_of
from ..evaluation import compare, default_peers
from ..evaluation.comparison import figure_of
from ..evaluation.peers import Reframed, behind_a_scaler, one_hot
from ..extras import require
from .compare_stories import compare_stories
from .source import Source, opened

LEGEND = """
loss: what the centers held before a window cost on it, over what its own best centers cost.
point cost: the distance to the predicted center, just before the model learns from the point.
relabelled: the share of a window whose label it changed. Lower is better for all three."""


def add_flags(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments."""
    flags.add_learning_flags(parser)
    flags.add_categories(parser)
    add = parser.add_argument_group("the comparison").add_argument
    add("--label", type=flags.column_name, metavar="COLUMN", help="true classes, for adjusted Rand")
    add("--plot", metavar="OUT.png", help="draw the loss over time, and the centers' paths")
    limit = "seconds a model may take for each 10,000 rows; default: 10"
    add("--time-limit", type=float, default=10.0, metavar="SECONDS", help=limit)


def run(args: argparse.Namespace) -> None:
    """Score our clusterer and river's on the file, and print the comparison."""
    check_distinct((INPUT, args.file), ("--plot", args.plot))
    if args.text is not None:
        compare_stories(args)
        return
    size = args.window_size or WINDOW_SIZE
    options: dict[str, Any] = flags.model_options(args)
    options["scale"] = not flags.needs_fixed_units(options) and options.get("scale", False)
    numeric: dict[str, Any] = options | {"categories": None}
    ours = LearnMedianClusterer(window_size=size, features=args.features, **numeric)
    finds = ours.metric in SUMMING_METRICS and not ours.init
    request = flags.request(
        args, args.features, Options(**options), text=args.label, finds_categories=finds
    )
    with ExitStack() as stack:
        if args.plot:
            require("matplotlib", "plot", "--plot")
            from ..evaluation import drawing

            kind, picture = drawing.format_of(args.plot), stack.enter_context(replacing(args.plot))
        source = stack.enter_context(opened(args.file, request, size))
        k = model_of(ours).engine.options.most_clusters
        names, is_scaled = source.table.features, hasattr(args, "scale")
        source.survey = survey = Survey.of(source.table, k)
        source.look_ahead()
        remarks.on_features(names, survey, ours.metric, is_scaled)
        # river's KMeans goes through a set of the names, whose order is fixed only for numbers.
        features = tuple(range(len(names)))
        scale = survey.units if flags.needs_fixed_units(vars(args)) else ours.scale
        init = ours.init and initial_centers(ours.init, None)
        ours = ours.clone(
            {
                "features": features,
                "scale": scale,
                "init": init,
                "categories": tuple(survey.coded) or None,
            }
        )
        if ours.n_clusters == "auto":  # The other models, and the loss, need a number.
            k = _found_in(survey.rows, ours)
            say(f"the loss and river's clusterers use k={k}, which suits a sample of the rows")
        comparison = compare(
            _stream(source, size),
            _models(ours, k, size, survey),
            n_clusters=k,
            window_size=size,
            metric=ours.metric,
            features=features,
            time_limit=args.time_limit,
            missing=ours.missing,
        )
        for remark in remarks.far_values(names, survey, ours.scale in (True, "learn")):
            say(remark)
        if source.table.n_rows < 2 * size:
            say(f"a loss needs two full windows of {size:,} rows: try a smaller --window-size")
        if args.plot:
            figure_of(comparison, names).savefig(picture, format=kind)
    scores = {name: asdict(score) for name, score in comparison.items()}
    show(json.dumps(scores) if args.json else f"{comparison}\n{LEGEND}")


def _found_in(rows: Floats, ours: LearnMedianClusterer) -> int:
    engine = Engine(model_of(ours).engine.options)
    engine.learn_usable(rows, np.ones(len(rows)), None)
    return len(engine.centers)


def _models(ours: LearnMedianClusterer, k: int, size: int, survey: Survey) -> dict[str, Any]:
    """Return the contestants, for the stream that was surveyed."""
    models: dict[str, Any] = {"LearnMedian": ours}
    if (smaller := size // 5) > k:
        models[f"LearnMedian(window_size={smaller})"] = ours.clone({"window_size": smaller})
    peers = {
        name: one_hot(peer, survey.coded)
        for name, peer in default_peers(k, size, ours.seed).items()
    }
    if ours.missing == "fill":
        say("river's clusterers take no missing values, so they get the feature's mean")
    if ours.scale:
        return models | {
            name: behind_a_scaler(peer, ours.features, survey.coded) for name, peer in peers.items()
        }
    means = {i: mean for i, mean in enumerate(survey.means.tolist()) if i not in survey.coded}
    unit = float(np.sqrt(np.mean(survey.deviations**2))) or 1.0
    if is_far := not 0.5 < unit < 2 or max(map(abs, means.values()), default=0) > 1:
        say("river's clusterers expect values near 0, so theirs are shifted and resized")
    if is_far or ours.missing == "fill":
        peers = {name: Reframed(peer, means, unit) for name, peer in peers.items()}
    return models | peers


def _stream(source: Source, size: int) -> Iterator[Any]:
    for block in source.blocks(lambda: size):
        for i, point in enumerate(block.points.tolist()):
            label = None if block.texts is None else block.texts[i]
            yield {at: value for at, value in enumerate(point) if not math.isnan(value)}, label
