"""k-median centers for windowed PCollections."""

from river_lmedian.extras import require

require("apache_beam", "beam", "beam_pipeline")

from .assign import AssignClusters  # noqa: E402
from .records import Rejected, WindowCenters  # noqa: E402
from .stateful import LearnMedianDoFn  # noqa: E402
from .summarize import SummarizeWindows  # noqa: E402
from .transforms import LearnMedianCenters  # noqa: E402

__all__ = [
    "AssignClusters",
    "LearnMedianCenters",
    "LearnMedianDoFn",
    "Rejected",
    "SummarizeWindows",
    "WindowCenters",
]
