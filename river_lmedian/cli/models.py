"""A command's model, as it is saved and opened."""

from collections.abc import Sequence
from typing import Any

from ..core.saving.checkpoint import Checkpoint, decoding
from ..core.saving.names import of_columns
from ..tables.base import folded
from ..tables.columns import listed
from ..windowed import WindowedModel


def resumed(
    path: str, options: dict[str, Any], features: Sequence[str] | None
) -> tuple[WindowedModel, bool]:
    """Open a model that the flags agree with. Also return whether `lmedian cluster` saved it."""
    checkpoint = Checkpoint.load(path)
    with decoding(path):
        names = of_columns(checkpoint) or ()
    model = WindowedModel.restored(checkpoint, None, path, _names(names, features))
    if options.get("scale") and not model.engine.options.scale:
        raise ValueError("the saved model was learned without --scale: leave it out")
    model.engine.options.check_same(options)
    model.change_k(options)
    return model, checkpoint.header.get("command") == "cluster"


def check_features(model: WindowedModel, features: Sequence[str]) -> None:
    """Raise unless a table's features are the model's."""
    if tuple(features) != model.given_names:
        raise ValueError(f"the saved model does not have the features {listed(features)}")


def to_bytes(model: WindowedModel) -> bytes:
    """Return the model as `lmedian cluster` saves it."""
    checkpoint = model.checkpoint()
    checkpoint.header["command"] = "cluster"
    return checkpoint.to_bytes()


def centers_of(model: WindowedModel) -> list[list[Any]]:
    """Return the centers to be printed."""
    rows = (model.clustering().shown_centers + 0.0).tolist()  # Which turns -0 into 0.
    return [list(map(model.engine.categories.shown, model.features.names, row)) for row in rows]


def _names(saved: Sequence[Any], given: Sequence[str] | None) -> Sequence[str] | None:
    """Return the columns to read, in the model's order."""
    if not saved or not all(isinstance(name, str) for name in saved):
        if not given:
            raise ValueError("the saved model's features have no names: give them with --features")
        return given
    asked = set(map(folded, given or saved))
    lists = {
        folded(name) if folded(name) in asked else folded(name).rpartition(".")[0] for name in saved
    }
    if asked != lists:
        raise ValueError(f"the saved model has the features {listed(saved)}: leave --features out")
    return saved
