"""`ClusterModelHandler`, which lets Beam's `RunInference` label points with a saved model."""

import os
from collections.abc import Hashable, Sequence
from typing import Any

from apache_beam.ml.inference.base import ModelHandler, PredictionResult

from river_lmedian.core import DistanceFunction
from river_lmedian.distributed.files.system import absolute
from river_lmedian.distributed.labelling.saved import SavedModel
from river_lmedian.distributed.models.store import Source

from .common.files import FILES
from .common.rejection import set_aside


class ClusterModelHandler(ModelHandler):
    """Labels elements by a model that any front end saved.

    `inference` is the label or, for a saved detector, its score.

    Elements are those that `LearnMedianCenters` takes. A block gets an array of labels.

    Parameters
    ----------
    path
        The model's file, in any of Beam's file systems.
    metric, features
        As in `LearnMedianClusterer.load`. For a model of strings, `features` names their field.
    tokenizer
        As in `LearnMedianTextClusterer.load`.
    **options
        Those of Beam's `ModelHandler`, such as `max_batch_size`.

    Examples
    --------
    >>> import tempfile
    >>> import apache_beam as beam
    >>> from apache_beam.ml.inference.base import RunInference
    >>> from beam_pipeline import ClusterModelHandler
    >>> from river_lmedian import LearnMedian

    >>> model = LearnMedian(2, seed=0)
    >>> _ = model.update([[1.0], [9.0]])
    >>> with tempfile.TemporaryDirectory() as folder, beam.Pipeline("FnApiRunner") as pipeline:
    ...     model.save(f"{folder}/model")
    ...     handler = ClusterModelHandler(f"{folder}/model")
    ...     results = pipeline | beam.Create([[8.0]]) | RunInference(handler)
    ...     _ = results | beam.Map(lambda result: print(result.inference))
    1
    """

    def __init__(
        self,
        path: str | os.PathLike[str],
        *,
        metric: DistanceFunction | None = None,
        features: Sequence[Hashable] | None = None,
        tokenizer: Any = None,
        **options: Any,
    ) -> None:
        super().__init__(**options)
        self._path = absolute(os.fspath(path))
        self._metric = metric
        self._features = features
        self._tokenizer = tokenizer

    def load_model(self) -> Any:
        source = Source(self._path, self._metric, self._tokenizer)
        return SavedModel.opened(FILES.read(self._path), self._path, source, self._features)

    def run_inference(
        self, batch: Sequence[Any], model: Any, inference_args: dict[str, Any] | None = None
    ) -> list[Any]:
        results = []
        for element, outcome in zip(batch, model.outcomes(batch), strict=True):
            list(set_aside(outcome.rejected(element), lenient=False))
            results.append(PredictionResult(element, outcome.answer, self._path))
        return results

    def get_num_bytes(self, batch: Sequence[Any]) -> int:
        return 0  # Beam would pickle the batch to count it, which fails for a script's own classes.

    def update_model_path(self, model_path: str | None = None) -> None:
        self._path = model_path or self._path
