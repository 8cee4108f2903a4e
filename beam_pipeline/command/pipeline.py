"""The pipeline behind `python -m beam_pipeline`."""

import argparse
import os
from dataclasses import replace
from typing import Any

import apache_beam as beam
from apache_beam.transforms.window import FixedWindows
from apache_beam.utils.timestamp import Duration

from river_lmedian.commandline import from_flags, remarks
from river_lmedian.commandline.console import say
from river_lmedian.commandline.outputs import check_distinct, check_ending
from river_lmedian.core import checked_init, initial_centers, warm_up
from river_lmedian.distributed.files.folder import KEY
from river_lmedian.distributed.files.system import is_local, real
from river_lmedian.distributed.models.store import ModelStore
from river_lmedian.tables.base import EmptyTable, Request
from river_lmedian.tables.table import Table

from ..common import files
from ..common.windowing import unwindowed
from ..transforms import LearnMedianCenters, learned_behind, store_of
from . import runners
from .saving import saved_last
from .table_io import ReadBlocks, write_centers


def run(args: argparse.Namespace, beam_flags: list[str]) -> None:
    """Build the pipeline, run it, and print what it did."""
    pipeline = runners.pipeline_for(beam_flags)  # First, since file systems take its options.
    paths = _matches(args.input)
    _check_outputs(args, paths)
    settings = {**from_flags.model_options(args), "initial_model": args.resume, "bounded": True}
    if "init" in settings:  # The files may spell the names otherwise.
        settings["init"] = initial_centers(checked_init(settings["init"]), None)
    with saved_last(args.save) as draft:
        settings |= {"features": args.features, "save_model": draft, "resume_at": args.resume_at}
        learn = (LearnMedianCenters.PerKey if args.key else LearnMedianCenters)(**settings)
        blocks = _read(pipeline, paths, args, store_of(learn))
        _write((blocks if args.key else blocks | beam.Values()) | learn, args)
        counts = runners.run(pipeline, args.verbose)
    words = {"points": "rows", "windows": "windows", "rejected": "skipped", "late": "late"}
    figures = [f"{word}: {counts[name]:,}" for name, word in words.items() if counts[name]]
    say("; ".join([*figures, f"written to {args.output}"]))


def _read(pipeline: Any, paths: list[str], args: argparse.Namespace, store: ModelStore) -> Any:
    """Return the files' windowed `(key, block)` pairs, and tell the store their features."""
    features = store.features or store.recipe.saved_names
    request = from_flags.request(args, features, store.options, time=args.time, text=args.key)
    request, said = _settled(replace(request, new_values="refused"), paths)
    store.name_features(request.features)
    if not args.resume:
        remarks.on_coordinates(request.features or (), store.options.metric)
    warm_up(store.options)  # Once here, and not in every worker.
    length = round(args.window * 1e6)
    return (
        pipeline
        | "Files" >> beam.Create(paths)
        | "Read" >> beam.ParDo(ReadBlocks(request, length, said, store.options.finds_units))
        | "Window" >> beam.WindowInto(FixedWindows(Duration(micros=length)))
    )


def _matches(patterns: list[str]) -> list[str]:
    paths = set()
    for pattern in patterns:
        if is_local(pattern) and os.path.exists(pattern):  # Its brackets are no glob, then.
            if not os.path.isfile(pattern):
                raise ValueError(f"{pattern} is not a file: for a folder, use '{pattern}/*'")
            paths.add(pattern)
        elif found := files.FILES.matching(pattern):
            paths.update(found)
        else:
            raise ValueError(f"no file matches {pattern}")
    # Two spellings of one path would count its rows twice.
    return sorted({real(p): p for p in sorted(paths)}.values())


def _check_outputs(args: argparse.Namespace, paths: list[str]) -> None:
    """Refuse now what would fail only at the end, or destroy an input."""
    outputs = ("--output", args.output), ("--save", args.save)
    for path in paths:
        check_distinct(("--input", path), ("--resume", args.resume), *outputs)
    check_ending("--output", args.output, "JSON Lines")
    for flag, path in outputs:
        if path and is_local(path):
            folder = os.path.dirname(path.split(KEY)[0]) or "."
            os.makedirs(folder, exist_ok=True)
            is_device = os.path.exists(path) and not os.path.isfile(path)
            if os.path.isdir(path) or not (is_device or os.access(folder, os.W_OK)):
                raise ValueError(f"{flag} {path} is not a file that can be written")


def _settled(request: Request, paths: list[str]) -> tuple[Request, list[str]]:
    """Let the first file with rows say what the features are. Return what was said of it, too."""
    said: list[str] = []
    for path in paths:
        try:
            with files.opened(path) as file:
                features = Table(file, path, request, said.append).features
        except EmptyTable:
            if path == paths[-1]:
                raise
        else:
            break
    for message in said:
        say(message)
    return replace(request, features=features, exclude=()), said


def _write(centers: Any, args: argparse.Namespace) -> None:
    path, keyed = args.output, bool(args.key)
    results = learned_behind(centers).results  # type: ignore[union-attr]
    nothing = centers.pipeline | "EvenIfEmpty" >> beam.Create([None])
    _ = (
        (results | "Unwindow" >> unwindowed(), nothing)
        | beam.Flatten()
        | "OneKey" >> beam.Map(lambda result: (0, result)).with_output_types(tuple[int, Any])
        | "Gather" >> beam.GroupByKey()
        | "Write" >> beam.Map(lambda group: write_centers(group[1], path, keyed))
    )
