"""The steps by which clusters of texts open, grow, merge and retire."""

import math
from dataclasses import asdict
from typing import Any, NamedTuple

import numpy as np

from ..core.engine.clustering import NOISE
from ..core.readers.cluster import Cluster
from ..core.readers.describing import N_DISTINCTIVE
from ..core.records.report import Round, round_from_json
from ..core.saving.checkpoint import Checkpoint
from .centers import NO_ROW, Centers, Match
from .ledger import Ledger
from .logs import Templates
from .settings import Settings
from .stories import Stories

# A story retires below this weight, once it has had no text for a half-life. One text's weight has
# faded to this by then.
RETIRING_WEIGHT = 0.5
# At `max_clusters`, a cluster counts as half as heavy for each so many windows without a text.
# It is the default of `memory`.
IDLE_HALF_LIFE = 50


class Text(NamedTuple):
    """A text that is to be learned."""

    typed: str
    tokens: tuple[Any, ...]
    weight: float
    may_end_window: bool = True


class Answer(NamedTuple):
    """A text's label, and its distance from that label's center, or else from the nearest."""

    label: int
    distance: float


def blank_centers(settings: Settings) -> Centers[Any]:
    """Return the centers of a model that has learned nothing."""
    return Templates(settings) if settings.kind == "logs" else Stories(settings)


class Clusters:
    """All that a model of texts has learned. It changes in place."""

    def __init__(self, settings: Settings) -> None:
        self.centers = blank_centers(settings)
        self.ledger = Ledger()
        self.rounds = 0
        self.n_in_window = 0
        self.last_round: Round | None = None
        self.has_evicted = False  # Whether `max_clusters` has ended a cluster that mattered.
        self._window_cost = 0.0
        # The last text that was learned, and its label. The end of a window changes the weights of
        # words, after which no cluster might explain it.
        self._last_text: str | None = None
        self._last_label = NOISE
        self._last_match: tuple[Any, Match] | None = None  # A cache, for a text's tokens.

    @property
    def settings(self) -> Settings:
        """The settings. Only `window_size` and `max_clusters` may change."""
        return self.centers.settings

    @settings.setter
    def settings(self, settings: Settings) -> None:
        self.centers.settings = settings

    # Reading.

    def answer(self, typed: str, tokens: tuple[Any, ...]) -> Answer:
        """Return a text's label, which is -1 if no cluster explains it, and its distance."""
        match = self._match(tokens)
        if match.row != NO_ROW:
            label = self.ledger.labels.item(match.row)
        else:
            label = self._last_label if typed == self._last_text else NOISE
        return Answer(label, _distance(match))

    def name(self, row: int) -> str:
        """Return the name of the cluster in this row."""
        return self.centers.name(row, (example.text for example in self.ledger.examples[row]))

    def describe(self) -> dict[int, Cluster]:
        """Return each label's cluster."""
        ledger = self.ledger
        shares = ledger.sizes / (ledger.sizes.sum() or 1.0)
        clusters = {}
        for row in ledger.labels.argsort().tolist():
            words = self.centers.words(row)
            clusters[ledger.labels.item(row)] = Cluster(
                center=words,
                share=shares.item(row),
                spread=ledger.costs.item(row) / (ledger.sizes.item(row) or 1.0),
                distinctive=tuple(words.items())[:N_DISTINCTIVE],
                examples=tuple(example.text for example in ledger.examples[row]),
                born=ledger.born.item(row),
                last_seen=ledger.last_seen.item(row),
                name=self.name(row),
            )
        return clusters

    # Learning.

    def learn(self, text: Text) -> int | None:
        """Learn from a text that has tokens. If it opens a cluster, return the label of that."""
        match = self._match(text.tokens)
        self._last_match = None
        row = match.row
        distance = _distance(match)
        self._window_cost += text.weight * distance
        if row == NO_ROW:
            row = self._row_for_new_cluster()
            self.centers.open(row, text.tokens, text.weight)
            distance = 0.0
        else:
            self.centers.join(row, text.tokens, text.weight)
        self.ledger.add_text(row, text.weight, distance, self.rounds)
        self.ledger.offer_example(row, text.typed, match.similarity, self.rounds)
        self.n_in_window += 1
        self._last_text = text.typed
        self._last_label = self.ledger.labels.item(row)
        return self._last_label if match.row == NO_ROW else None

    def end_window(self) -> None:
        """Let the clusters fade, merge those that have met, and retire those that are over."""
        ledger = self.ledger
        self._last_match = None
        ledger.fade(self.settings.fading)
        self.centers.end_window(ledger.sizes)

        merges = self.centers.merge(np.flatnonzero(ledger.window_sizes), ledger.sizes)
        heirs = {}
        for merge in merges:
            ledger.absorb(merge.absorbed, merge.heir)
            heirs[ledger.labels.item(merge.absorbed)] = ledger.labels.item(merge.heir)
        self._last_label = heirs.get(self._last_label, self._last_label)
        if ended := sorted({merge.absorbed for merge in merges}.union(self._faded_rows())):
            self.centers.keep(ledger.remove(ended, self.rounds))

        changes, sizes = ledger.end_window(self.rounds)
        self.last_round = Round(
            index=self.rounds,
            n_points=self.n_in_window,
            cost=self._window_cost,
            loss=None,
            sizes=sizes,
            source=self.settings.kind,
            replaced=changes.replaced,
            born=changes.born,
            retired=changes.retired,
            merged=tuple(sorted(heirs.items())),
        )
        self.rounds += 1
        self.n_in_window = 0
        self._window_cost = 0.0

    def _match(self, tokens: tuple[Any, ...]) -> Match:
        """Return a text's match. It is kept, since a text is often labelled and then learned."""
        if self._last_match is None or self._last_match[0] is not tokens:
            self._last_match = tokens, self.centers.match(tokens, self.ledger.sizes)
        return self._last_match[1]

    def _row_for_new_cluster(self) -> int:
        """Return an empty row of the ledger. At `max_clusters`, that was the lightest cluster's."""
        ledger = self.ledger
        if len(ledger) < self.settings.max_clusters:
            return ledger.append(self.rounds, self.settings.max_clusters)
        # Even if nothing fades, a cluster that has stopped must give way in the end.
        idle_windows = self.rounds - ledger.last_seen
        row = int((ledger.sizes * np.exp2(-idle_windows / IDLE_HALF_LIFE)).argmin())
        is_lone_text = self.centers.retires and ledger.sizes[row] <= 1
        if not is_lone_text:
            self.has_evicted = True
        ledger.hand_over(row, self.rounds)
        return row

    def _faded_rows(self) -> list[int]:
        if not self.centers.retires:
            return []
        ledger = self.ledger
        fading_since_seen = self.settings.fading ** (self.rounds - ledger.last_seen)
        has_faded = (ledger.sizes < RETIRING_WEIGHT) & (fading_since_seen < 0.5)
        return np.flatnonzero(has_faded).tolist()

    # Saving.

    def saved(self) -> Checkpoint:
        """Return a copy of all that has been learned, without the settings."""
        centers = self.centers.saved()
        ledger = self.ledger.saved()
        header = {
            "centers": centers.header,
            "ledger": ledger.header,
            "rounds": self.rounds,
            "n_in_window": self.n_in_window,
            "window_cost": self._window_cost,
            "last_round": self.last_round and asdict(self.last_round),
            "has_evicted": self.has_evicted,
            "last_text": self._last_text,
            "last_label": self._last_label,
        }
        return Checkpoint(header, centers.arrays | ledger.arrays)

    @classmethod
    def restored(cls, settings: Settings, saved: Checkpoint) -> "Clusters":
        """Return a copy of the clusters that were `saved`."""
        header, arrays = saved
        clusters = cls(settings)
        clusters.ledger.restore(Checkpoint(header["ledger"], arrays))
        clusters.centers.restore(Checkpoint(header["centers"], arrays), len(clusters.ledger))
        clusters.rounds = header["rounds"]
        clusters.n_in_window = header["n_in_window"]
        clusters.last_round = round_from_json(header["last_round"])
        clusters.has_evicted = header["has_evicted"]
        clusters._window_cost = header["window_cost"]
        clusters._last_text = header["last_text"]
        clusters._last_label = header["last_label"]
        return clusters


def _distance(match: Match) -> float:
    """Return the chord of the angle whose cosine is the similarity, as the cosine metric does."""
    return math.sqrt(2 - 2 * match.similarity) if match.similarity < 1 else 0.0
