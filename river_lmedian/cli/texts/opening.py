"""From the flags to a model of texts, and to what is asked of the reader."""

import argparse
from typing import Any

from ...commandline import from_flags
from ...core import Checkpoint, Options, given_options
from ...core.strategies import strategy_for
from ...tables.base import Request
from ...text import TEXT_OPTIONS, TEXTS_A_WINDOW
from ...windowed import WindowedModel
from .model import TextModel

# With `-k`, a window holds this many texts for each story, so that most stories occur in it.
TEXTS_A_STORY = 10

# The flags that are only for numbers, by their names among the parsed arguments.
_FLAGS_FOR_NUMBERS = {
    "features": "--features",
    "exclude": "--exclude",
    "init_file": "--init",
    "categories": "--categories",
    "scale": "--scale",
    "plot": "--plot",
    "centers": "--centers",
}


def check_flags(args: argparse.Namespace) -> None:
    """Raise if a flag was given that is only for numbers."""
    for name, flag in _FLAGS_FOR_NUMBERS.items():
        if getattr(args, name, None):
            raise ValueError(f"{flag} is not for texts: leave it out")


def text_options(args: argparse.Namespace) -> dict[str, Any]:
    """Return the options of a new model of texts. With a number for `-k`, it has no radius."""
    given = given_options(vars(args))
    defaults = TEXT_OPTIONS
    if given.get("n_clusters", "auto") != "auto":
        defaults = defaults | {"radius": None, "memory": Options.memory}
    return defaults | given


def text_request(args: argparse.Namespace, column: str | None) -> Request:
    """Return what to ask of the reader. Without a column, each line is a text."""
    return from_flags.request(
        args, None, Options(), text=column or None, only_text=True, as_typed=True
    )


def model_from_flags(args: argparse.Namespace) -> TextModel:
    """Return the model to resume, or a blank one."""
    if args.resume:
        model = _resumed_model(args)
    else:
        blank = WindowedModel(Options(**text_options(args)), None, None)
        model = TextModel(blank, {}, args.text)
    windowed = model.windowed
    default_size = _default_window_size(windowed.engine.options)
    windowed.window_size = args.window_size or windowed.window_size or default_size
    return model


def _resumed_model(args: argparse.Namespace) -> TextModel:
    """Open a model to learn on. Raise unless it has the given options, of which k may change."""
    checkpoint = Checkpoint.load(args.resume)
    windowed = WindowedModel.restored(checkpoint, None, args.resume)
    model = TextModel.restored(windowed, checkpoint, args.resume, args.text)
    given = given_options(vars(args))
    windowed.engine.options.check_same(given)
    windowed.change_k(given)
    return model


def _default_window_size(options: Options) -> int:
    if not strategy_for(options).has_k:
        return TEXTS_A_WINDOW
    return max(TEXTS_A_STORY * options.most_clusters, TEXTS_A_WINDOW)
