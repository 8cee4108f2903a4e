"""`compare`: several clusterers on one pass over a stream."""

import itertools
import math
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np

from ..clusterer import LearnMedianClusterer
from ..core.base.arrays import Floats
from ..core.base.digits import plain
from ..core.base.printing import printable
from ..core.metric.custom import DistanceFunction
from ..core.readers.warmup import warm_up
from ..core.records.checks import check_integer
from ..core.records.options import DEFAULT_K, WINDOW_SIZE, Options
from ..core.saving.atomic import replacing
from ..core.saving.checkpoint import FilePath
from ..estimator import model_of
from ..extras import require
from .contestant import Contestant, Score
from .peers import default_peers, one_hot
from .text_table import aligned
from .window import Point, Window, Yardstick

__all__ = ["Comparison", "Score", "compare"]

MAX_PLOTTED = 4000
Sample: TypeAlias = list[tuple[int, Point]]  # Points, each with its place in the stream.


class Comparison(Mapping[str, Score]):
    """Each model's `Score` by name, the least loss first.

    Models with more than k centers come after the others, since they have it easier, and stopped
    models come last, unranked, since they saw less of the stream. Printed, it is a table. `compare`
    makes it.

    Examples
    --------
    >>> from river_lmedian import LearnMedianClusterer
    >>> from river_lmedian.evaluation import compare

    >>> stream = [{"speed": (30, 90)[i % 2] + i % 7} for i in range(500)]
    >>> models = {"one": LearnMedianClusterer(1), "two": LearnMedianClusterer(2)}
    >>> list(compare(stream, models, n_clusters=2))
    ['two', 'one']
    """

    def __init__(
        self, contestants: dict[str, Contestant], sample: Sample, yardstick: Yardstick
    ) -> None:
        self._contestants, self._sample, self._yardstick = contestants, sample, yardstick
        scores = {name: contestant.score() for name, contestant in contestants.items()}
        self._scores = dict(sorted(scores.items(), key=lambda item: _rank(item[1], yardstick.k)))

    def __getitem__(self, name: str) -> Score:
        return self._scores[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._scores)

    def __len__(self) -> int:
        return len(self._scores)

    def __repr__(self) -> str:
        columns: list[tuple[str, str, Callable[[float], str]]] = [
            ("loss", "loss", "{:.3f}".format),
            ("point cost", "point_cost", lambda cost: plain(cost, 4)),
            ("adj. Rand", "adjusted_rand", "{:.3f}".format),
            ("centers", "n_centers", "{:.1f}".format),
            ("relabelled", "label_changes", "{:.1%}".format),
            ("us/point", "seconds_per_point", lambda seconds: f"{seconds * 1e6:,.1f}"),
            ("kB", "size", lambda size: f"{size / 1e3:,.0f}"),
        ]
        table = [["model", *(name + "*" * bool(s.problem) for name, s in self.items())]]
        for title, field, shown in columns:
            is_fair = field in ("seconds_per_point", "size")  # On any part of the stream.
            values = [
                getattr(s, field) if is_fair or not s.problem else None for s in self.values()
            ]
            if field == "loss" or any(value is not None for value in values):
                table.append([title, *("-" if v is None else shown(v) for v in values)])
        notes = [f"* {name} {score.problem}" for name, score in self.items() if score.problem]
        if any(_has_extra_centers(score, self._yardstick.k) for score in self.values()):
            notes.append(f"Over {self._yardstick.k} centers cost less, so such models come last.")
        return "\n".join([aligned(list(zip(*table, strict=True))), *map(printable, notes)])

    def plot(self, path: FilePath) -> None:
        """Draw the loss over time, and the paths of the centers over the points.

        It needs the extra `plot`. It undoes a pipeline's scalers, so that its axes are in the
        stream's units. After any other transformer, it shows the features that the clusterer sees.
        """
        require("matplotlib", "plot", "plot()")
        from .drawing import format_of

        with replacing(path) as file:
            figure_of(self).savefig(file, format=format_of(path))


def figure_of(comparison: Comparison, names: Sequence[str] = ()) -> Any:
    """Return the picture that `plot` saves. Any `names` stand in place of the features' own."""
    from .plots import Points, draw

    points = Points(comparison._sample, comparison._yardstick, names)
    return draw(comparison._contestants, list(comparison), points)


def compare(
    stream: Iterable[Any],
    models: Mapping[str, Any] | Sequence[Any] | None = None,
    *,
    n_clusters: int | None = None,
    window_size: int = WINDOW_SIZE,
    metric: str | DistanceFunction = Options.metric,
    features: Sequence[Hashable] | None = None,
    time_limit: float | None = 10.0,
    best_cost: Callable[[Floats], float] | None = None,
    missing: str = Options.missing,
    categories: Any = Options.categories,
) -> Comparison:
    """Score clusterers side by side, in one pass and flat memory. The models learn in place.

    It returns a `Comparison`.

    Parameters
    ----------
    stream
        Dicts of numbers, or pairs of such a dict and its label, as river's datasets give.
    models
        Clusterers, or pipelines that end in one, in a list or by name. With `None`,
        `LearnMedianClusterer` and `default_peers`, which get categories one-hot.
    n_clusters
        The k of the best centers that a loss is measured against. With `None`, that of the first
        model that has a fixed one, or else 5.
    window_size
        How many points are scored with the same frozen centers. The first window, and a last
        partial one, have no loss.
    metric, features
        How costs are measured, as in `LearnMedianClusterer`. A pipeline is measured after its
        transformers, and a model with `scale` in its units, so their losses are only roughly
        comparable.
    time_limit
        The seconds that a model may take for each 10,000 points before it is stopped. So is one
        that crashes. One that hangs inside a call is interrupted only on Unix's main thread.
    best_cost
        A function from a window's array to the cost of its best k centers, in place of the
        built-in swap search.
    missing
        With "fill", the points may have missing values. Every model gets them as they are, and is
        scored with those values taken from the nearest other points of the window.
    categories
        The features whose values are names. With `None`, those of the first model that has any.

    Examples
    --------
    >>> from river import cluster, datasets, preprocessing
    >>> from river_lmedian import LearnMedianClusterer
    >>> from river_lmedian.evaluation import compare

    >>> models = {
    ...     "ours": LearnMedianClusterer(7, scale=True, seed=0),
    ...     "KMeans": preprocessing.StandardScaler() | cluster.KMeans(7, halflife=0.1, seed=0),
    ... }
    >>> result = compare(datasets.ImageSegments(), models)
    >>> result["ours"].adjusted_rand > result["KMeans"].adjusted_rand
    True
    """
    check_integer("window_size", window_size, 1)
    if time_limit is not None and not time_limit > 0:
        raise ValueError(f"time_limit must be a positive number or None, not {time_limit!r}")
    contestants = {name: Contestant(model) for name, model in _named(models).items()}
    if n_clusters is None:
        known = (getattr(c.clusterer, "n_clusters", None) for c in contestants.values())
        n_clusters = next((k for k in known if k and k != "auto"), DEFAULT_K)
    known = (getattr(c.clusterer, "categories", None) for c in contestants.values())
    categories = categories or next(filter(None, known), None)
    ours = LearnMedianClusterer(
        n_clusters,
        window_size,
        metric,
        features=features,
        seed=0,
        missing=missing,
        categories=categories,
    )
    named_columns = tuple(ours.categories or ())
    if models is None:
        peers = default_peers(n_clusters, window_size).items()
        named = {
            "LearnMedian": ours,
            **{name: one_hot(peer, named_columns) for name, peer in peers},
        }
        contestants = {name: Contestant(model) for name, model in named.items()}
    for model in [ours, *(c.clusterer for c in contestants.values())]:
        if isinstance(model, LearnMedianClusterer):
            warm_up(model_of(model).engine.options)

    blank = model_of(ours)
    yardstick = Yardstick(
        n_clusters, blank.engine.plain_metric, blank.features, best_cost, named_columns
    )
    pairs = (item[:2] if isinstance(item, tuple) else (item, None) for item in stream)
    sample: Sample = []
    rng, n_points = np.random.default_rng(0), 0
    while batch := list(itertools.islice(pairs, window_size)):
        points, labels = zip(*batch, strict=True)
        window = Window(points, yardstick)
        if not all(contestant.is_pipeline for contestant in contestants.values()):
            window.check()
        _sample_from(points, n_points, sample, rng)
        n_points += len(points)
        limit = (time_limit or math.inf) * max(1, n_points / 10_000)
        for contestant in contestants.values():
            contestant.play(window, labels, len(points) == window_size, limit)
    return Comparison(contestants, sample, yardstick)


def _named(models: Mapping[str, Any] | Sequence[Any] | None) -> Mapping[str, Any]:
    if isinstance(models, Mapping):
        return models
    names = [str(model) for model in models or ()]
    return {
        name if names.count(name) == 1 else f"{name} #{names[:i].count(name) + 1}": model
        for i, (name, model) in enumerate(zip(names, models or (), strict=True))
    }


def _sample_from(
    points: Sequence[Point], n_before: int, sample: Sample, rng: np.random.Generator
) -> None:
    """Keep `sample` a uniform sample of the stream, for the plot."""
    slots = rng.integers(n_before + 1 + np.arange(len(points)))
    for x, slot in zip(enumerate(points, n_before), slots.tolist(), strict=True):
        if len(sample) < MAX_PLOTTED:
            sample.append(x)
        elif slot < MAX_PLOTTED:
            sample[slot] = x


def _has_extra_centers(score: Score, k: int) -> bool:
    return (score.n_centers or 0) > k + 0.5


def _rank(score: Score, k: int) -> tuple[bool, bool, float]:
    if score.problem is not None:
        return True, False, 0.0
    return False, _has_extra_centers(score, k), math.inf if score.loss is None else score.loss
