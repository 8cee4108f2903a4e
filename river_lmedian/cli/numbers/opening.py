"""Making or opening a model of numbers, and matching it with a table's columns."""

import argparse
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from ...commandline import from_flags
from ...core.inputs.initial import initial_centers
from ...core.records.options import WINDOW_SIZE, Options
from ...core.saving.checkpoint import Checkpoint, decoding
from ...core.saving.names import of_columns
from ...tables.base import folded
from ...tables.columns import listed
from ...tables.table import Table
from ...windowed import WindowedModel
from .. import models


def model_from_flags(args: argparse.Namespace) -> WindowedModel:
    """Return the model to resume, or a blank one that has yet to get the table's features."""
    options = from_flags.model_options(args)
    if args.resume:
        model = _resumed_model(args.resume, options, args.features)
    else:
        options["scale"] = scale_before_reading(options)
        model = WindowedModel(Options(**options), None, args.features)
    model.window_size = args.window_size or model.window_size or WINDOW_SIZE
    return model


def scale_before_reading(options: dict[str, Any]) -> Any:
    """Return the option `scale`. It is False for now if the units must be measured on the input."""
    if from_flags.needs_fixed_units(options):
        return False
    return options.get("scale", False)


def model_for_table(
    blank: WindowedModel, table: Table, fixed_units: tuple[float, ...] | None
) -> WindowedModel:
    """Return a model that is set as the blank one, with the table's features and categories."""
    options = blank.engine.options
    if fixed_units is not None:
        options = replace(options, scale=fixed_units)
    listed_values = table.categories.values  # No row has been read, so it has no others yet.
    categories = listed_values if any(listed_values.values()) else tuple(listed_values)
    options = replace(options, init=centers_without_names(options.init), categories=categories)
    return WindowedModel(options, blank.window_size, table.features)


def centers_without_names(init: Any) -> Any:
    """Return the centers of `--init`, if there are any, as an array.

    The input has their columns in the same order, but may spell the names otherwise.
    """
    if not init:
        return init
    return initial_centers(init, None)


def use_saved_categories(table: Table, model: WindowedModel) -> None:
    """Let a table give a saved model's codes, or raise if it has other features."""
    if tuple(table.features) != model.given_names:
        raise ValueError(f"the saved model does not have the features {listed(table.features)}")
    table.categories = model.engine.categories


def columns_to_read(
    checkpoint: Checkpoint, path: str, given: Sequence[str] | None
) -> Sequence[str]:
    """Return the names of a saved model's columns, in its order. `given` is `--features`."""
    if checkpoint.header.get("options", {}).get("sparse"):
        raise ValueError(models.sparse_model_refusal(checkpoint, path))
    with decoding(path):
        saved: Sequence[Any] = of_columns(checkpoint) or ()
    has_names = bool(saved) and all(isinstance(name, str) for name in saved)
    if not has_names:
        if not given:
            raise ValueError("the saved model's features have no names: give them with --features")
        return given
    if given and not _name_the_same_columns(given, saved):
        raise ValueError(f"the saved model has the features {listed(saved)}: leave --features out")
    return saved


def _name_the_same_columns(given: Sequence[str], saved: Sequence[str]) -> bool:
    """Whether the names agree, in any order. A given `vector` stands for `vector.0` and so on."""
    asked = set(map(folded, given))
    matched = set()
    for name in map(folded, saved):
        if name in asked:
            matched.add(name)
        else:
            list_name, _, _ = name.rpartition(".")
            matched.add(list_name)
    return matched == asked


def _resumed_model(
    path: str, options: dict[str, Any], features: Sequence[str] | None
) -> WindowedModel:
    """Open a model to learn on. Raise unless it has the given options, of which k may change."""
    checkpoint = Checkpoint.load(path)
    names = columns_to_read(checkpoint, path, features)
    model = WindowedModel.restored(checkpoint, None, path, names)
    if options.get("scale") and not model.engine.options.scale:
        raise ValueError("the saved model was learned without --scale: leave it out")
    model.engine.options.check_same(options)
    model.change_k(options)
    return model
