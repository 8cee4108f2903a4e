"""Opening and saving a command's model, whether it is of numbers or of texts."""

from collections.abc import Sequence
from typing import Any

from ..core.saving.checkpoint import Checkpoint
from ..windowed import WindowedModel


def open_for_reading(
    checkpoint: Checkpoint, path: str, names: Sequence[str] | None = None
) -> WindowedModel:
    """Open a model that will learn no more, with these `names` for its columns if they are given.

    `lmedian cluster` saves before it ends its last window. That window is ended here, so that the
    model has the centers that the command printed.
    """
    model = WindowedModel.restored(checkpoint, None, path, names)
    if model.is_blank:
        raise ValueError(f"{path} has not learned from any row, so it has no centers")
    if checkpoint.header.get("command") == "cluster":
        model.flush()
    return model


def to_bytes(model: WindowedModel, **more_header: Any) -> bytes:
    """Return the model as `lmedian cluster` saves it, with any more entries in its header."""
    checkpoint = model.checkpoint()
    checkpoint.header.update(command="cluster", **more_header)
    return checkpoint.to_bytes()
