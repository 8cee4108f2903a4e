"""`ClusterModelHandler`, which lets Beam's `RunInference` label points with a saved model."""

import os
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from apache_beam.ml.inference.base import ModelHandler, PredictionResult

from river_lmedian.core import Checkpoint, DistanceFunction
from river_lmedian.windowed import WindowedModel
from river_lmedian.windowed.scoring import score_rows

from .assigning.labelling import Centers, Labeller, Outcome
from .common import files
from .common.elements import Parser
from .common.rejection import set_aside
from .learning.model import names_in


@dataclass
class _Loaded:
    labeller: Labeller
    centers: Centers

    def outcomes(self, batch: Sequence[Any]) -> list[Outcome]:
        """Label a batch. A model that processes share offers them only its methods."""
        outcomes = [self.labeller.outcome(element, self.centers) for element in batch]
        return (
            [own._replace(label=own.distance) for own in outcomes]
            if self.centers.scores
            else outcomes
        )


class ClusterModelHandler(ModelHandler):
    """Labels elements by a model that any front end saved.

    `inference` is the label or, for a saved detector, its score.

    Elements are those that `LearnMedianCenters` takes. A block gets an array of labels.

    Parameters
    ----------
    path
        The model's file, in any of Beam's file systems.
    metric, features
        As in `LearnMedianClusterer.load`.
    **options
        Those of Beam's `ModelHandler`, such as `max_batch_size`.
    """

    def __init__(
        self,
        path: str | os.PathLike[str],
        *,
        metric: DistanceFunction | None = None,
        features: Sequence[Hashable] | None = None,
        **options: Any,
    ) -> None:
        super().__init__(**options)
        self._path, self._metric, self._features = files.absolute(os.fspath(path)), metric, features

    def load_model(self) -> Any:
        checkpoint = Checkpoint.from_bytes(files.read(self._path), self._path)
        model = WindowedModel.restored(checkpoint, self._metric, self._path, self._features)
        if model.is_blank:
            raise ValueError(f"{self._path} has learned from no points, so it has no centers")
        names = model.features.names if self._features else names_in(checkpoint)
        options = model.engine.options
        given_names = names if model.features.fixed else None
        parser = Parser(given_names, options, learns=False, categories=model.engine.categories)
        scores = partial(score_rows, model) if options.detector else None
        return _Loaded(Labeller(parser), Centers(model.clustering(), names, scores))

    def run_inference(
        self, batch: Sequence[Any], model: Any, inference_args: dict[str, Any] | None = None
    ) -> list[Any]:
        results = []
        for element, outcome in zip(batch, model.outcomes(batch), strict=True):
            list(set_aside(outcome.rejected(element), lenient=False))
            results.append(PredictionResult(element, outcome.label, self._path))
        return results

    def get_num_bytes(self, batch: Sequence[Any]) -> int:
        return 0  # Beam would pickle the batch to count it, which fails for a script's own classes.

    def update_model_path(self, model_path: str | None = None) -> None:
        self._path = model_path or self._path
