"""k-median centers for windowed PCollections."""

import importlib
from typing import TYPE_CHECKING, Any

from river_lmedian.extras import require

if TYPE_CHECKING:
    from .assign import AssignClusters
    from .inference import ClusterModelHandler
    from .records import Rejected, WindowCenters, WindowStories
    from .score import ScoreAnomalies
    from .stateful import LearnMedianDoFn
    from .summarize import SummarizeWindows
    from .transforms import LearnMedianCenters

__all__ = [
    "AssignClusters",
    "ClusterModelHandler",
    "LearnMedianCenters",
    "LearnMedianDoFn",
    "Rejected",
    "ScoreAnomalies",
    "SummarizeWindows",
    "WindowCenters",
    "WindowStories",
]
_MODULES = {
    "AssignClusters": "assign",
    "ClusterModelHandler": "inference",
    "LearnMedianCenters": "transforms",
    "LearnMedianDoFn": "stateful",
    "Rejected": "records",
    "ScoreAnomalies": "score",
    "SummarizeWindows": "summarize",
    "WindowCenters": "records",
    "WindowStories": "records",
}


def __getattr__(name: str) -> Any:
    # Beam logs as it loads, so the command must be able to set up logging before that.
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    require("apache_beam", "beam", __name__)
    module = importlib.import_module(f".{_MODULES[name]}", __name__)
    return getattr(module, name)
