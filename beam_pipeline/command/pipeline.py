"""The pipeline behind `python -m beam_pipeline`."""

import argparse
import os
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress
from dataclasses import replace
from typing import Any

import apache_beam as beam
from apache_beam.metrics import MetricsFilter
from apache_beam.options.pipeline_options import PipelineOptions, StandardOptions
from apache_beam.transforms.window import FixedWindows
from apache_beam.utils.timestamp import Duration

from river_lmedian.cli import flags
from river_lmedian.cli.console import say
from river_lmedian.core.warmup import warm_up
from river_lmedian.extras import require
from river_lmedian.tables.base import EmptyTable
from river_lmedian.tables.table import Request, Table

from .. import files
from ..learning.store import KEY, ModelStore
from ..records import NAMESPACE
from ..summarize import unwindowed
from ..transforms import LearnMedianCenters
from .table_io import ReadBlocks, write_centers

LOCAL_RUNNER = "FnApiRunner"  # `DirectRunner` would first try to download another.
_CAUSE = re.compile(r"(?:TableError|ValueError|OSError|\w+Error(?=: \[Errno)): (.*)")


def run(args: argparse.Namespace, beam_flags: list[str]) -> None:
    """Build the pipeline, run it, and print what it did."""
    paths = _matches(args.input)
    _check_outputs(args, paths)
    pipeline = _pipeline(beam_flags)
    store = ModelStore(**{"n_clusters": None, **_settings(args, args.features)})
    features = store.features or store.saved_names()
    request = flags.request(args, features, store.options.metric, time=args.time, text=args.key)
    request, said = _settled(request, paths)
    transform = LearnMedianCenters.PerKey if args.key else LearnMedianCenters
    learn = transform(**_settings(args, request.features), bounded=True)
    warm_up(store.options)  # Once here, and not in every worker.

    length = round(args.window * 1e6)
    blocks = (
        pipeline
        | "Files" >> beam.Create(paths)
        | "Read" >> beam.ParDo(ReadBlocks(request, length, said))
        | "Window" >> beam.WindowInto(FixedWindows(Duration(micros=length)))
    )
    if args.key:
        centers = blocks | learn
    else:
        centers = blocks | beam.Values() | learn | "NoKey" >> beam.Map(lambda c: ("", c))
    _write(centers, args, list(request.features or ()))
    _report(_finished(pipeline, args.verbose), args.output)


def _settings(args: argparse.Namespace, features: Any) -> dict[str, Any]:
    paths = {"initial_model": args.resume, "save_model": args.save}
    return {**flags.model_options(args), **paths, "features": features}


def _matches(patterns: list[str]) -> list[str]:
    paths = set()
    for pattern in patterns:
        if files.is_local(pattern) and os.path.exists(pattern):  # Its brackets are no glob, then.
            if not os.path.isfile(pattern):
                raise ValueError(f"{pattern} is not a file: for a folder, use '{pattern}/*'")
            paths.add(pattern)
        elif found := files.matching(pattern):
            paths.update(found)
        else:
            raise ValueError(f"no file matches {pattern}")
    # Two spellings of one path would count its rows twice.
    return sorted(
        {os.path.realpath(p) if files.is_local(p) else p: p for p in sorted(paths)}.values()
    )


def _check_outputs(args: argparse.Namespace, paths: list[str]) -> None:
    """Refuse now what would fail only after the model has been saved, or destroy an input."""
    outputs = ("--output", args.output), ("--save", args.save)
    for path in paths:
        flags.check_distinct(("--input", path), ("--resume", args.resume), *outputs)
    for flag, path in outputs:
        if path and files.is_local(path):
            folder = os.path.dirname(path.split(KEY)[0]) or "."
            os.makedirs(folder, exist_ok=True)
            is_device = os.path.exists(path) and not os.path.isfile(path)
            if os.path.isdir(path) or not (is_device or os.access(folder, os.W_OK)):
                raise ValueError(f"{flag} {path} is not a file that can be written")


def _pipeline(beam_flags: list[str]) -> beam.Pipeline:
    options = PipelineOptions(beam_flags)
    runner: Any = options.view_as(StandardOptions).runner or LOCAL_RUNNER
    is_local = runner == LOCAL_RUNNER
    if runner.lower() in ("dask", "daskrunner"):
        require("distributed", "dask", "DaskRunner")
        from apache_beam.runners.dask.dask_runner import DaskRunner  # Beam does not know its name.

        runner, is_local = DaskRunner(), True
    # Beam passes over a flag that it does not know, since a remote runner might.
    _, unknown = _all_beam_flags(options).parse_known_args(beam_flags)
    if is_local and unknown:
        raise ValueError(f"unknown arguments: {' '.join(unknown)}")
    return beam.Pipeline(runner, options)


def _all_beam_flags(options: PipelineOptions) -> argparse.ArgumentParser:
    parsers: list[argparse.ArgumentParser] = []
    options.get_all_options(add_extra_args_fn=parsers.append)
    return parsers[0]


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
    return replace(request, features=features), said


def _write(centers: Any, args: argparse.Namespace, features: list[str]) -> None:
    path, keyed = args.output, bool(args.key)
    nothing = centers.pipeline | "EvenIfEmpty" >> beam.Create([None])
    _ = (
        (centers | "Unwindow" >> unwindowed(), nothing)
        | beam.Flatten()
        | "OneKey" >> beam.Map(lambda result: (0, result)).with_output_types(tuple[int, Any])
        | "Gather" >> beam.GroupByKey()
        | "Write" >> beam.Map(lambda group: write_centers(group[1], path, features, keyed))
    )


def _finished(pipeline: beam.Pipeline, verbose: bool) -> Any:
    try:
        with nullcontext() if verbose else _silenced_workers():
            result = pipeline.run()
            result.wait_until_finish()
    except Exception as error:
        if verbose:
            raise
        # A runner wraps a worker's error in its own, or passes it on as the text of a traceback.
        text = f"{type(error).__name__}: {error}"
        cause = [text.strip().splitlines()[-1], *_CAUSE.findall(text)][-1]
        raise ValueError(cause.split(" [while running")[0]) from None
    return result


@contextmanager
def _silenced_workers() -> Iterator[None]:
    """Worker processes write their whole log to the standard error that they inherit."""
    own = os.dup(2)
    with open(os.devnull, "wb") as nowhere:
        os.dup2(nowhere.fileno(), 2)
    try:
        yield
    finally:
        os.dup2(own, 2)
        os.close(own)


def _report(result: Any, path: str) -> None:
    counts = Counter[str]()
    with suppress(NotImplementedError):  # Dask has no metrics.
        for counter in result.metrics().query(MetricsFilter().with_namespace(NAMESPACE))[
            "counters"
        ]:
            counts[counter.key.metric.name] += counter.result
    words = {"points": "rows", "windows": "windows", "rejected": "skipped", "late": "late"}
    figures = [f"{word}: {counts[name]:,}" for name, word in words.items() if counts[name]]
    say("; ".join([*figures, f"written to {path}"]))
