"""From the flags to a model of texts, and to what is asked of the reader."""

import argparse
from dataclasses import replace
from typing import Any, TypeAlias

from ...commandline import from_flags
from ...core import Checkpoint, Options, given_options
from ...core.saving.checkpoint import TEXT_MODEL_ENTRY, decoding
from ...core.strategies import strategy_for
from ...tables.base import Request
from ...texts import Settings, TextModel
from ...texts.settings import TEXTS_A_WINDOW
from ...texts.tfidf import TFIDF_ENTRY, TfidfModel
from ...windowed import WindowedModel
from .. import models

Model: TypeAlias = TextModel | TfidfModel

# With `-k`, a window holds this many texts for each story, so that most stories occur in it.
TEXTS_A_STORY = 10

_FLAGS = {"stories": "--text", "logs": "--logs"}  # By the kind of texts.
# The flags that are only for numbers, by their names among the parsed arguments.
_FLAGS_FOR_NUMBERS = {
    "features": "--features",
    "exclude": "--exclude",
    "init_file": "--init",
    "categories": "--categories",
    "scale": "--scale",
}
# The options that a `TextModel` has too. Any other needs a `TfidfModel`.
_SETTINGS = "radius", "memory", "max_clusters", "seed"


def is_text_model(checkpoint: Checkpoint) -> bool:
    """Whether a saved model takes strings."""
    return TEXT_MODEL_ENTRY in checkpoint.header or TFIDF_ENTRY in checkpoint.header


def kind_asked(args: argparse.Namespace) -> str | None:
    """Return the kind of texts that the flags name, if any."""
    if args.logs is not None:
        return "logs"
    return None if args.text is None else "stories"


def kind_of(model: Model) -> str:
    """Return the kind of texts that a model is for."""
    return model.settings.kind if isinstance(model, TextModel) else "stories"


def check_flags(args: argparse.Namespace) -> None:
    """Raise if a flag was given that is only for numbers."""
    for name, flag in _FLAGS_FOR_NUMBERS.items():
        if getattr(args, name, None):
            raise ValueError(f"{flag} is not for texts: leave it out")


def request_for(args: argparse.Namespace, model: Model) -> Request:
    """Return what to ask of the reader. A column that the flags name becomes the model's."""
    given = args.text if args.logs is None else args.logs
    if given is not None:
        model.column = given
    flag = _FLAGS[kind_of(model)]
    return from_flags.request(
        args, None, Options(), text=model.column or None, text_flag=flag, as_typed=True
    )


def new_model(args: argparse.Namespace) -> Model:
    """Return a blank model with the settings that the flags give."""
    given = given_options(vars(args))
    settings = Settings(kind=kind_asked(args) or Settings.kind)
    core_options = _beyond_settings(given, settings)
    if not core_options:
        return TextModel(_with_flags(settings, given, args.window_size))
    if settings.kind == "logs":
        raise ValueError(f"{_flag_of(core_options[0])} is not for --logs: leave it out")

    defaults = vars(settings.as_options())
    if given.get("n_clusters", "auto") != "auto":
        defaults = defaults | {"radius": None, "memory": Options.memory}
    options = Options(**defaults | given)
    window_size = args.window_size or _default_window_size(options)
    return TfidfModel(WindowedModel(options, window_size, None), {})


def saved_model(args: argparse.Namespace, checkpoint: Checkpoint, path: str) -> Model:
    """Open a saved model, or raise if it is not of the kind that the flags name."""
    asked = kind_asked(args)
    if not is_text_model(checkpoint):
        if checkpoint.header.get("options", {}).get("sparse"):
            raise ValueError(models.sparse_model_refusal(checkpoint, path))
        raise ValueError(
            f"{path} was not learned with {_FLAGS[asked or 'stories']}: leave that out"
        )
    model = opened(checkpoint, path)
    if asked not in (None, kind_of(model)):
        raise ValueError(f"{path} was learned with {_FLAGS[kind_of(model)]}: use that flag")
    return model


def opened(checkpoint: Checkpoint, path: str) -> Model:
    """Return the model in a checkpoint that `is_text_model`."""
    if TEXT_MODEL_ENTRY in checkpoint.header:
        return TextModel.restored(checkpoint, None, path)
    windowed = WindowedModel.restored(checkpoint, None, path)
    with decoding(path):
        return TfidfModel(windowed, checkpoint.header[TFIDF_ENTRY])


def for_reading(model: Model, checkpoint: Checkpoint, path: str) -> Model:
    """Return a model that will learn no more, with the clusters that the command has printed."""
    if isinstance(model, TfidfModel):
        models.prepare_for_reading(model.windowed, checkpoint, path)
    elif model.is_blank:
        raise ValueError(f"{path} has not learned from any text, so it has no clusters")
    with decoding(path):
        text = models.row_aside(checkpoint)
        if text is not None:
            model.flush()
            model.learn_one(text)
            if isinstance(model, TfidfModel):
                model.flush()
    return model


def resume(model: Model, args: argparse.Namespace) -> None:
    """Let a saved model go on. Raise unless it has the given options, of which k may change."""
    given = given_options(vars(args))
    if isinstance(model, TfidfModel):
        windowed = model.windowed
        windowed.engine.options.check_same(given)
        windowed.change_k(given)
        default_size = _default_window_size(windowed.engine.options)
        windowed.window_size = args.window_size or windowed.window_size or default_size
        return
    if core_options := _beyond_settings(given, model.settings):
        raise ValueError(f"the saved model was learned without {_flag_of(core_options[0])}")
    model.settings.as_options().check_same(given)
    settings = _with_flags(model.settings, given, args.window_size)
    model.change_limits(settings.window_size, settings.max_clusters)


def to_bytes(model: Model) -> bytes:
    """Return the model as `lmedian cluster` saves it."""
    checkpoint = model.checkpoint()
    if isinstance(model, TfidfModel):
        checkpoint.header["command"] = "cluster"
    return checkpoint.to_bytes()


def _beyond_settings(given: dict[str, Any], settings: Settings) -> list[str]:
    """Return the given options that a `TextModel` has no way to follow."""
    implied = vars(settings.as_options())
    return [name for name in given if name not in _SETTINGS and given[name] != implied[name]]


def _with_flags(settings: Settings, given: dict[str, Any], window_size: int | None) -> Settings:
    changes = {name: given[name] for name in _SETTINGS if name in given}
    window_size = window_size or settings.window_size or Settings.window_size
    return replace(settings, window_size=window_size, **changes)


def _flag_of(option: str) -> str:
    return {"n_clusters": "-k", "n_fixed": "--fixed"}.get(option, f"--{option.replace('_', '-')}")


def _default_window_size(options: Options) -> int:
    if not strategy_for(options).has_k:
        return TEXTS_A_WINDOW
    return max(TEXTS_A_STORY * options.most_clusters, TEXTS_A_WINDOW)
