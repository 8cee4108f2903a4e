"""From the parsed flags to a model's options, and to what is asked of the reader."""

import argparse
from dataclasses import fields, replace
from typing import Any

from ..core.metric.names import GEOGRAPHIC_METRICS, SUMMING_METRICS
from ..core.records.options import Options, given_options
from ..tables.base import Request, Spelling
from ..tables.table import Table


def model_options(args: argparse.Namespace) -> dict[str, Any]:
    """Return the options that were given, and without a model to resume, `n_clusters` too.

    With `--init`, this also sets `args.features` to the columns of that file.
    """
    given = given_options(vars(args))
    is_resumed = _is_resumed(args)
    if hasattr(args, "init_file"):
        if is_resumed:
            raise ValueError("--init and --resume both say where to start: leave one out")
        is_geographic = given.get("metric") in GEOGRAPHIC_METRICS
        centers = _read_centers(args.init_file, Request(args.features, geographic=is_geographic))
        given["init"] = centers
        args.features = list(centers[0]) if centers else None
    if is_resumed:
        return given
    default_k = "auto" if "radius" in given else Options.n_clusters
    return {"n_clusters": default_k, **given}


def needs_fixed_units(options: dict[str, Any]) -> bool:
    """Whether `--scale` must measure the units beforehand, since cosine cannot find them."""
    return options.get("scale") is True and options.get("metric") == "cosine"


def request(args: argparse.Namespace, features: Any, options: Options, **more: Any) -> Request:
    """Return what the flags ask of the reader, for a model with these features and options.

    `more` sets further fields of the request, or overrides these.
    """
    spelling = {field.name: getattr(args, field.name, None) for field in fields(Spelling)}
    # A resumed model's options and features are settled, so errors must not advise changing them.
    is_new = not _is_resumed(args)
    asked = Request(
        features,
        geographic=options.is_geographic,
        skip_bad_rows=args.skip_bad_rows or getattr(args, "keep_skipped", False),
        spelling=Spelling(**spelling),
        exclude=args.exclude or (),
        fills=options.fills_missing,
        can_fill=options.fills_missing or (is_new and options.metric in SUMMING_METRICS),
        can_exclude=is_new,
        is_for_new_model=is_new,
        can_have_categories=is_new and options.metric in SUMMING_METRICS and not options.init,
        categories=options.categories,
    )
    return replace(asked, **more)


def _is_resumed(args: argparse.Namespace) -> bool:
    """Whether `--resume` was given. Not every command has that flag."""
    return bool(getattr(args, "resume", None))


def _read_centers(path: str, asked: Request) -> list[dict[str, float]]:
    """Read a table of centers, without the reader's usual notes on its choices."""
    with open(path, "rb") as file:
        table = Table(file, path, asked, note=lambda message: None)
        rows = [row for block in table for row in block.points.tolist()]
    return [dict(zip(table.features, row, strict=True)) for row in rows]
