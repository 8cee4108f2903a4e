"""The model's options, which every front end shares."""

import math
import numbers
import sys
from collections.abc import Collection, Hashable, Mapping
from dataclasses import dataclass, fields
from typing import Any, TypeAlias

import numpy as np

from ..base.arrays import FAR, LARGEST
from ..inputs.categories import Listed, checked_categories
from ..inputs.columns import is_vector
from ..inputs.initial import Init, checked_init
from ..metric.custom import DistanceFunction
from ..metric.names import METRICS, SUMMING_METRICS, checked_metric
from ..metric.sparse import UNRELATED

Scale: TypeAlias = bool | str | dict[Hashable, float] | tuple[float, ...]

ROUNDINGS = ("deterministic", "randomized")
CENTER_TYPES = ("medoid", "median")
MEMORIES = ("auto", "all")
MISSING = ("error", "fill", "pass")
OUTPUTS = ("distance", "rarity")
COUNTS = "n_clusters", "max_clusters"  # The options that may change after learning.
DEFAULT_K = 5
MAX_CLUSTERS = 10_000_000  # Results have an entry for each label.
FADING = 50  # With `radius`, the half-life that `memory="auto"` stands for.
WINDOW_SIZE = 100  # The default where points come one by one.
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
                object.__setattr__(self, name, value.item())
        if not self.is_auto:
            check_integer("n_clusters", self.n_clusters, 1, " or 'auto'")
        check_integer("max_clusters", self.max_clusters, 1)
        if self.max_clusters > MAX_CLUSTERS:
            raise ValueError(
                f"max_clusters must be at most {MAX_CLUSTERS:,}, not {self.max_clusters:,}"
            )
        object.__setattr__(self, "metric", checked_metric(self.metric))
        _check_choice("rounding", self.rounding, ROUNDINGS)
        _check_choice("center_type", self.center_type, CENTER_TYPES)
        if not isinstance(self.refine, bool):
            raise ValueError(f"refine must be True or False, not {self.refine!r}")
        if self.max_candidates not in (None, "auto"):
            check_integer(
                "max_candidates", self.max_candidates, self.most_clusters, ", 'auto' or None"
            )
        if self.seed is not None:
            check_integer("seed", self.seed, 0, " or None")
        self._check_memory()
        if self.detector is not None:
            _check_choice("output", self.detector, OUTPUTS)
        _check_choice("missing", self.missing, MISSING)
        if self.fills and self.metric not in SUMMING_METRICS:
            raise ValueError(
                "missing='fill' needs the euclidean or manhattan metric, since no other can "
                "measure a point on some of its features: skip the points that lack a value"
            )
        if self.missing == "pass" and not callable(self.metric):
            raise ValueError(
                "missing='pass' needs a callable metric, which gets the NaN: use missing='fill'"
            )
        self._check_scale()
        self._check_categories()
        self._check_init()
        self._check_radius_and_sparse()
        if self.max_distance is not None and not _is_positive(self.max_distance):
            raise ValueError(
                f"max_distance must be a positive, finite number or None, not {self.max_distance!r}"
            )
        if self.center_type == "median" and self.metric not in METRICS:
            raise ValueError(
                f"center_type='median' needs a named metric among {', '.join(METRICS)}, since no "
                "other can say what lies between two points: use center_type='medoid'"
            )

    def _check_radius_and_sparse(self) -> None:
        if not (
            self.radius is None or _is_positive(self.radius) or _is_choice(self.radius, ["auto"])
        ):
            raise ValueError(
                f"radius must be a positive, finite number, 'auto' or None, not {self.radius!r}"
            )
        if self.radius and not self.is_auto:
            raise ValueError(
                "radius needs n_clusters='auto' (-k auto), since it decides their number"
            )
        if not isinstance(self.sparse, bool):
            raise ValueError(f"sparse must be True or False, not {self.sparse!r}")
        if self.sparse and self.metric != "cosine":
            raise ValueError("sparse=True needs metric='cosine'")
        if self.sparse and (self.scale or self.init):
            raise ValueError(
                "scale or init needs a fixed list of features: leave it or sparse=True out"
            )
        if self.sparse and self.is_auto and not self.radius:
            raise ValueError("with sparse=True, n_clusters='auto' needs a radius, such as 'auto'")

    def _check_categories(self) -> None:
        object.__setattr__(self, "categories", checked_categories(self.categories))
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
            object.__setattr__(self, "init", checked_init(self.init))
        if self.n_fixed > (count := len(self.init or ())):
            raise ValueError(f"n_fixed={self.n_fixed} needs as many centers in init, not {count}")
        if self.n_fixed > self.most_clusters:
            raise ValueError(
                f"n_fixed={self.n_fixed} needs as many clusters, not {self.most_clusters}"
            )

    def check_start(self) -> None:
        """Raise if a new model cannot start from `init`. Later, k may fall below its centers."""
        if len(self.init or ()) > self.most_clusters:
            name = "max_clusters" if self.is_auto else "n_clusters"
            raise ValueError(
                f"init has {len(self.init or ())} centers, more than {name}={self.most_clusters}"
            )

    def _check_scale(self) -> None:
        object.__setattr__(self, "scale", scale := _checked_scale(self.scale))
        takes_fixed_units = self.metric == "cosine" and not self.finds_units
        if scale and self.metric not in SUMMING_METRICS and not takes_fixed_units:
            raise ValueError(
                "scale needs the euclidean or manhattan metric, in which each feature counts by "
                "itself: use scale=False, or leave --scale out"
            )
        if self.learns_metric and self.is_auto:
            raise ValueError(
                "scale='learn' needs a number for n_clusters: it stretches any clusters that it is "
                "given, so 'auto' would confirm its own guesses. Or use scale=True"
            )

    def _check_memory(self) -> None:
        memory = self.memory
        if not (_is_positive(memory) or _is_choice(memory, MEMORIES)):
            raise ValueError(
                "memory must be 'auto', 'all' or a half-life in windows that is positive and "
                f"finite, not {memory!r}"
            )
        asked = {"memory": memory != "auto", "n_clusters": self.is_auto, "n_fixed": self.n_fixed}
        for name in (name for name in asked if asked[name] and not self.refine):
            raise ValueError(
                f"{name}={getattr(self, name)!r} needs refine=True, since the paper's algorithm "
                "has no such choice: leave one of the two out"
            )

    def check_same(self, asked: Mapping[str, Any]) -> None:
        """Raise if these options, of a saved model, are not the ones asked for. k may change."""
        for name, value in asked.items():
            if name == "scale":  # Fixed units are a scale too.
                value = self.scale if value is True and self.scale else _checked_scale(value)
            value = {"init": checked_init, "metric": checked_metric}.get(name, lambda v: v)(value)
            if name == "categories" and {*(value or ())} == {*(self.categories or ())}:
                continue  # Their values may grow.
            if (
                name not in ("seed", *COUNTS)
                and not callable(value)
                and value != getattr(self, name)
            ):
                raise ValueError(
                    f"{name} is {value!r}, but the saved model has {getattr(self, name)!r}: "
                    "leave it out to go on with that model"
                )

    @property
    def fills(self) -> bool:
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
    def is_auto(self) -> bool:
        """Whether k is found from the stream."""
        return isinstance(self.n_clusters, str) and self.n_clusters == "auto"

    @property
    def compresses(self) -> bool:
        """Whether heavy tails are compressed."""
        return self.learns_metric or (self.scale is True and self.detector == "rarity")

    @property
    def label_cap(self) -> float:
        """The distance beyond which a point gets the label -1."""
        return min(self.max_distance or math.inf, UNRELATED if self.sparse else math.inf)

    @property
    def has_births(self) -> bool:
        """Whether a new cluster opens by its share since then, and not by that of all the past."""
        return self.is_auto and self.memory != "all"

    @property
    def is_proved(self) -> bool:
        """Whether they ask for the paper's bound."""
        return not self.refine or self.max_candidates is None

    @property
    def half_life(self) -> float:
        """That of a fixed `memory`, or `FAR` if it has none."""
        if self.radius and self.memory == "auto":
            return float(FADING)
        return FAR if isinstance(self.memory, str) else float(self.memory)

    @property
    def most_clusters(self) -> int:
        """k, or its limit if it is found from the stream."""
        return self.max_clusters if self.is_auto else int(self.n_clusters)

    @property
    def label_limit(self) -> int:
        """The number that new labels stay below."""
        return max(self.max_clusters, self.most_clusters)

    def candidate_limit(self, k: int) -> int:
        """Return the number that `max_candidates` stands for."""
        if isinstance(self.max_candidates, str):
            return max(32, min(8 * k, 256), 4 * k)
        return self.max_candidates or sys.maxsize


def given_options(arguments: Mapping[str, Any]) -> dict[str, Any]:
    """Return those of the arguments that are options."""
    return {f.name: arguments[f.name] for f in fields(Options) if f.name in arguments}


def check_window_size(window_size: Any) -> None:
    """Raise unless it is a number of points, or None."""
    if window_size is not None:
        check_integer("window_size", window_size, 1, " or None")


def check_integer(name: str, value: Any, least: int, others: str = "") -> None:
    """Raise unless the parameter is an integer of at least `least`."""
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or int(value) < least:
        raise ValueError(f"{name} must be an integer of at least {least}{others}, not {value!r}")


def _checked_scale(scale: Any) -> Scale:
    """Return fixed units as a dict or a tuple of floats, which the caller cannot change later."""
    if isinstance(scale, bool | np.bool_):
        return bool(scale)
    if _is_choice(scale, ["learn"]):
        return str(scale)
    by_name = hasattr(scale, "keys")  # A pandas series too.
    if not (by_name or is_vector(scale)) or not len(scale):
        raise ValueError(
            f"scale must be True, False, 'learn', or units in a dict or a sequence, not {scale!r}"
        )
    units = dict(scale) if by_name else dict(enumerate(scale))
    for name, unit in units.items():
        if not _is_positive(unit):
            raise ValueError(
                f"scale gives feature {name!r} the unit {unit!r}: "
                "a unit must be a positive, finite number"
            )
        units[name] = float(unit)
    return units if by_name else tuple(units.values())


def _is_positive(value: Any) -> bool:
    is_number = isinstance(value, numbers.Real) and not isinstance(value, bool)
    return is_number and 1 / LARGEST <= float(value) <= LARGEST


def _is_choice(value: Any, choices: Collection[str]) -> bool:
    return isinstance(value, str) and value in choices


def _check_choice(name: str, value: Any, choices: Collection[str], others: str = "") -> None:
    if not _is_choice(value, choices):
        listed = ", ".join(map(repr, choices))
        raise ValueError(f"{name} must be one of {listed}{others}, not {value!r}")
