"""Opening and saving a command's model that is built on the core."""

from collections.abc import Sequence

from ..core.saving.checkpoint import Checkpoint
from ..windowed import WindowedModel


def open_for_reading(
    checkpoint: Checkpoint, path: str, names: Sequence[str] | None = None
) -> WindowedModel:
    """Open a model that will learn no more, with any other `names` for its columns."""
    model = WindowedModel.restored(checkpoint, None, path, names)
    prepare_for_reading(model, checkpoint, path)
    return model


def prepare_for_reading(model: WindowedModel, checkpoint: Checkpoint, path: str) -> None:
    """Give a model that was just opened the centers that the command printed.

    `lmedian cluster` saves before it ends its last window, so that window is ended here.
    """
    if model.is_blank:
        raise ValueError(f"{path} has not learned from any row, so it has no centers")
    if checkpoint.header.get("command") == "cluster":
        model.flush()


def from_dicts(path: str) -> str:
    """Return the error for a sparse model that has learned from a vectorizer in Python."""
    return (
        f"{path} has learned from dicts of terms, whose weights the command cannot know: use it "
        "in Python, or let a LearnMedianTextClusterer learn from the strings themselves"
    )


def to_bytes(model: WindowedModel) -> bytes:
    """Return the model as `lmedian cluster` saves it."""
    checkpoint = model.checkpoint()
    checkpoint.header["command"] = "cluster"
    return checkpoint.to_bytes()
