"""`lmedian compare` for rows of numbers: our clusterer beside river's own."""

import argparse
import json
import math
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import asdict
from typing import Any

import numpy as np

from ...clusterer import LearnMedianClusterer
from ...commandline import from_flags, remarks
from ...commandline.console import say, show
from ...commandline.outputs import picture_format
from ...commandline.survey import Survey
from ...core.base.arrays import Floats
from ...core.engine import Engine
from ...core.metric.names import SUMMING_METRICS
from ...core.records.options import WINDOW_SIZE, Options
from ...core.saving.atomic import replacing
from ...estimator import model_of
from ...evaluation import compare, default_peers
from ...evaluation.comparison import Comparison, figure_of
from ...evaluation.peers import Reframed, behind_a_scaler, one_hot
from ..source import Source, open_source
from .opening import centers_without_names, scale_before_reading

# We also enter with windows this many times shorter, which shows what following faster would gain.
SHORTER = 5

LEGEND = """
loss: what the centers held before a window cost on it, over what its own best centers cost.
point cost: the distance to the predicted center, just before the model learns from the point.
relabelled: the share of a window whose label it changed. Lower is better for all three."""


def compare_numbers(args: argparse.Namespace) -> None:
    """Score our clusterer and river's on the file, and print the comparison."""
    window_size = args.window_size or WINDOW_SIZE
    options = from_flags.model_options(args)
    options["scale"] = scale_before_reading(options)
    # The categories are left out until the table has shown which columns they are.
    without_categories: dict[str, Any] = options | {"categories": None}
    ours = LearnMedianClusterer(
        window_size=window_size, features=args.features, **without_categories
    )
    request = from_flags.request(
        args,
        args.features,
        Options(**options),
        text=args.label,
        finds_categories=ours.metric in SUMMING_METRICS and not ours.init,
    )
    with ExitStack() as stack:
        if args.plot:
            file_format = picture_format(args.plot)
            picture_file = stack.enter_context(replacing(args.plot))
        source = stack.enter_context(open_source(args.file, request, window_size))
        comparison = _compare_on(source, ours, window_size, args)
        if args.plot:
            figure = figure_of(comparison, source.table.features)
            figure.savefig(picture_file, format=file_format)
    if args.json:
        show(json.dumps({name: asdict(score) for name, score in comparison.items()}))
    else:
        show(f"{comparison}\n{LEGEND}")


def _compare_on(
    source: Source, ours: LearnMedianClusterer, window_size: int, args: argparse.Namespace
) -> Comparison:
    """Survey the input, set all the models up for it, and run them over it."""
    names = source.table.features
    k = model_of(ours).engine.options.most_clusters
    survey = Survey.of(source.table, k)
    source.survey = survey
    source.look_ahead()
    remarks.on_features(names, survey, ours.metric, is_scaled=hasattr(args, "scale"))

    # river's KMeans goes through a set of the names, whose order is fixed only for numbers.
    features = tuple(range(len(names)))
    ours = ours.clone(
        {
            "features": features,
            "scale": survey.units if from_flags.needs_fixed_units(vars(args)) else ours.scale,
            "init": centers_without_names(ours.init),
            "categories": tuple(survey.coded) or None,
        }
    )
    if ours.n_clusters == "auto":  # The other models, and the loss, need a number.
        k = _count_clusters(survey.rows, ours)
        say(f"the loss and river's clusterers use k={k}, which suits a sample of the rows")

    comparison = compare(
        _points_and_classes(source, window_size),
        _our_models(ours, k, window_size) | _peers(ours, k, window_size, survey),
        n_clusters=k,
        window_size=window_size,
        metric=ours.metric,
        features=features,
        time_limit=args.time_limit,
        missing=ours.missing,
    )
    for remark in remarks.far_values(names, survey, is_scaled=ours.scale in (True, "learn")):
        say(remark)
    if source.table.n_rows < 2 * window_size:
        say(f"a loss needs two full windows of {window_size:,} rows: try a smaller --window-size")
    return comparison


def _count_clusters(rows: Floats, ours: LearnMedianClusterer) -> int:
    """Return the k that a model with our options finds in these rows, as one window."""
    engine = Engine(model_of(ours).engine.options)
    engine.learn_usable(rows, np.ones(len(rows)), None)
    return len(engine.centers)


def _our_models(ours: LearnMedianClusterer, k: int, window_size: int) -> dict[str, Any]:
    """Return our model by name, and one with shorter windows if those hold more than k rows."""
    models = {"LearnMedian": ours}
    shorter_size = window_size // SHORTER
    if shorter_size > k:
        name = f"LearnMedian(window_size={shorter_size})"
        models[name] = ours.clone({"window_size": shorter_size})
    return models


def _peers(ours: LearnMedianClusterer, k: int, window_size: int, survey: Survey) -> dict[str, Any]:
    """Return river's clusterers by name, each wrapped so that it can take the surveyed rows."""
    peers = {
        name: one_hot(peer, survey.coded)
        for name, peer in default_peers(k, window_size, ours.seed).items()
    }
    fills = ours.missing == "fill"
    if fills:
        say("river's clusterers take no missing values, so they get the feature's mean")
    if ours.scale:
        return {
            name: behind_a_scaler(peer, ours.features, survey.coded) for name, peer in peers.items()
        }

    means = {i: mean for i, mean in enumerate(survey.means.tolist()) if i not in survey.coded}
    unit = float(np.sqrt(np.mean(survey.deviations**2))) or 1.0
    largest_mean = max(map(abs, means.values()), default=0)
    is_far_from_standard = not 0.5 < unit < 2 or largest_mean > 1
    if is_far_from_standard:
        say("river's clusterers expect values near 0, so theirs are shifted and resized")
    if is_far_from_standard or fills:
        return {name: Reframed(peer, means, unit) for name, peer in peers.items()}
    return peers


def _points_and_classes(source: Source, window_size: int) -> Iterator[Any]:
    """Yield each row as a dict without its missing values, and its class under `--label`."""
    for block in source.blocks(lambda: window_size):
        for i, row in enumerate(block.points.tolist()):
            point = {column: value for column, value in enumerate(row) if not math.isnan(value)}
            true_class = None if block.texts is None else block.texts[i]
            yield point, true_class
