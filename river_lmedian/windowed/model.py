"""Saving and opening a model together with its features and its half-filled window."""

from collections.abc import Hashable, Sequence
from dataclasses import asdict
from typing import Any, Self

import numpy as np

from ..core.engine import Engine
from ..core.inputs.validation import checked_points, checked_weights
from ..core.metric.custom import DistanceFunction
from ..core.records.options import WINDOW_SIZE
from ..core.records.report import Round
from ..core.saving import names as saved_names
from ..core.saving.checkpoint import Checkpoint, decoding
from ..features import Features, Words
from ..features.names import checked_names
from ..features.spelling import Unseen
from .gathering import arrays_of
from .scoring import Scoring


class WindowedModel(Scoring):
    """It learns from named points, labels them, and can be saved at any moment."""

    def checkpoint(self) -> Checkpoint:
        """Return the model in the saved format."""
        checkpoint, names = self._snapshot()
        checkpoint.header.update(saved_names.header(names, self.given_names is not None))
        return checkpoint

    @classmethod
    def restored(
        cls,
        checkpoint: Checkpoint,
        metric: str | DistanceFunction | None,
        name: str,
        new_names: Sequence[Hashable] | None = None,
    ) -> Self:
        """Open what any front end saved, with `new_names` for its columns if they are given."""
        with decoding(name):
            known, given = saved_names.from_header(checkpoint)
        if (renamed := checked_names(new_names, False)) is not None:
            if len(renamed) != len(known):
                raise ValueError(f"features must name the model's {len(known)} columns")
            known, given = renamed, True
        model = cls.__new__(cls)
        with decoding(name):
            model._restore(Engine.restored(checkpoint, metric, name), checkpoint, known, given)
        return model

    def __getstate__(self) -> dict[str, Any]:
        # Pickle takes the names that the saved format cannot.
        checkpoint, names = self._snapshot()
        return {
            "checkpoint": checkpoint.to_bytes(),
            "metric": self.engine.options.metric,
            "names": names,
            "given": self.given_names is not None,
            "given_names": self.given_names,  # With a vector's name in place of its items'.
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        checkpoint = Checkpoint.from_bytes(state["checkpoint"], "the pickle")
        engine = Engine.restored(checkpoint, state["metric"], "the pickle")
        self._restore(engine, checkpoint, state["names"], state["given"])
        self.given_names = state.get("given_names", self.given_names)

    def _snapshot(self) -> tuple[Checkpoint, tuple[Hashable, ...]]:
        """Return the model without its features' names or words, and those, as at one moment."""
        with self.engine.lock:
            (header, arrays), features = self.engine.checkpoint(), self.features
            header["window_size"] = self.window_size and int(self.window_size)
            header["last_round"] = self.last_round and asdict(self.last_round)
            arrays["window.points"], arrays["window.weights"] = arrays_of(self._window[:], features)
            names = tuple(self.words()) if self.engine.options.sparse else features.names
        return Checkpoint(header, arrays), names

    def _restore(
        self, engine: Engine, checkpoint: Checkpoint, known: Sequence[Hashable], given: bool
    ) -> None:
        header, arrays = checkpoint
        size = header.get("window_size", WINDOW_SIZE)
        geographic, takes_nan = engine.options.metric == "haversine", engine.options.takes_nan
        if engine.options.sparse:
            features: Features = Words(known)
            known, given = features.names, False
        else:
            features = Features(known, given or (geographic and bool(known)), geographic, takes_nan)
        self._start(engine, size, features, checked_names(known if given else None, geographic))
        if last := header.get("last_round"):
            tuples = {key: tuple(value) for key, value in last.items() if isinstance(value, list)}
            self._note(Round(**{**last, **tuples}))
        points = checked_points(
            arrays.get("window.points", np.empty((0, len(known)))), takes_nan=takes_nan
        )
        if not (engine.n_features if engine.rounds else 0) <= points.shape[1] == len(known):
            raise ValueError("the feature names do not fit the rest of the model")
        weights = checked_weights(arrays.get("window.weights"), len(points)).tolist()
        self._window = [(row.tobytes(), w) for row, w in zip(points, weights, strict=True)]
        if not self.is_blank:  # The keys that its points had are not saved.
            self._unseen = Unseen(None)
