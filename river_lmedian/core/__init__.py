"""The algorithm, which knows no framework. `round/outline.py` is the place to start reading.

Its parts stand on floors, and each imports only from those below it. CONTRIBUTING.md has the map,
and each part's `__init__.py` says what it is for.

Front ends learn through `Engine`, and label through `Clustering`. Beam uses only the names below.
"""

from .base.arrays import Assignment, Floats, Weighted
from .base.printing import printable
from .engine import Engine
from .engine.clustering import Clustering
from .inputs.categories import UNKNOWN, Categories, check_among, checked_categories
from .inputs.columns import Names
from .inputs.initial import checked_init, initial_centers, names_of
from .inputs.validation import check_feature_count, checked_points
from .metric.custom import DistanceFunction
from .metric.record import Metric
from .missing.presence import are_learnable, has_a_value
from .readers.reducing import reduce_batch
from .readers.warmup import warm_up
from .records.options import REPEATABLE_SEED, WINDOW_SIZE, Options, given_options
from .records.report import Round
from .saving import names as saved_names
from .saving.atomic import replacing
from .saving.checkpoint import Checkpoint, CheckpointError
from .units.given import units_of

__all__ = [
    "Assignment",
    "Categories",
    "Checkpoint",
    "CheckpointError",
    "Clustering",
    "DistanceFunction",
    "Engine",
    "Floats",
    "Metric",
    "Names",
    "Options",
    "REPEATABLE_SEED",
    "Round",
    "UNKNOWN",
    "WINDOW_SIZE",
    "Weighted",
    "are_learnable",
    "check_among",
    "check_feature_count",
    "checked_categories",
    "checked_init",
    "checked_points",
    "given_options",
    "has_a_value",
    "initial_centers",
    "names_of",
    "printable",
    "reduce_batch",
    "replacing",
    "saved_names",
    "units_of",
    "warm_up",
]
