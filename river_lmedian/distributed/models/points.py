"""A key's model for points: the core, and the names of its features."""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ...core.engine import Engine
from ...core.inputs.categories import Categories, checked_categories
from ...core.inputs.columns import Names, vector_of
from ...core.inputs.initial import names_of
from ...core.metric.custom import DistanceFunction
from ...core.readers.rarity import READY
from ...core.readers.scorers import n_points_learned, scoring_sample
from ...core.records.options import REPEATABLE_SEED, Options
from ...core.records.report import Round
from ...core.saving import names as saved_names
from ...core.saving.checkpoint import Checkpoint
from ...features import Features
from ...features.names import checked_names, in_fixed_order
from ..parsers import PointParser, check_dense
from ..records import WindowCenters, WindowResult
from ..snapshots import encoded_centers, encoded_scorer
from ..summaries.batch import Batch, rearranged
from ..summaries.reducers import PointReducer
from ..times import MICROSECONDS
from .key_model import APPLIED_ENTRY, KeyModel, Recipe, Unused, is_default


def names_in(checkpoint: Checkpoint) -> Names:
    """Return a saved model's features, or the columns of its frames if those had text for names."""
    names = saved_names.of_columns(checkpoint) or None
    is_text = all(isinstance(name, str) for name in names or ())
    return names if is_text or "features" in checkpoint.header else None


class PointModel(KeyModel):
    """An `engine`, and the `names` of its columns if they have any."""

    def __init__(self, engine: Engine, names: Names, given: bool, applied: int | None) -> None:
        super().__init__(applied)
        self.engine = engine
        self.names = names
        self.given = given  # Whether the user chose the names.
        self.has_only_columns = False  # Whether they are only those of a frame.
        self.emits_rarity = False
        self.features: Names = None  # The fields that the job was told to read, if any.

    @classmethod
    def from_bytes(
        cls, data: bytes, metric: str | DistanceFunction | None, name: str
    ) -> "PointModel":
        """Open a model saved by any front end. river's half-filled window becomes a round."""
        checkpoint = Checkpoint.from_bytes(data, name)
        header, arrays = checkpoint
        engine = Engine.restored(checkpoint, metric, name)
        names, given = saved_names.from_header(checkpoint)
        if len(arrays.get("window.weights", ())):
            engine.learn(arrays["window.points"], arrays["window.weights"], names)
        model = cls(engine, names_in(checkpoint), given, header.get(APPLIED_ENTRY))
        model.has_only_columns = "features" not in header
        return model

    def checkpoint(self) -> Checkpoint:
        checkpoint = self.engine.checkpoint()
        if self.names is not None:
            checkpoint.header.update(saved_names.header(self.names, self.given))
        return checkpoint

    def learn(self, start: int, end: int, batches: list[Batch]) -> Iterator[WindowResult | Unused]:
        """Of batches with different widths, only the largest that fits the model is used."""
        usable = max(filter(self._fits, batches), key=lambda batch: batch.n_points, default=None)
        for batch in batches:
            if batch is not usable:
                yield Unused(batch, self._why_unusable(batch, usable), is_late=False)
        if usable is not None:
            report = self._learn(usable.in_time_order())
            yield self._result(start, end, report)

    def snapshot(self) -> bytes:
        """Return what scoring needs as one line, or no bytes until it has had enough points."""
        engine = self.engine
        if n_points_learned(engine) < READY:
            return b""
        clustering = engine.clustering()
        centers: list[list[float]] = clustering.by_label(clustering.centers.tolist(), [])
        encoded = encoded_centers(centers, self.names, self._whole_units())
        return encoded_scorer(encoded, scoring_sample(engine, engine.n_features))

    def _fits(self, batch: Batch) -> bool:
        if not len(self.engine.centers):
            return True
        goes_by_position = batch.names is None or (self.names is None and not self.engine.rounds)
        if goes_by_position:
            return batch.points.shape[1] == self.engine.n_features
        return self.names is not None

    def _why_unusable(self, batch: Batch, usable: Batch | None) -> str:
        width = batch.points.shape[1]
        wanted = (self.engine.centers if usable is None else usable.points).shape[1]
        if width != wanted and (batch.names is None or not self.engine.rounds):
            return f"it has {width} values, not {wanted}"
        return "points with and without names are mixed: say their order with features="

    def _learn(self, batch: Batch) -> Round:
        takes_nan = self.engine.options.takes_nan
        if takes_nan:
            batch = batch.without_missing_vectors(self.names)
        if batch.names is not None:
            self._adopt(batch.names)
        points = rearranged(batch.points, batch.names, self.names, np.nan if takes_nan else 0.0)
        self.engine.plain_metric.check(points)
        return self.engine.learn(points, batch.weights, self.names, batch.n_points)

    def _adopt(self, names: tuple[Hashable, ...]) -> None:
        """Order the columns as the job's features, else as the points do, else by sorting them."""
        old = self.names
        if old is not None and not set(names) >= set(old):
            names = tuple(in_fixed_order({*old, *names}))
        if self.features is not None:
            names = _in_order_of(self.features, names)
        if len(self.engine.centers) and names != old:
            self.engine.change_columns(lambda points: rearranged(points, old, names))
        self.names = names

    def _result(self, start: int, end: int, report: Round) -> WindowResult:
        engine = self.engine
        clustering = engine.clustering()
        record = WindowCenters(
            window_start=start / MICROSECONDS,
            window_end=end / MICROSECONDS,
            round=report.index,
            centers=clustering.by_label(engine.centers.tolist(), []),
            rounded_centers=clustering.by_label(engine.rounded_centers().tolist(), []),
            sizes=list(report.sizes),
            n_points=report.n_points,
            cost=report.cost,
            loss=report.loss,
        )
        return WindowResult(
            record=record,
            names=self.names,
            report=report,
            units=clustering.shown_units.tolist() if engine.options.has_units else None,
            whole_units=self._whole_units(),
            snapshot=self.snapshot() if self.emits_rarity else None,
            warning=engine.warning(report.index, self.names),
        )

    def _whole_units(self) -> list[Any] | None:
        options = self.engine.options
        units = self.engine.state.units
        if options.compresses_tails:
            return [units.values.tolist(), units.tails.tolist(), units.mixing.tolist()]
        return [units.values.tolist()] if options.has_units else None


class PointRecipe(Recipe):
    """The options are those that are asked for, or else those of the first initial model."""

    has_texts = False

    def __init__(
        self,
        asked: Mapping[str, Any],
        rarity: bool,
        metric: DistanceFunction | None,
        first: tuple[bytes, str] | None,
    ) -> None:
        """`first` is an initial model and its name. `metric` is the function that it needs."""
        self.emits_rarity = rarity
        self._metric = metric
        asked = {"seed": REPEATABLE_SEED, **asked}
        if first is None:
            self.options = _new_options(asked, rarity)
            # What is in a running job's state must then have all these options.
            self._required = dict(vars(self.options))
            del self._required["init"], self._required["detector"]
        else:
            self._required = {
                name: asked[name] for name in asked if not is_default(name, asked[name])
            }
            data, name = first
            self._go_on_from(PointModel.from_bytes(data, metric, name), asked)
        check_dense(self.options)
        if not all(Categories(self.options.categories).values.values()):
            raise ValueError(
                "the workers must agree on the values of a category, so list them beforehand: "
                "categories={'plan': ['basic', 'pro']}, or --categories plan=basic,plan=pro"
            )

    def take_features(self, features: Sequence[Hashable] | None) -> None:
        self.features = checked_names(features, self.options.is_geographic)

    def blank(self) -> PointModel:
        names = None
        if names_of(self.options.init):
            names = Features.for_new_model(self.features, self.options).names
        model = PointModel(Engine(self.options, names), names, self.features is not None, None)
        model.features = self.features
        model.emits_rarity = self.emits_rarity
        return model

    def opened(self, data: bytes, name: str) -> PointModel:
        """The model gets the job's k, and any new values of its categories."""
        model = PointModel.from_bytes(data, self._metric, name)
        engine = model.engine
        if self.emits_rarity and engine.options.detector != "rarity":
            raise ValueError(
                f"{name} gives no rarities: rarity=True needs a detector with output='rarity'"
            )
        engine.options.check_same(self._required)
        engine.change_k(self._required)
        engine.list_values(self.options.categories)
        self._check_features(model)
        model.names = model.names or self.features
        model.given = self.features is not None
        model.features = self.features
        model.emits_rarity = self.emits_rarity
        return model

    def parser(self, learns: bool = True) -> PointParser:
        return PointParser(self.features, self.options, learns)

    def reducer(self) -> PointReducer:
        return PointReducer(self.options)

    def _go_on_from(self, model: PointModel, asked: Mapping[str, Any]) -> None:
        """Take an initial model's options, with the k and any more values that are asked for."""
        engine = model.engine
        engine.options.check_same(self._required)
        engine.change_k(self._required)
        listed = engine.categories.listed_with(checked_categories(asked.get("categories")))
        self.options = replace(engine.options, seed=asked["seed"], categories=listed)
        self.saved_names = model.names
        self.given_features = model.names if model.given else None

    def _check_features(self, model: PointModel) -> None:
        if self.features is None or not model.engine.rounds:
            return
        wanted = set(self.features)
        if model.has_only_columns and wanted.isdisjoint(model.names or ()):
            model.names = None  # The features are new names for the columns, in their order.
        if model.names is None:
            fits = model.engine.n_features == len(self.features)
        else:
            vectors = {name: str(name).rpartition(".")[0] for name in model.names}
            fits = all(name in wanted or vector in wanted for name, vector in vectors.items())
        if not fits:
            has = model.names or model.engine.n_features
            raise ValueError(f"features is {self.features}, but the initial model has {has}")


def _in_order_of(features: Sequence[Hashable], names: Sequence[Hashable]) -> tuple[Hashable, ...]:
    """Return the names in the order of the features, where a vector stands for its items."""
    positions = {feature: position for position, feature in enumerate(features)}

    def position_of(name: Hashable) -> int:
        feature = name if name in positions else vector_of(name)
        return positions.get(feature, len(positions))

    return tuple(sorted(names, key=position_of))


def _new_options(asked: dict[str, Any], rarity: bool) -> Options:
    """Return a new model's options. For rarities, the defaults are `LearnMedianDetector`'s."""
    if rarity:
        k = asked["n_clusters"] or Options.n_clusters
        return Options(**{"scale": True, **asked, "n_clusters": k, "detector": "rarity"})
    if asked["n_clusters"] is None:
        raise ValueError("n_clusters is needed, as a number or 'auto', or an initial_model")
    return Options(**asked)
