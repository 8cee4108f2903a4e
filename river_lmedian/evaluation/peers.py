"""river's own clusterers, set up for a fair comparison."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

from river import base

from ..core.records.options import REPEATABLE_SEED, WINDOW_SIZE
from .window import Point

HALFLIVES = (0.5, 0.1, 0.02)


def default_peers(
    n_clusters: int, window_size: int = WINDOW_SIZE, seed: int | None = REPEATABLE_SEED
) -> dict[str, base.Clusterer]:
    """Return river's clusterers by name.

    They are `KMeans` at three values of `halflife`, `STREAMKMeans`, `CluStream`, `DBSTREAM` and
    `DenStream`. They all start from, or measure against, a scale of about 1, so standardise the
    stream. `DBSTREAM` and `DenStream` choose their own number of clusters.

    Parameters
    ----------
    n_clusters
        The k of those that take one.
    window_size
        The number of points in a batch, for those that work in batches.
    seed
        The seed of those that take one.

    Examples
    --------
    >>> from river_lmedian.evaluation import default_peers

    >>> "DBSTREAM" in default_peers(3)
    True
    """
    from river import cluster  # Slow to load, and of no use to `lmedian cluster`.

    k = n_clusters
    return {
        **{f"KMeans(halflife={h})": cluster.KMeans(k, halflife=h, seed=seed) for h in HALFLIVES},
        "STREAMKMeans": cluster.STREAMKMeans(max(10, 2 * k), k, halflife=0.5, seed=seed),
        "CluStream": cluster.CluStream(
            k, max(30, 4 * k), time_gap=window_size, halflife=0.5, seed=seed
        ),
        "DBSTREAM": cluster.DBSTREAM(),
        "DenStream": cluster.DenStream(
            decaying_factor=0.01, epsilon=0.5, n_samples_init=window_size
        ),
    }


def behind_a_scaler(peer: Any, features: Any, categories: Sequence[Hashable] = ()) -> Any:
    """Return a pipeline with a running scaler, in which a missing value becomes the mean."""
    from river import compose, preprocessing

    whole = compose.FuncTransformer(partial(_with_zeros, features))
    scaler: Any = preprocessing.StandardScaler()
    if categories:
        scaler = (compose.Discard(*categories) | scaler) + compose.Select(*categories)
    return compose.Pipeline(scaler, ("whole", whole), peer)


def one_hot(peer: Any, categories: Sequence[Hashable]) -> Any:
    """Return a peer that takes these categories, if there are any."""
    return OneHot(peer, tuple(categories)) if categories else peer


class _Wrapper(ABC):
    """Stands in for a peer, which sees each point converted. Its centers are converted back."""

    model: Any  # The peer.

    def learn_one(self, x: Any) -> None:
        self.model.learn_one(self._inward(x))

    def predict_one(self, x: Any) -> Any:
        return self.model.predict_one(self._inward(x))

    @property
    def centers(self) -> Mapping[Hashable, Point]:
        return _Outward(self.model.centers, self._outward)

    @abstractmethod
    def _inward(self, x: Point) -> Point:
        """Return a point of the stream as the peer should see it."""

    @abstractmethod
    def _outward(self, center: Point) -> Point:
        """Return one of the peer's centers as a point of the stream."""


class OneHot(_Wrapper, base.Clusterer):
    """Gives a peer an axis for each value of a category, such that two values are 1 apart.

    Its centers show the value that is largest in them.
    """

    def __init__(self, model: Any, names: tuple[Hashable, ...]) -> None:
        self.model = model
        self.names = names

    def _inward(self, x: Point) -> Point:
        axes = {_Axis(name, x[name]): 0.5**0.5 for name in self.names if name in x}
        return {name: value for name, value in x.items() if name not in self.names} | axes

    def _outward(self, center: Point) -> Point:
        axes = sorted((key for key in center if isinstance(key, _Axis)), key=center.__getitem__)
        numbers = {key: value for key, value in center.items() if not isinstance(key, _Axis)}
        return numbers | dict(axes)


class _Axis(NamedTuple):
    name: Hashable
    value: Hashable


def _with_zeros(features: Any, x: dict[Any, Any]) -> dict[Any, Any]:
    return x if len(x) == len(features) else {name: x.get(name, 0.0) for name in features}


class Reframed(_Wrapper):
    """Lets a peer see points shifted to 0 and resized to about 1, all by one factor.

    A value that a point lacks is taken to be the mean.
    """

    def __init__(self, model: Any, means: dict[Any, float], unit: float) -> None:
        self.model = model
        self.means = means
        self.unit = unit

    def _inward(self, x: Point) -> Point:
        shifted = {
            name: (x.get(name, mean) - mean) / self.unit for name, mean in self.means.items()
        }
        return {**x, **shifted}

    def _outward(self, center: Point) -> Point:
        means = self.means
        return {
            n: value * self.unit + means[n] if n in means else value for n, value in center.items()
        }


class _Outward(Mapping[Hashable, Point]):
    """A peer's centers in the stream's units, converted only when they are asked for."""

    def __init__(
        self, centers: Mapping[Hashable, Point], convert: Callable[[Point], Point]
    ) -> None:
        self._centers, self._convert = centers, convert

    def __getitem__(self, label: Hashable) -> Point:
        return self._convert(self._centers[label])

    def __iter__(self) -> Iterator[Hashable]:
        return iter(self._centers)

    def __len__(self) -> int:
        return len(self._centers)
