"""The model that each key starts from, and when a model is forgotten or saved."""

from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

from ...core.inputs.columns import Names
from ...core.readers.warmup import warm_up
from ...core.records.checks import check_choice, check_flag
from ...core.records.options import Options, given_options
from ...core.saving.checkpoint import TEXT_MODEL_ENTRY, Checkpoint, CheckpointError
from ...estimator import WindowedEstimator, model_of
from ...learner import LearnMedian, checkpoint_of, engine_of
from ...text import LearnMedianTextClusterer, checkpoint_of_texts
from ...texts.settings import KINDS
from ...texts.warmup import warm_up_stories
from ..files.folder import ModelFiles
from ..files.system import FileSystem
from ..times import checked_span, to_micros
from .key_model import APPLIED_ENTRY, KeyModel, Recipe
from .points import PointRecipe
from .texts import TEXT_OPTIONS, TextRecipe


class Source(NamedTuple):
    """Where a model comes from, and the functions that its saved form lacks."""

    path_or_bytes: Any
    metric: Any = None
    tokenizer: Any = None


def source_of(model: Any, metric: Any = None, tokenizer: Any = None) -> Source:
    """Return a model in memory as its bytes and its own functions, and a path as it is."""
    if isinstance(model, LearnMedianTextClusterer):
        return Source(checkpoint_of_texts(model).to_bytes(), tokenizer=model.tokenizer)
    if isinstance(model, LearnMedian):
        metric = engine_of(model).options.metric
        model = checkpoint_of(model).to_bytes()
    elif isinstance(model, WindowedEstimator):
        metric = model.metric
        model = model_of(model).checkpoint().to_bytes()
    return Source(model, metric if callable(metric) else None, tokenizer)


class ModelStore:
    """Makes each key's first model, and checks those that were saved.

    It has the job's `recipe` and its `files`. The parameters are those that the engines document.
    """

    def __init__(
        self,
        file_system: FileSystem,
        n_clusters: int | str | None = None,
        features: Sequence[Hashable] | None = None,
        initial_model: Any = None,
        save_model: Any = None,
        resume_at: Any = None,
        forget_after: Any = None,
        save_every: Any = None,
        text: str | None = None,
        rarity: bool = False,
        **options: Any,
    ) -> None:
        if unknown := set(options).difference(given_options(options), TEXT_OPTIONS):
            raise TypeError(f"unexpected keyword argument {unknown.pop()!r}")
        if initial_model is None and resume_at is not None:
            raise ValueError("resume_at needs an initial_model to go on from")
        if save_every is not None and not save_model:
            raise ValueError("save_every needs a save_model to write to")
        self.resume_at = None if resume_at is None else to_micros(resume_at, "resume_at")
        self.forget_after = checked_span(forget_after, "forget_after")
        self.save_every = checked_span(save_every, "save_every")

        source = source_of(initial_model, options.get("metric"), options.get("tokenizer"))
        self.files = ModelFiles(file_system, source.path_or_bytes, save_model)
        self.recipe = self._recipe(source, {"n_clusters": n_clusters, **options}, text, rarity)
        if not features and self.recipe.given_features:
            features = self.recipe.given_features
        self.name_features(features)

    @property
    def options(self) -> Options:
        """The options of every key's model."""
        return self.recipe.options

    @property
    def features(self) -> Names:
        """The features that the job reads, if they are named."""
        return self.recipe.features

    def name_features(self, features: Sequence[Hashable] | None) -> None:
        """Take the features, and raise if an initial model does not fit them or the options."""
        self.recipe.take_features(features)
        paths = self.files.paths_to_check()
        for path in paths:
            self.recipe.opened(self.files.read(path), path)
        if not paths and self.options.init:
            self.recipe.blank()  # That checks `init` against the features.

    def warm_up(self) -> None:
        """Compile, or load from the cache, the kernels that the job needs."""
        if self.recipe.has_texts:
            warm_up_stories()
        else:
            warm_up(self.options)

    def starting_model(self, key: Any) -> KeyModel:
        """Return the model that a key starts from."""
        path = self.files.path_for(key)
        model = self.recipe.opened(self.files.read(path), path) if path else self.recipe.blank()
        if self.resume_at is not None:
            model.applied = self.resume_at
        model.is_resumed = True
        return model

    def restored(self, data: bytes) -> KeyModel:
        """Return the model that was kept in the engine's state."""
        try:
            return self.recipe.opened(data, "the pipeline's state")
        except CheckpointError:
            raise
        except ValueError as error:
            raise ValueError(
                "the job's state or checkpoint was made with other options: pass those again, or "
                f"start without it ({error})"
            ) from error

    def is_forgotten(self, applied: int | None, start: int) -> bool:
        """Whether a model that has come to `applied` has been idle too long by this start."""
        if self.forget_after is None or applied is None:
            return False
        return start - applied >= self.forget_after

    def model_after_forgetting(self, key: Any, start: int) -> KeyModel:
        """Return the model that a forgotten key starts from, in a window with this start."""
        first = self.starting_model(key)
        return self.recipe.blank() if self.is_forgotten(first.applied, start) else first

    def carry_unless_forgotten(self, name: str, now: int | None) -> None:
        """Write out an initial model whose key has had no points in a run that ended `now`."""
        data = self.files.initial(name)
        if now is not None:
            applied = self.resume_at
            if applied is None:
                applied = Checkpoint.from_bytes(data, name).header.get(APPLIED_ENTRY)
            if self.is_forgotten(applied, now):
                return
        self.files.write(name, data)

    def _recipe(
        self, source: Source, asked: dict[str, Any], text: str | None, rarity: bool
    ) -> Recipe:
        check_flag("rarity", rarity)
        if text is not None:
            check_choice("text", text, KINDS)
        path = self.files.first_path
        first = (self.files.read(path), path) if path else None
        if text or (first and TEXT_MODEL_ENTRY in Checkpoint.from_bytes(*first).header):
            if rarity:
                raise ValueError("rarity is not for texts: watch the labels that are born instead")
            return TextRecipe(asked | {"kind": text}, source.tokenizer, first)
        for name in TEXT_OPTIONS:
            if asked.pop(name, None) is not None:
                raise ValueError(f"{name} needs text='stories' or text='logs'")
        return PointRecipe(asked, rarity, source.metric, first)
