"""A command's model, as it is saved and opened."""

from collections.abc import Callable, Sequence
from typing import Any

from ..commandline.console import say
from ..core.saving.atomic import replacing
from ..core.saving.checkpoint import Checkpoint, decoding
from ..core.saving.names import of_columns
from ..tables.base import folded
from ..tables.columns import listed
from ..tables.table import Table
from ..windowed import WindowedModel


def resumed(path: str, options: dict[str, Any], features: Sequence[str] | None) -> WindowedModel:
    """Open a model that the flags agree with."""
    checkpoint = Checkpoint.load(path)
    model = WindowedModel.restored(checkpoint, None, path, names_for(checkpoint, path, features))
    if options.get("scale") and not model.engine.options.scale:
        raise ValueError("the saved model was learned without --scale: leave it out")
    model.engine.options.check_same(options)
    model.change_k(options)
    return model


def as_printed(
    checkpoint: Checkpoint, path: str, names: Sequence[str] | None = None
) -> WindowedModel:
    """Open a model to be read. One from `lmedian cluster` has the centers that it printed."""
    model = WindowedModel.restored(checkpoint, None, path, names)
    if model.is_blank:
        raise ValueError(f"{path} has not learned from any row, so it has no centers")
    if checkpoint.header.get("command") == "cluster":
        model.flush()
    return model


def check_features(model: WindowedModel, features: Sequence[str]) -> None:
    """Raise unless a table's features are the model's."""
    if tuple(features) != model.given_names:
        raise ValueError(f"the saved model does not have the features {listed(features)}")


def to_bytes(model: WindowedModel, **more: Any) -> bytes:
    """Return the model as `lmedian cluster` saves it."""
    checkpoint = model.checkpoint()
    checkpoint.header.update(command="cluster", **more)
    return checkpoint.to_bytes()


def keep_partial(table: Table, save_path: str | None, encoded: Callable[[], bytes]) -> None:
    """Save what was learned from a pipe before its error, since it cannot be read again."""
    if save_path and not table.can_rewind:
        with replacing(partial := f"{save_path}.partial") as file:
            file.write(encoded())
        say(f"the model so far is in {partial}")


def centers_of(model: WindowedModel) -> list[list[Any]]:
    """Return the centers to be printed."""
    rows = (model.clustering().shown_centers + 0.0).tolist()  # Which turns -0 into 0.
    return [list(map(model.engine.categories.shown, model.features.names, row)) for row in rows]


def names_for(checkpoint: Checkpoint, path: str, given: Sequence[str] | None) -> Sequence[str]:
    """Return the columns to read, in the model's order."""
    if checkpoint.header.get("options", {}).get("sparse"):
        raise ValueError(
            f"{path} is a sparse model from Python, whose words the command cannot weigh"
        )
    with decoding(path):
        saved: Sequence[Any] = of_columns(checkpoint) or ()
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
