"""Opening and saving a command's model that is built on the core."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..core.saving.checkpoint import Checkpoint, decoding
from ..windowed import WindowedModel

WINDOWS_ENTRY = "command_windows"  # In the header of a model that was learned with `--time`.


def open_for_reading(
    checkpoint: Checkpoint, path: str, names: Sequence[str] | None = None
) -> WindowedModel:
    """Open a model that will learn no more, with any other `names` for its columns."""
    model = WindowedModel.restored(checkpoint, None, path, names)
    prepare_for_reading(model, checkpoint, path)
    with decoding(path):
        row = row_aside(checkpoint)
        if row is not None:
            model.learn_rows(model.features, np.array([row], np.float64), np.ones(1))
            model.flush()
    return model


def row_aside(checkpoint: Checkpoint) -> Any:
    """Return the last row, if `--window` had it wait. The command then gave it its own window."""
    return checkpoint.header.get(WINDOWS_ENTRY, {}).get("leap", {}).get("row")


def prepare_for_reading(model: WindowedModel, checkpoint: Checkpoint, path: str) -> None:
    """Give a model that was just opened the centers that the command printed.

    `lmedian cluster` saves before it ends its last window, so that window is ended here.
    """
    if model.is_blank:
        raise ValueError(f"{path} has not learned from any row, so it has no centers")
    if checkpoint.header.get("command") == "cluster":
        model.flush()


def sparse_model_refusal(checkpoint: Checkpoint, path: str) -> str:
    """Return why the command cannot use a sparse model that Python has saved."""
    if WindowedModel.restored(checkpoint, None, path).is_blank:
        return f"{path} has not learned from any text: start a new model"
    return (
        f"{path} has learned from dicts of terms, whose weights the command cannot know: use it "
        "in Python, or let a LearnMedianTextClusterer learn from the strings themselves"
    )


def to_bytes(model: WindowedModel) -> bytes:
    """Return the model as `lmedian cluster` saves it."""
    checkpoint = model.checkpoint()
    checkpoint.header["command"] = "cluster"
    return checkpoint.to_bytes()
