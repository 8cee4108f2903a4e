"""`TextModel`, through which the front ends learn texts, label them and save."""

import threading
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple, Self

import numpy as np

from ..core.base.warning import warn
from ..core.engine.clustering import SHARPNESS
from ..core.engine.rollback import original_error
from ..core.inputs.validation import checked_weight
from ..core.readers.cluster import Cluster
from ..core.records.report import Round
from ..core.saving.checkpoint import TEXT_MODEL_ENTRY, Checkpoint, CheckpointError, decoding
from ..windowed.model import ENDLESS
from .checking import checked_batch, checked_text
from .clusters import Answer, Clusters, Text
from .settings import Settings, Tokenizer

# The steps after which the clusters are copied. Copying a thousand clusters takes as long as a
# hundred steps do, and taking so many steps again takes a tenth of a second.
STEPS_BETWEEN_COPIES = 2000


class TextModel:
    """Clusters of texts, behind a lock.

    The clusters change in place, so Ctrl-C can leave them half changed. The model therefore keeps
    a recent copy of them, and the *steps* since then: each a text, or None for the end of a window.
    Clusters that were cut short are made again from those.
    """

    _clusters: Clusters | None  # It is None while they may be half changed.

    def __init__(self, settings: Settings) -> None:
        self.lock = threading.RLock()
        self.column = ""  # The column of a file that the command reads, or "" for whole lines.
        self._last_tokens: tuple[str, tuple[Any, ...]] = "", ()  # A cache, with its text.
        self._start_from(Clusters(settings))

    @property
    def settings(self) -> Settings:
        """The model's settings."""
        return self._journal.settings

    def change_limits(self, window_size: int | None, max_clusters: int) -> None:
        """Take another size of the windows, and another limit of the clusters."""
        with self.lock:
            settings = replace(self.settings, window_size=window_size, max_clusters=max_clusters)
            highest = self._intact_clusters().ledger.labels.max(initial=-1)
            if highest >= settings.max_clusters:
                raise ValueError(f"max_clusters must be above the label {highest}, which is in use")
            self._start_from(Clusters.restored(settings, self._intact_clusters().saved()))

    # Reading.

    @property
    def is_blank(self) -> bool:
        """Whether it has yet to learn a text."""
        with self.lock:
            clusters = self._intact_clusters()
            return not (clusters.rounds or clusters.n_in_window)

    @property
    def last_round(self) -> Round | None:
        """The report of the last window that ended."""
        with self.lock:
            return self._intact_clusters().last_round

    @property
    def centers(self) -> dict[int, dict[Any, float]]:
        """The words of each label's center, with their weights."""
        return {label: cluster.center for label, cluster in self.describe().items()}

    def room(self) -> int:
        """Return the number of texts that would end the window."""
        with self.lock:
            return max(
                1, (self.settings.window_size or ENDLESS) - self._intact_clusters().n_in_window
            )

    def answer(self, text: Any) -> Answer:
        """Return a text's label and its distance."""
        typed = checked_text(text)
        with self.lock:
            return self._intact_clusters().answer(typed, self._tokens(typed))

    def shares(self, text: Any) -> dict[int, float]:
        """Return a share for each label. They sum to 1, and are equal for an unrelated text."""
        typed = checked_text(text)
        with self.lock:
            clusters = self._intact_clusters()
            labels = clusters.ledger.labels.tolist()
            affinities = clusters.centers.affinities(self._tokens(typed), clusters.ledger.sizes)
        shares = affinities**SHARPNESS
        if not shares.any():
            shares = np.ones(len(labels))
        return dict(sorted(zip(labels, (shares / shares.sum()).tolist(), strict=True)))

    def describe(self) -> dict[int, Cluster]:
        """Return what the model remembers of each label's cluster."""
        with self.lock:
            return self._intact_clusters().describe()

    def name(self, label: int) -> str:
        """Return the name of a label, which is empty if the label is not in use."""
        with self.lock:
            clusters = self._intact_clusters()
            rows = np.flatnonzero(clusters.ledger.labels == label)
            return clusters.name(rows.item()) if len(rows) else ""

    # Learning.

    def learn_one(self, text: Any, weight: Any = 1.0) -> int | None:
        """Learn from a text, unless it is empty. If it opens a cluster, return the new label."""
        typed = checked_text(text)
        if type(weight) is not float or weight != 1.0:
            weight = checked_weight(weight)
        with self.lock:
            return self._learn(Text(typed, self._tokens(typed), weight))

    def learn_many(self, texts: Any, weights: Any = None) -> None:
        """Learn from each text in turn. All are checked first, so a bad one changes nothing."""
        all_typed, all_weights = checked_batch(texts, weights)
        with self.lock:
            all_tokens = list(map(self._tokens, all_typed))
            for text in map(Text, all_typed, all_tokens, all_weights):
                self._learn(text)

    def learn_window(self, texts: Any, weights: Any) -> Round | None:
        """Learn from texts as one window, however many they are. Return None if none has a word."""
        all_typed, all_weights = checked_batch(texts, weights)
        with self.lock:
            for typed, weight in zip(all_typed, all_weights, strict=True):
                self._learn(Text(typed, self._tokens(typed), weight, may_end_window=False))
            if not self._intact_clusters().n_in_window:
                return None
            self._take_step(None)
            return self.last_round

    def flush(self) -> None:
        """End the window now, unless it is empty."""
        with self.lock:
            if self._intact_clusters().n_in_window:
                self._take_step(None)

    def _learn(self, text: Text) -> int | None:
        if not (text.tokens and text.weight):
            return None
        had_evicted = self._intact_clusters().has_evicted
        new_label = self._take_step(text)
        if self._intact_clusters().has_evicted and not had_evicted:
            warn(
                f"there are max_clusters={self.settings.max_clusters} clusters, so the lightest "
                "give their labels to new ones: raise max_clusters"
            )
        return new_label

    def _take_step(self, step: Text | None) -> int | None:
        """Change the clusters. The step has happened once it is in the journal, and not before."""
        clusters = self._intact_clusters()
        self._clusters = None
        try:
            new_label = _apply(step, clusters)
        except SystemError as error:
            raise original_error(error) from None
        self._journal.steps.append(step)
        self._clusters = clusters
        if len(self._journal.steps) >= STEPS_BETWEEN_COPIES:
            self._start_from(clusters)
        return new_label

    def _start_from(self, clusters: Clusters) -> None:
        self._clusters = None
        self._journal = _Journal(clusters.settings, clusters.saved(), steps=[])
        self._clusters = clusters

    def _intact_clusters(self) -> Clusters:
        """Return the clusters, made again from the journal if a step was cut short."""
        if self._clusters is None:
            clusters = Clusters.restored(self._journal.settings, self._journal.copy)
            for step in self._journal.steps:
                _apply(step, clusters)
            self._clusters = clusters
        return self._clusters

    def _tokens(self, typed: str) -> tuple[Any, ...]:
        """Return a text's tokens. They are kept, since a text is often labelled, then learned."""
        last_typed, tokens = self._last_tokens
        if typed != last_typed:
            tokens = self._intact_clusters().centers.tokens(typed)
            self._last_tokens = typed, tokens
        return tokens

    # Saving.

    def checkpoint(self) -> Checkpoint:
        """Return the model in the saved format. A tokenizer is not saved."""
        with self.lock:
            learned, arrays = self._intact_clusters().saved()
            settings = dict(vars(self.settings))
        settings["tokenizer"] = self.settings.tokenizer is not None
        entry = {"settings": settings, "column": self.column, **learned}
        return Checkpoint({TEXT_MODEL_ENTRY: entry}, arrays)

    @classmethod
    def restored(cls, checkpoint: Checkpoint, tokenizer: Tokenizer | None, name: str) -> Self:
        """Open a checkpoint. A `tokenizer` must be passed again. Errors call the model `name`."""
        with decoding(name):
            header = checkpoint.header[TEXT_MODEL_ENTRY]
            had_tokenizer = header["settings"]["tokenizer"]
            if had_tokenizer and tokenizer is None:
                raise CheckpointError(
                    f"{name} was learned with a tokenizer of its own: pass that again as "
                    "tokenizer=, which only Python's functions take"
                )
            if tokenizer is not None and not had_tokenizer:
                raise CheckpointError(f"{name} was learned without a tokenizer: omit tokenizer=")
            settings = Settings(**header["settings"] | {"tokenizer": tokenizer})
            model = cls(settings)
            model.column = str(header["column"])
            model._start_from(Clusters.restored(settings, Checkpoint(header, checkpoint.arrays)))
        return model

    def for_pickle(self) -> dict[str, Any]:
        """Return what a pickle holds: the saved format, and the tokenizer beside it."""
        return {**self.checkpoint().for_pickle(), "tokenizer": self.settings.tokenizer}

    @classmethod
    def from_pickle(cls, state: Mapping[str, Any]) -> Self:
        """Open what `for_pickle` gave."""
        return cls.restored(Checkpoint.from_pickle(state), state["tokenizer"], "the pickle")

    def __reduce__(self) -> tuple[Any, ...]:
        return self.from_pickle, (self.for_pickle(),)


class _Journal(NamedTuple):
    """What it takes to make the clusters again."""

    settings: Settings
    copy: Checkpoint
    steps: list[Text | None]


def _apply(step: Text | None, clusters: Clusters) -> int | None:
    """Learn a text, and end the window if that is due. Return the label of any new cluster."""
    new_label = None if step is None else clusters.learn(step)
    is_full = clusters.n_in_window >= (clusters.settings.window_size or ENDLESS)
    if step is None or (is_full and step.may_end_window):
        clusters.end_window()
    return new_label
