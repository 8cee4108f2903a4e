"""A command's model: new or saved, with the units that `--scale` gave it."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..core.arrays import Floats
from ..core.options import Options
from ..core.saving.checkpoint import Checkpoint, decoding
from ..core.saving.names import of_columns
from ..core.validation import checked_weights
from ..tables.base import folded
from ..tables.columns import listed
from ..windowed import WindowedModel


class ScaledModel(NamedTuple):
    """A model, and what each feature is divided by before the model sees it, if anything."""

    windowed: WindowedModel
    units: Floats | None
    is_from_cluster: bool = False  # Whether `lmedian cluster` saved it.

    @classmethod
    def resumed(
        cls, path: str, options: dict[str, Any], features: Sequence[str] | None
    ) -> "ScaledModel":
        """Open a saved model, and check that the flags agree with it."""
        checkpoint = Checkpoint.load(path)
        with decoding(path):
            names = of_columns(checkpoint) or ()
            if (units := checkpoint.header.pop("units", None)) is not None:
                units = checked_weights(units, len(names))
        windowed = WindowedModel.restored(checkpoint, None, path, _names(names, features))
        windowed.engine.options.check_same(options)
        return cls(windowed, units, checkpoint.header.get("command") == "cluster")

    @property
    def options(self) -> Options:
        """The model's options."""
        return self.windowed.engine.options

    def check_features(self, features: Sequence[str]) -> None:
        """Raise unless a table's features are the model's."""
        if tuple(features) != self.windowed.given_names:
            raise ValueError(f"the saved model does not have the features {listed(features)}")

    def to_bytes(self) -> bytes:
        """Return the model as it is saved."""
        checkpoint = self.windowed.checkpoint()
        checkpoint.header["command"] = "cluster"
        if self.units is not None:
            checkpoint.header["units"] = self.units.tolist()
        return checkpoint.to_bytes()

    def scaled(self, points: Floats) -> Floats:
        """Return the points as the model takes them."""
        return points if self.units is None else points / self.units

    def unscaled(self, points: Floats) -> Floats:
        """Return the model's points in the units of the file."""
        return points if self.units is None else points * self.units

    def centers(self) -> list[list[float]]:
        """Return the centers in the units of the file."""
        centers = self.windowed.centers()
        if self.units is not None:  # Rounding takes out the error of dividing and multiplying.
            centers = np.char.mod("%.15g", centers * self.units).astype(float)
        return (centers + 0.0).tolist()  # Which turns -0 into 0.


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
