"""The model's options, which every front end shares."""

import math
import sys
from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from ..base.arrays import FAR
from ..inputs.categories import Listed, checked_categories
from ..inputs.initial import Init, checked_init
from ..metric.custom import DistanceFunction
from ..metric.names import (
    DIRECTIONAL_METRICS,
    GEOGRAPHIC_METRICS,
    MEDIAN_METRICS,
    SUMMING_METRICS,
    checked_metric,
)
from ..metric.sparse import UNRELATED
from .checks import (
    Scale,
    check_choice,
    check_flag,
    check_integer,
    checked_scale,
    is_choice,
    is_positive,
)

# The words that some options take.
ROUNDINGS = ("deterministic", "randomized")
CENTER_TYPES = ("medoid", "median")
MEMORIES = ("auto", "all")
MISSING = ("error", "fill", "pass")
OUTPUTS = ("distance", "rarity")

COUNTS = "n_clusters", "max_clusters"  # The options that may change after learning.
DEFAULT_K = 5  # As in river's KMeans.
MAX_CLUSTERS = 10_000_000  # Results have an entry for each label, so the labels need a limit.
WINDOW_SIZE = 100  # The default where points come one by one. It suits k up to about 10.
REPEATABLE_SEED = 0  # The default in Beam and the commands, where a rerun must give the same.


@dataclass(frozen=True)
class Options:
    """The arguments of `LearnMedian`, checked, and with numpy's scalars turned into Python's.

    The defaults stand here alone. Signatures refer to them as `Options.metric` and so on.
    """

    n_clusters: int | str = DEFAULT_K
    metric: str | DistanceFunction = "euclidean"
    rounding: str = "deterministic"
    refine: bool = True
    center_type: str = "medoid"
    max_candidates: int | str | None = "auto"
    seed: int | None = None
    memory: str | float = "auto"
    missing: str = "error"
    scale: Scale = False
    max_distance: float | None = None
    max_clusters: int = 20
    init: Init | None = None
    n_fixed: int = 0
    categories: Listed | None = None
    radius: float | str | None = None
    sparse: bool = False
    detector: str | None = None  # The `output` of `LearnMedianDetector`, if the model is one.

    @classmethod
    def among(cls, arguments: Mapping[str, Any]) -> "Options":
        """Return the options among these arguments, with defaults for those that are not there."""
        return cls(**given_options(arguments))

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if isinstance(value, np.generic):
                self._set(name, value.item())
        self._check_counts()
        self._set("metric", checked_metric(self.metric))
        check_choice("rounding", self.rounding, ROUNDINGS)
        check_choice("center_type", self.center_type, CENTER_TYPES)
        check_flag("refine", self.refine)
        if self.max_candidates not in (None, "auto"):
            others = ", 'auto' or None"
            check_integer("max_candidates", self.max_candidates, self.most_clusters, others)
        if self.seed is not None:
            check_integer("seed", self.seed, 0, " or None")
        self._check_memory()
        self._check_without_refinement()
        if self.detector is not None:
            check_choice("output", self.detector, OUTPUTS)
        self._check_missing()
        self._check_scale()
        self._check_categories()
        self._check_init()
        self._check_radius()
        self._check_sparse()
        self._check_max_distance()
        self._check_medians()

    # What follows from the options.

    @property
    def finds_k(self) -> bool:
        """Whether the number of clusters is found from the stream."""
        return isinstance(self.n_clusters, str) and self.n_clusters == "auto"

    @property
    def most_clusters(self) -> int:
        """k, or its limit if it is found from the stream."""
        return self.max_clusters if self.finds_k else int(self.n_clusters)

    @property
    def label_limit(self) -> int:
        """The number that new labels stay below."""
        return max(self.max_clusters, self.most_clusters)

    @property
    def has_births(self) -> bool:
        """Whether unexplained points may open a cluster between votes."""
        return self.finds_k and self.memory != "all"

    @property
    def half_life(self) -> float:
        """The half-life in windows that `memory` gives, or `FAR` if it is no number."""
        return FAR if isinstance(self.memory, str) else float(self.memory)

    @property
    def wants_bound(self) -> bool:
        """Whether they ask for the paper's bound, which allows no shortcut in the summary."""
        return not self.refine or self.max_candidates is None

    @property
    def is_geographic(self) -> bool:
        """Whether a point is a latitude and a longitude."""
        return self.metric in GEOGRAPHIC_METRICS

    @property
    def is_directional(self) -> bool:
        """Whether only a point's direction counts, so that the zero vector says nothing."""
        return self.metric in DIRECTIONAL_METRICS

    @property
    def fills_missing(self) -> bool:
        """Whether missing values are filled in."""
        return self.missing == "fill"

    @property
    def takes_nan(self) -> bool:
        """Whether points may have missing values."""
        return self.missing != "error"

    @property
    def has_units(self) -> bool:
        """Whether features are measured in units of their own."""
        return bool(self.scale or self.categories)

    @property
    def finds_units(self) -> bool:
        """Whether the units are measured on the stream."""
        return self.scale is True or self.learns_metric

    @property
    def learns_metric(self) -> bool:
        """Whether features are also weighed and mixed, to tell the clusters apart."""
        return self.scale == "learn"

    @property
    def compresses_tails(self) -> bool:
        """Whether features with heavy tails are measured on a logarithmic scale."""
        return self.learns_metric or (self.scale is True and self.detector == "rarity")

    @property
    def label_cap(self) -> float:
        """The distance beyond which a point gets the label -1."""
        cap = self.max_distance or math.inf
        return min(cap, UNRELATED) if self.sparse else cap

    def candidate_limit(self, k: int) -> int:
        """Return the number that `max_candidates` stands for."""
        if self.max_candidates is None:
            return sys.maxsize
        if isinstance(self.max_candidates, str):  # 8 for each center, and 4 for a large k.
            return max(32, min(8 * k, 256), 4 * k)
        return self.max_candidates

    # Checks that need more than the options.

    def check_start(self) -> None:
        """Raise if a new model cannot start from `init`. Later, k may fall below its centers."""
        n_centers = len(self.init or ())
        if n_centers > self.most_clusters:
            name = "max_clusters" if self.finds_k else "n_clusters"
            raise ValueError(f"init has {n_centers} centers, more than {name}={self.most_clusters}")

    def check_same(self, asked: Mapping[str, Any]) -> None:
        """Raise if these options, of a saved model, are not the ones asked for. k may change."""
        for name, given in asked.items():
            if name == "seed" or name in COUNTS:
                continue
            saved = getattr(self, name)
            value = self._comparable(name, given)
            if not callable(value) and value != saved:  # A callable metric is never saved.
                raise ValueError(
                    f"{name} is {value!r}, but the saved model has {saved!r}: "
                    "leave it out to go on with that model"
                )

    def _comparable(self, name: str, value: Any) -> Any:
        """Return an option's value as a model holds it, or this model's own if that will do."""
        if name == "scale":
            # `--scale` may have given the saved model fixed units, or `--learn-scale` a metric.
            return self.scale if value is True and self.scale else checked_scale(value)
        if name == "categories" and set(value or ()) == set(self.categories or ()):
            return self.categories  # The same features, whose lists of values may have grown.
        if name == "init":
            return checked_init(value)
        if name == "metric":
            return checked_metric(value)
        return value

    # The checks of a new `Options`. Each option is checked alone, and then with those before it.

    def _set(self, name: str, value: Any) -> None:
        """Put an option into its usual form, although the record is frozen."""
        object.__setattr__(self, name, value)

    def _check_counts(self) -> None:
        if not self.finds_k:
            check_integer("n_clusters", self.n_clusters, 1, " or 'auto'")
        check_integer("max_clusters", self.max_clusters, 1)
        if self.max_clusters > MAX_CLUSTERS:
            raise ValueError(
                f"max_clusters must be at most {MAX_CLUSTERS:,}, not {self.max_clusters:,}"
            )

    def _check_memory(self) -> None:
        if not (is_positive(self.memory) or is_choice(self.memory, MEMORIES)):
            raise ValueError(
                "memory must be 'auto', 'all' or a half-life in windows that is positive and "
                f"finite, not {self.memory!r}"
            )

    def _check_without_refinement(self) -> None:
        if self.refine:
            return
        needs_refinement = {
            "memory": self.memory != "auto",
            "n_clusters": self.finds_k,
            "n_fixed": bool(self.n_fixed),
        }
        for name, is_needed in needs_refinement.items():
            if is_needed:
                raise ValueError(
                    f"{name}={getattr(self, name)!r} needs refine=True, since the paper's "
                    "algorithm has no such choice: leave one of the two out"
                )

    def _check_missing(self) -> None:
        check_choice("missing", self.missing, MISSING)
        if self.fills_missing and self.metric not in SUMMING_METRICS:
            raise ValueError(
                "missing='fill' needs the euclidean or manhattan metric, since no other can "
                "measure a point on some of its features: skip the points that lack a value"
            )
        if self.missing == "pass" and not callable(self.metric):
            raise ValueError(
                "missing='pass' needs a callable metric, which gets the NaN: use missing='fill'"
            )

    def _check_scale(self) -> None:
        self._set("scale", checked_scale(self.scale))
        takes_these_units = self.metric in SUMMING_METRICS or (
            self.is_directional and not self.finds_units
        )
        if self.scale and not takes_these_units:
            raise ValueError(
                "scale needs the euclidean or manhattan metric, in which each feature counts by "
                "itself: use scale=False, or leave --scale out"
            )
        if self.learns_metric and self.finds_k:
            raise ValueError(
                "scale='learn' needs a number for n_clusters: it stretches any clusters that it is "
                "given, so 'auto' would confirm its own guesses. Or use scale=True"
            )

    def _check_categories(self) -> None:
        self._set("categories", checked_categories(self.categories))
        if self.categories and self.metric not in SUMMING_METRICS:
            raise ValueError(
                "categories needs the euclidean or manhattan metric, in which each feature counts "
                "by itself: leave one of the two out"
            )
        if self.categories and self.init is not None:
            raise ValueError("init needs features that are all numbers: leave it or categories out")

    def _check_init(self) -> None:
        check_integer("n_fixed", self.n_fixed, 0)
        if self.init is not None:
            self._set("init", checked_init(self.init))
        n_centers = len(self.init or ())
        if self.n_fixed > n_centers:
            raise ValueError(
                f"n_fixed={self.n_fixed} needs as many centers in init, not {n_centers}"
            )
        if self.n_fixed > self.most_clusters:
            raise ValueError(
                f"n_fixed={self.n_fixed} needs as many clusters, not {self.most_clusters}"
            )

    def _check_radius(self) -> None:
        if self.radius is None:
            return
        if not (is_positive(self.radius) or is_choice(self.radius, ["auto"])):
            raise ValueError(
                f"radius must be a positive, finite number, 'auto' or None, not {self.radius!r}"
            )
        if not self.finds_k:
            raise ValueError(
                "radius needs n_clusters='auto' (-k auto), since it decides their number"
            )

    def _check_sparse(self) -> None:
        check_flag("sparse", self.sparse)
        if not self.sparse:
            return
        if self.metric != "cosine":
            raise ValueError("sparse=True needs metric='cosine'")
        if self.scale or self.init:
            raise ValueError(
                "scale or init needs a fixed list of features: leave it or sparse=True out"
            )
        if self.finds_k and self.radius is None:
            raise ValueError("with sparse=True, n_clusters='auto' needs a radius, such as 'auto'")

    def _check_max_distance(self) -> None:
        if self.max_distance is not None and not is_positive(self.max_distance):
            raise ValueError(
                f"max_distance must be a positive, finite number or None, not {self.max_distance!r}"
            )

    def _check_medians(self) -> None:
        if self.center_type == "median" and self.metric not in MEDIAN_METRICS:
            raise ValueError(
                f"center_type='median' needs a named metric among {', '.join(MEDIAN_METRICS)}, "
                "since no other can say what lies between two points: use center_type='medoid'"
            )


def given_options(arguments: Mapping[str, Any]) -> dict[str, Any]:
    """Return those of the arguments that are options."""
    names = (field.name for field in fields(Options))
    return {name: arguments[name] for name in names if name in arguments}
