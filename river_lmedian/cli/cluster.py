"""`lmedian cluster`."""

import argparse
import json
import sys
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import replace
from typing import Any

import numpy as np

from ..commandline import flags, remarks
from ..commandline.console import say, show
from ..commandline.outputs import INPUT, check_distinct, check_ending, output
from ..commandline.survey import Survey
from ..core.base.digits import plain
from ..core.inputs.initial import initial_centers
from ..core.metric.names import SUMMING_METRICS
from ..core.readers.describing import telling
from ..core.records.options import WINDOW_SIZE, Options
from ..core.saving.checkpoint import Checkpoint
from ..evaluation.text_table import aligned
from ..extras import require
from ..tables.base import Request, TableError
from ..tables.columns import listed
from ..tables.table import Table
from ..windowed import WindowedModel
from . import models, stories
from .history import History
from .labelled_rows import LabelledRows
from .passes import Labelling, Learning, Relabelling
from .source import Source, opened

MAX_PRINTED = 12  # Features in the table.


def add_flags(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments."""
    flags.add_learning_flags(parser)
    flags.add_categories(parser)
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
    check_ending("--labels", args.labels, "CSV")
    check_ending("--centers", args.centers, "JSON Lines")
    if args.text is not None or (args.resume and stories.are_in(Checkpoint.load(args.resume))):
        stories.cluster(args)
        return
    if args.plot:
        require("matplotlib", "plot", "--plot")
        from ..evaluation.drawing import format_of
        from . import picture

        kind = format_of(args.plot)
    model = _first_model(args)
    options = model.engine.options
    request = replace(
        flags.request(args, model.given_names, options, as_typed=bool(args.labels)),
        categories=model.engine.categories.values,
        finds_categories=options.metric in SUMMING_METRICS and not (args.resume or options.init),
    )
    with ExitStack() as pictures:  # A picture that fails must not cost the other outputs.
        plot = args.plot and pictures.enter_context(output(args.plot))
        source, learning, history, result = _cluster(args, model, request)
        _remark(args, source, learning)
        table, scores = source.table, _scores_by_k(learning.model, result)
        text = json.dumps(result) if args.json else _as_table(result, table.place, learning.model)
        if "-" in paths.values():
            print(text, file=sys.stderr)
        else:
            show(text)
        if history:
            plot.write(picture.drawn(history, learning.model, table, scores, kind))


def _cluster(
    args: argparse.Namespace, model: WindowedModel, request: Request
) -> tuple[Source, Learning, History | None, dict[str, Any]]:
    """Make the passes over the file, and write all but the picture."""
    with ExitStack() as stack:
        paths = args.labels, args.centers, args.save
        labels, centers, saved = (path and stack.enter_context(output(path)) for path in paths)
        source = stack.enter_context(opened(args.file, request, model.room()))
        table, model = source.table, _fitted_to(source, model, args)
        history = History(len(table.features), model.engine.label_limit) if args.plot else None
        rows = LabelledRows(labels, table, ["label"], args.keep_skipped) if labels else None
        labelling, reads_twice = Labelling(model, rows, history), _reads_twice(model, table)
        learning = Learning(model, None if reads_twice else labelling, centers, history)
        _feed(source, learning, args.save)
        if saved:  # Before the last window is cut short, so that a resumed run can fill it.
            saved.write(models.to_bytes(model))
        learning.finish()
        lines = _relabel(source, model, labelling) if reads_twice else None
    result = _result(table, learning, labelling)
    if lines and model.engine.options.center_type == "medoid":
        result["lines"] = lines
    return source, learning, history, result


def _reads_twice(model: WindowedModel, table: Table) -> bool:
    if model.engine.options.memory == "all" and not table.can_rewind:
        say(f"{table.name} cannot be read twice, so rows are labelled by their window's centers")
    return model.engine.options.memory == "all" and table.can_rewind


def _relabel(source: Source, model: WindowedModel, labelling: Labelling) -> list[int | None]:
    relabelling = Relabelling(model, labelling)
    for block in source.again():
        relabelling.take(block)
    return relabelling.lines


def _remark(args: argparse.Namespace, source: Source, learning: Learning) -> None:
    model, names, survey = learning.model, source.table.features, source.survey
    options = model.engine.options
    assert survey is not None
    if not args.resume:
        remarks.on_features(names, survey, options.metric, bool(options.scale))
    for remark in remarks.far_values(names, survey, options.finds_units):
        say(remark)
    if not hasattr(args, "memory") and learning.n_windows > 1:
        remarks.on_memory(model, survey.rows, bool(args.resume))


def _scores_by_k(model: WindowedModel, result: dict[str, Any]) -> dict[int, float]:
    """With `-k auto`, say how clear the choice is, and add each k's score to the result."""
    if not model.engine.options.is_auto or model.engine.options.radius:
        return {}
    solutions = model.engine.solution_path().solutions
    say(remarks.on_choice(solutions, len(result["labels"])))
    result["scores"] = {k: solutions[k].score for k in sorted(solutions)}
    return result["scores"]


def _first_model(args: argparse.Namespace) -> WindowedModel:
    options = flags.model_options(args)
    if args.resume:
        model = models.resumed(args.resume, options, args.features)
    else:
        options["scale"] = not flags.needs_fixed_units(options) and options.get("scale", False)
        model = WindowedModel(Options(**options), None, args.features)
    model.window_size = args.window_size or model.window_size or WINDOW_SIZE
    return model


def _fitted_to(source: Source, model: WindowedModel, args: argparse.Namespace) -> WindowedModel:
    """Give a new model the table's features."""
    features, options = source.table.features, model.engine.options
    source.survey = survey = Survey.of(source.table, options.most_clusters)
    if args.resume:
        models.check_features(model, features)
        return model
    if flags.needs_fixed_units(vars(args)):
        source.look_ahead()
        options = replace(options, scale=survey.units)
    # The table may spell the names otherwise, but has them in the same order.
    init: Any = options.init and initial_centers(options.init, None)
    options = replace(options, init=init, categories=tuple(source.table.categories.values))
    return WindowedModel(options, model.window_size, features)


def _feed(source: Source, learning: Learning, save_path: str | None) -> None:
    try:
        for block in source.blocks(learning.model.room):
            learning.take(block, source.table)
    except TableError:
        if learning.n_windows:
            models.keep_partial(source.table, save_path, lambda: models.to_bytes(learning.model))
        raise


def _result(table: Table, learning: Learning, labelling: Labelling) -> dict[str, Any]:
    centers, options = models.centers_of(learning.model), learning.model.engine.options
    labels = list(learning.model.clustering().labels)
    result = {
        "features": table.features,
        "centers": centers,
        "labels": labels,
        "sizes": labelling.sizes[labels].tolist(),
        "n_points": table.n_rows,
        "n_windows": learning.n_windows,
        "n_skipped": table.n_skipped,
    }
    if options.scale:
        result["units"] = learning.model.clustering().shown_units.tolist()
    if n_retired := int(labelling.sizes[:-1].sum() - labelling.sizes[labels].sum()):
        result["n_retired"] = n_retired
    if options.max_distance:
        result["n_beyond"] = int(labelling.sizes[-1])
    return result


def _as_table(result: dict[str, Any], place: str, model: WindowedModel) -> str:
    names, shown = result["features"], _most_telling(model, result["sizes"])
    columns = [[center[i] for center in result["centers"]] for i in shown]
    rows = [["label", "size", *(listed([names[i]]) for i in shown)]]
    cells = zip(result["labels"], result["sizes"], *map(_printed, columns), strict=True)
    rows += [[str(label), f"{size:,}", *center] for label, size, *center in cells]
    if "lines" in result:
        for row, line in zip(rows, [place, *result["lines"]], strict=True):
            row.insert(2, str(line or "-"))
    more = f"; --json shows all {len(names):,} features" * (len(names) > MAX_PRINTED)
    if "n_retired" in result:
        more = f"; with labels since retired: {result['n_retired']:,}{more}"
    if "n_beyond" in result:
        more = f"; beyond --max-distance, with label -1: {result['n_beyond']:,}{more}"
    return f"{aligned(rows)}\nrows: {result['n_points']:,}; windows: {result['n_windows']:,}{more}"


def _most_telling(model: WindowedModel, sizes: list[int]) -> list[int]:
    """Return the columns to print, in their order. Each cluster in turn, by size, names one."""
    scores = telling(model.clustering(), np.divide(sizes, sum(sizes) or 1))
    ranks = np.argsort(-scores[np.argsort(sizes)[::-1]], axis=1, kind="stable")
    return sorted(list(dict.fromkeys(ranks.T.ravel().tolist()))[:MAX_PRINTED])


def _printed(values: Sequence[Any]) -> list[str]:
    """Return the centers' values in one feature as text."""
    if not all(isinstance(value, float) for value in values):
        return [listed([str(value)]) for value in values]
    # Far from 0, six digits may not tell the centers apart.
    offset = max(map(abs, values)) / (max(values) - min(values) or np.inf)
    return [plain(value, int(np.clip(4 + np.log10(max(offset, 1)), 6, 15))) for value in values]
