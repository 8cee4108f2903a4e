"""The flags that mean the same in every command."""

import argparse
import csv
import sys
from collections.abc import Callable, Sequence
from dataclasses import fields, replace
from typing import Any

from ..core.metric.names import METRICS, SUMMING_METRICS, checked_metric
from ..core.records.options import (
    CENTER_TYPES,
    MEMORIES,
    MISSING,
    REPEATABLE_SEED,
    ROUNDINGS,
    WINDOW_SIZE,
    Options,
    given_options,
)
from ..tables.base import Request, Spelling
from ..tables.table import Table

_SEPARATORS = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}


def add_input(parser: argparse.ArgumentParser) -> None:
    """Add the file that a command of `lmedian` reads."""
    kinds = (
        "CSV, JSON, GeoJSON, ARFF, .xlsx, Parquet or Arrow, maybe compressed; - is standard input"
    )
    parser.add_argument("file", metavar="FILE", help=kinds)


def add_learning_flags(parser: argparse.ArgumentParser) -> None:
    """Add what `cluster` and `compare` share."""
    add_input(parser)
    parser.add_argument("--json", action="store_true", help="print JSON, not a table")
    texts = (
        "find stories in this column of texts or, without one, in a file with a text on each line"
    )
    add_text(add_table_flags(parser), texts)
    add_model_flags(parser).add_argument(
        "--window-size", type=at_least(1), default=None, metavar="N", help=f"default: {WINDOW_SIZE}"
    )


def add_text(group: Any, purpose: str) -> None:
    """Add the flag that names the texts. It is "" without a column, and None if it is not given."""
    group.add_argument(
        "--text", nargs="?", const="", type=column_name, metavar="COLUMN", help=purpose
    )


def add_keep_skipped(group: Any) -> None:
    """Add the flag that makes the written rows match the file's, one for one."""
    kept = "as --skip-bad-rows, but write those rows too, with an empty label"
    group.add_argument("--keep-skipped", action="store_true", help=kept)


def add_model_flags(parser: argparse.ArgumentParser) -> Any:
    """Add the model's options, and return their group. One that is not given stays unset."""
    group = parser.add_argument_group("the model", argument_default=argparse.SUPPRESS)
    add = group.add_argument
    add(
        "-k",
        "--n-clusters",
        type=_count,
        metavar="K",
        help=f"or auto; default: {Options.n_clusters}",
    )
    most = f"the limit of -k auto; default: {Options.max_clusters}"
    add("--max-clusters", type=at_least(1), metavar="K", help=most)
    add("--init", dest="init_file", metavar="FILE", help="a table of centers to start from")
    add("--fixed", dest="n_fixed", type=at_least(0), metavar="N", help="of those, never to move")
    named = f"{', '.join(METRICS)}, or one of scipy's; default: {Options.metric}"
    add("--metric", type=_metric, metavar="NAME", help=named)
    add("--center-type", choices=CENTER_TYPES, help=f"default: {Options.center_type}")
    add("--rounding", choices=ROUNDINGS, help=f"default: {Options.rounding}")
    add("--refine", action=argparse.BooleanOptionalAction, help="without it, the paper's algorithm")
    add("--max-candidates", type=_candidates, metavar="N", help="a number, auto (default) or none")
    remembered = "auto (default), all for the whole past, or a half-life in windows"
    add("--memory", type=_memory, metavar="WINDOWS", help=remembered)
    add("--missing", choices=MISSING[:2], help="fill takes a missing value from the nearest center")
    scale = group.add_mutually_exclusive_group().add_argument
    scale(
        "--scale", action="store_true", help="find each feature's unit, and withstand wild values"
    )
    learns = "as --scale, and learn which features tell the clusters apart"
    scale("--learn-scale", dest="scale", action="store_const", const="learn", help=learns)
    reach = "no distance counts for more, and a row that is farther from every center is -1"
    add("--max-distance", type=float, metavar="DISTANCE", help=reach)
    within = "as many clusters as it takes to have most rows within this distance; or auto"
    add("--radius", type=_radius, metavar="DISTANCE", help=within)
    add("--seed", type=at_least(0), default=REPEATABLE_SEED, help="default: %(default)s")
    return group


def add_categories(parser: argparse.ArgumentParser) -> None:
    """Add the flag that names categories."""
    named = "columns of names or codes; plan=basic,plan=pro lists a column's values"
    parser.add_argument(
        "--categories", type=_categories, default=argparse.SUPPRESS, metavar="A,B", help=named
    )


def add_saving_flags(parser: argparse.ArgumentParser) -> Any:
    """Add the flags for saved models, and return their group."""
    group = parser.add_argument_group("saved models")
    add = group.add_argument
    add("--save", "--save-model", metavar="MODEL", help="write the model to this file")
    add("--resume", "--initial-model", metavar="MODEL", help="go on from this model, as it was set")
    return group


def add_table_flags(parser: argparse.ArgumentParser) -> Any:
    """Add the flags for reading a file, and return their group."""
    group = parser.add_argument_group("the data")
    add = group.add_argument
    add("--features", type=_names, metavar="A,B", help="the columns to use; default: the numeric")
    add("--exclude", type=_names, action="extend", metavar="A,B", help="columns not to use")
    marks = "marks for a missing value, such as -200, or wave=99 for one column"
    add("--missing-values", type=_names, action="extend", metavar="A,B", help=marks)
    add("--skip-bad-rows", action="store_true", help="count bad rows and go on")
    add("--encoding", type=_encoding, help="such as cp1251; this and the next 3 are found if unset")
    add("--separator", type=_separator, metavar="CHARACTER", help="or tab, or space")
    add("--decimal", choices=(".", ","), metavar="MARK", help=". or ,")
    add("--header-line", type=at_least(0), metavar="N", help="0 if there is no header")
    add("--sheet", type=column_name, metavar="NAME", help="of a workbook; default: the first")
    return group


def model_options(args: argparse.Namespace) -> dict[str, Any]:
    """Return the options that were given, and without a model to resume, `n_clusters` too."""
    given = given_options(vars(args))
    if hasattr(args, "init_file"):
        if getattr(args, "resume", None):
            raise ValueError("--init and --resume both say where to start: leave one out")
        given["init"] = _centers_in(args.init_file, args, given.get("metric") == "haversine")
        args.features = list(given["init"][0]) if given["init"] else None
    k = "auto" if "radius" in given else Options.n_clusters
    return given if getattr(args, "resume", None) else {"n_clusters": k, **given}


def needs_fixed_units(options: dict[str, Any]) -> bool:
    """Whether `--scale` must measure the units beforehand, since cosine cannot find them."""
    return options.get("scale") is True and options.get("metric") == "cosine"


def joined(argv: Sequence[str] | None) -> list[str]:
    """Return the arguments, with marks such as `-200,-999` kept from being taken for a flag."""
    arguments: list[str] = []
    for argument in sys.argv[1:] if argv is None else argv:
        if arguments[-1:] == ["--missing-values"] and not argument.startswith("--"):
            arguments[-1] += f"={argument}"
        else:
            arguments.append(argument)
    return arguments


def request(args: argparse.Namespace, features: Any, options: Options, **more: Any) -> Request:
    """Return what the flags ask of the reader, for a model with these options."""
    spelling = Spelling(**{f.name: getattr(args, f.name, None) for f in fields(Spelling)})
    is_new = not getattr(args, "resume", None)
    asked = Request(
        features,
        geographic=options.metric == "haversine",
        skip_bad_rows=args.skip_bad_rows or getattr(args, "keep_skipped", False),
        spelling=spelling,
        exclude=args.exclude or (),
        fills=options.fills,
        can_fill=options.fills or (is_new and options.metric in SUMMING_METRICS),
        can_exclude=is_new,
        categories=options.categories,
    )
    return replace(asked, **more)


def at_least(least: int) -> Callable[[str], int]:
    """Return an argument type for whole numbers."""

    def whole_number(text: str) -> int:
        if not text.isdecimal() or int(text) < least:
            raise argparse.ArgumentTypeError(f"{text!r} is not a whole number of at least {least}")
        return int(text)

    return whole_number


def column_name(text: str) -> str:
    """Return a name as it was typed, even under a locale that knows only ASCII."""
    return text.encode("utf-8", "surrogateescape").decode("utf-8", "replace").strip()


def _names(text: str) -> list[str]:
    names = [name.strip() for name in next(csv.reader([column_name(text).replace("\n", " ")]))]
    if not names or not all(names):
        raise argparse.ArgumentTypeError(f"{text!r} is not a list such as A,B")
    return names


def _centers_in(path: str, args: argparse.Namespace, geographic: bool) -> list[dict[str, float]]:
    """Read a table of centers. Its columns become the features."""
    with open(path, "rb") as file:
        table = Table(file, path, Request(args.features, geographic=geographic), lambda _: None)
        rows = [row for block in table for row in block.points.tolist()]
    return [dict(zip(table.features, row, strict=True)) for row in rows]


def _categories(text: str) -> dict[str, list[str]]:
    listed: dict[str, list[str]] = {}
    for name, _, value in (item.partition("=") for item in _names(text)):
        listed.setdefault(name, []).extend(filter(None, [value]))
    return listed


def _metric(text: str) -> str:
    try:
        return checked_metric(text)
    except ValueError as error:
        raise argparse.ArgumentTypeError(str(error).replace(", or a callable", "")) from None


def _count(text: str) -> int | str:
    return text if text == "auto" else at_least(1)(text)


def _candidates(text: str) -> int | str | None:
    return {"auto": "auto", "none": None}[text] if text in ("auto", "none") else at_least(1)(text)


def _radius(text: str) -> str | float:
    try:
        return text if text == "auto" else float(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not auto or a number") from None


def _memory(text: str) -> str | float:
    try:
        return text if text in MEMORIES else float(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not auto, all or a number") from None


def _encoding(text: str) -> str:
    try:
        "1".encode(text)
    except (LookupError, UnicodeError):
        raise argparse.ArgumentTypeError(f"{text!r} is not a known encoding") from None
    return text


def _separator(text: str) -> str:
    if len(separator := _SEPARATORS.get(text, text)) != 1 or separator in '"\r\n':
        raise argparse.ArgumentTypeError(f"{text!r} is not one character, or tab, or space")
    return separator
