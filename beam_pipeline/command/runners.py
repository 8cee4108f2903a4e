"""Choosing a runner, running the pipeline quietly, and getting its counters or its error."""

import argparse
import os
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress
from typing import Any

import apache_beam as beam
from apache_beam.metrics import MetricsFilter
from apache_beam.options.pipeline_options import PipelineOptions, StandardOptions

from ..common.workarounds import runner_named
from ..records import NAMESPACE

DEFAULT_RUNNER = "FnApiRunner"  # `DirectRunner` would first try to download Prism.
_LOCAL = re.compile("fnapi|direct|prism|dask", re.IGNORECASE)
_CAUSE = re.compile(r"(?:TableError|ValueError|OSError|\w+Error(?=: \[Errno)): (.*)")


def pipeline_for(beam_flags: list[str]) -> beam.Pipeline:
    """Return an empty pipeline on the runner that the flags name."""
    options = PipelineOptions(beam_flags)
    runner: Any = options.view_as(StandardOptions).runner or DEFAULT_RUNNER
    # Beam passes over a flag that it does not know, since a remote runner might.
    is_local = _LOCAL.search(runner)
    _, unknown = _all_beam_flags(options).parse_known_args(beam_flags)
    if is_local and unknown:
        raise ValueError(f"unknown arguments: {' '.join(unknown)}")
    return beam.Pipeline(runner_named(runner), options)


def run(pipeline: beam.Pipeline, verbose: bool) -> Counter[str]:
    """Run the pipeline to its end, and return our counters by name."""
    result, counts = _finished(pipeline, verbose), Counter[str]()
    with suppress(NotImplementedError):  # Dask has no metrics.
        ours = result.metrics().query(MetricsFilter().with_namespace(NAMESPACE))
        for counter in ours["counters"]:
            counts[counter.key.metric.name] += counter.committed or counter.attempted or 0
    return counts


def _all_beam_flags(options: PipelineOptions) -> argparse.ArgumentParser:
    parsers: list[argparse.ArgumentParser] = []
    options.get_all_options(add_extra_args_fn=parsers.append)
    return parsers[0]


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
