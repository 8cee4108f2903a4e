"""The stories' centers: for each, the faded counts of its commonest terms."""

from collections.abc import Iterable

import numpy as np

from ...core.base.arrays import BELOW_ROUNDING, Floats, Ints
from ...core.saving.checkpoint import Checkpoint
from ..centers import NO_ROW, Centers, Match, Merge
from ..settings import Settings
from . import kernels
from .kernels import NO_TERM
from .words import N_TERMS, Term, TermReader, as_phrases

# With `radius="auto"`, a text joins a story of one text from this cosine on. Two headlines reach it
# by sharing one rare word.
LEAST_COSINE = 0.15
MERGING_COSINE = 0.35  # Two stories of different events seldom come so near.
N_NAMING_WORDS = 5  # A headline has about as many that matter.
N_LEADING_TERMS = 15  # Without spaces, it takes so many overlapping terms to spell five words.
# Unused slots are dropped when the vocabulary has grown to twice its size after the last clean-up,
# plus this many. A clean-up takes a pass over all the centers, so it should be rare.
N_SPARE_SLOTS = 5000

Terms = tuple[Term, ...]


class Stories(Centers[Terms]):
    """`kernels.py` describes the arrays. They have spare rows and slots to grow into."""

    retires = True

    _n_rows: int  # Those in use.
    _terms: Ints
    _words: Ints  # For each term, the slot of the whole word that first brought it.
    _counts: Floats
    _values: Floats

    def __init__(self, settings: Settings) -> None:
        super().__init__(settings)
        self._reader = TermReader(settings)
        self._is_radius_auto = settings.radius == "auto"
        self._least_cosine = LEAST_COSINE
        if not self._is_radius_auto:
            self._least_cosine = (1 - float(settings.radius) ** 2 / 2) * BELOW_ROUNDING
        no_slots = np.empty((0, N_TERMS), np.int64)
        self._adopt([""], np.ones(1), no_slots, no_slots, np.empty((0, N_TERMS)))

    def tokens(self, text: str) -> Terms:
        return self._reader.terms(text)

    def match(self, tokens: Terms, sizes: Floats) -> Match:
        if not tokens:
            return Match(NO_ROW, 0.0)
        cosines = self._cosines(tokens)
        row, cosine = kernels.strongest_pull(
            cosines, sizes, self._least_cosine, self._is_radius_auto
        )
        return Match(row, cosine)

    def affinities(self, tokens: Terms, sizes: Floats) -> Floats:
        return self._cosines(tokens) * np.maximum(sizes, 1.0) ** kernels.SIZE_POWER

    def open(self, row: int, tokens: Terms, weight: float) -> None:
        if row == len(self._terms):
            self._terms = _doubled(self._terms, NO_TERM)
            self._words = _doubled(self._words, NO_TERM)
            self._counts = _doubled(self._counts, 0.0)
            self._values = _doubled(self._values, 0.0)
        self._n_rows = max(self._n_rows, row + 1)
        self._terms[row] = self._words[row] = NO_TERM
        self._counts[row] = self._values[row] = 0.0
        self.join(row, tokens, weight)

    def join(self, row: int, tokens: Terms, weight: float) -> None:
        if len(self._strings) > self._most_slots:
            self.restore(self.saved(), self._n_rows)
        slots = np.array([self._slot_for(term.stem) for term in tokens])
        words = np.array([self._slot_for(term.word) for term in tokens])
        added = np.array([weight * term.strength for term in tokens])
        self._add(row, slots, words, added)

    def end_window(self, sizes: Floats) -> None:
        fading = self.settings.fading
        terms = self._terms
        kernels.fade_and_weigh(terms, self._counts, sizes, fading, self._weights, self._scratch)
        kernels.set_values(terms, self._counts, self._weights, self._values, 0, self._n_rows)

    def merge(self, changed: Ints, sizes: Floats) -> list[Merge]:
        """Merge each changed story with its nearest, if they have met. A story is in one pair."""
        least_cosine = max(MERGING_COSINE, self._least_cosine)
        merges = []
        paired: list[int] = []
        cosines = np.empty(self._n_rows)
        for row in changed.tolist():
            if row in paired:
                continue
            own = self._terms[row], self._values[row]
            kernels.cosines_with(self._terms, self._values, *own, self._scratch, cosines)
            cosines[row] = 0.0
            if paired:
                cosines[paired] = 0.0
            nearest = int(cosines.argmax())
            if cosines[nearest] > 0 and cosines[nearest] >= least_cosine:
                heir, absorbed = sorted((row, nearest), key=lambda one: (-sizes[one], one))
                merges.append(Merge(absorbed, heir))
                paired += row, nearest
        for absorbed, heir in merges:
            self._add(heir, self._terms[absorbed], self._words[absorbed], self._counts[absorbed])
        return merges

    def keep(self, rows: Ints) -> None:
        self._n_rows = len(rows)
        for array in self._terms, self._words, self._counts, self._values:
            array[: len(rows)] = array[rows]

    def name(self, row: int, examples: Iterable[str]) -> str:
        leading = list(self.words(row))[:N_LEADING_TERMS]
        return " ".join(as_phrases(leading, examples)[:N_NAMING_WORDS])

    def words(self, row: int) -> dict[str, float]:
        values = self._values[row]
        places = np.argsort(-values, kind="stable")[: np.count_nonzero(self._terms[row])]
        return {self._strings[self._words[row, place]]: values.item(place) for place in places}

    def saved(self) -> Checkpoint:
        """Return a copy with only the slots that matter, in the order of their strings."""
        terms = self._terms[: self._n_rows]
        words = self._words[: self._n_rows]
        # A term that has left its centers in this window keeps its weight until the window ends.
        matters = self._weights != self._weights[NO_TERM]
        matters[NO_TERM] = matters[terms] = matters[words] = True
        kept = sorted(np.flatnonzero(matters).tolist(), key=self._strings.__getitem__)
        new_slots = np.zeros(len(matters), np.int32)
        new_slots[kept] = np.arange(len(kept))
        arrays: dict[str, np.ndarray] = {
            "stories.terms": new_slots[terms],
            "stories.words": new_slots[words],
            "stories.counts": self._counts[: self._n_rows].copy(),
            "stories.weights": self._weights[kept],
        }
        return Checkpoint({"strings": [self._strings[slot] for slot in kept]}, arrays)

    def restore(self, saved: Checkpoint, n_rows: int) -> None:
        strings = list(saved.header["strings"])
        terms, words, counts, weights = (
            saved.arrays[f"stories.{name}"] for name in ("terms", "words", "counts", "weights")
        )
        # The kernels check neither bounds nor NaN, so a damaged file must be caught here.
        has_shapes = terms.shape == words.shape == counts.shape == (n_rows, N_TERMS)
        if not (has_shapes and weights.shape == (len(strings),)):
            raise ValueError("the stories do not fit the rest of the model")
        has_slots = all(((own >= 0) & (own < len(strings))).all() for own in (terms, words))
        numbers = np.concatenate([weights, counts[terms != NO_TERM]])
        if not (has_slots and (np.isfinite(numbers) & (numbers > 0)).all()):
            raise ValueError("the stories have terms or counts that cannot be")
        self._adopt(strings, weights, terms, words, counts)

    def _adopt(
        self, strings: list[str], weights: Floats, terms: Ints, words: Ints, counts: Floats
    ) -> None:
        """Take copies of these arrays. `strings` are the stems and the words, by slot."""
        self._strings = strings
        self._slots = {string: slot for slot, string in enumerate(strings)}
        self._most_slots = 2 * len(strings) + N_SPARE_SLOTS
        self._weights = np.array(weights, np.float64)
        self._scratch = np.zeros(len(weights))
        self._n_rows = len(terms)
        self._terms = np.array(terms, np.int64)
        self._words = np.array(words, np.int64)
        self._counts = np.array(counts, np.float64)
        self._values = np.zeros(counts.shape)
        if self._n_rows:
            kernels.set_values(
                self._terms, self._counts, self._weights, self._values, 0, len(terms)
            )

    def _slot_for(self, string: str) -> int:
        """Return a string's slot. A new one has the weight of a term that no story has."""
        slot = self._slots.get(string)
        if slot is None:
            slot = self._slots[string] = len(self._strings)
            self._strings.append(string)
            if slot == len(self._weights):
                self._weights = _doubled(self._weights, self._weights[NO_TERM])
                self._scratch = np.zeros(len(self._weights))
        return slot

    def _cosines(self, tokens: Terms) -> Floats:
        slots = np.array([self._slots.get(term.stem, NO_TERM) for term in tokens], np.int64)
        strengths = np.array([term.strength for term in tokens])
        return kernels.text_cosines(
            self._terms, self._values, self._n_rows, slots, strengths, self._weights, self._scratch
        )

    def _add(self, row: int, slots: Ints, words: Ints, added: Floats) -> None:
        kernels.add_terms(self._terms, self._words, self._counts, row, slots, words, added)
        kernels.set_values(self._terms, self._counts, self._weights, self._values, row, row + 1)


def _doubled(array: np.ndarray, fill: float) -> np.ndarray:
    """Return an array with twice as many rows, and one more. The new ones hold `fill`."""
    spare = np.full((len(array) + 1, *array.shape[1:]), fill, array.dtype)
    return np.concatenate([array, spare])
