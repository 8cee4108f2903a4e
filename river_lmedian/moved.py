"""The modules in which pickles of earlier releases look for their classes."""

import sys
from types import ModuleType
from typing import Any

from .core import Metric, Round
from .core.metric.custom import by_scipy
from .core.metric.names import COSINE, EUCLIDEAN, FUNCTION, HAVERSINE, MANHATTAN
from .core.readers.cluster import Cluster
from .learner import LearnMedian


def _former_metric(kind: int) -> type:
    """Return a stand-in for a class of metrics. A pickled `Comparison` has one, for its picture."""

    class Former:
        function = None

        @property
        def kind(self) -> int:
            return MANHATTAN if vars(self).get("manhattan") else kind

        def __getattr__(self, name: str) -> Any:
            if name.startswith("__"):
                raise AttributeError(name)
            return getattr(Metric(self.kind, self.function), name)

        def __reduce__(self) -> tuple[Any, ...]:
            return Metric, (self.kind, self.function)

    return Former


_KINDS = {"Straight": EUCLIDEAN, "Haversine": HAVERSINE, "Cosine": COSINE, "Custom": FUNCTION}
_METRICS = {name: _former_metric(kind) for name, kind in _KINDS.items()}
_MODULES: dict[str, dict[str, Any]] = {
    "learner": {"LearnMedian": LearnMedian, "Round": Round},
    "report": {"Round": Round},
    "describing": {"Cluster": Cluster},
    "metrics": _METRICS,
    "geometry": {"__path__": []},
    "geometry.metrics": _METRICS,
    "geometry.custom": {**_METRICS, "_by_scipy": by_scipy},
}
for _name, _contents in _MODULES.items():
    _module = sys.modules[f"{__package__}.core.{_name}"] = ModuleType(f"{__package__}.core.{_name}")
    vars(_module).update(_contents)
