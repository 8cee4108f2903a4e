"""The other model that takes strings: river's TF-IDF in front of the core's sparse model.

The command makes one for the flags that need the core, such as a number for `-k`. Every model of
texts that it saved in format version 4 is one too. It has the methods of `TextModel` that the front
ends use, but its clusters change only when a window ends.
"""

from collections import Counter
from collections.abc import Mapping
from typing import Any

from ..core.inputs.validation import checked_weight
from ..core.readers.cluster import Cluster
from ..core.readers.describing import name_of_words
from ..core.records.report import Round
from ..core.saving.checkpoint import Checkpoint
from ..windowed import WindowedModel, labelling
from .checking import checked_batch, checked_text
from .clusters import Answer

TFIDF_ENTRY = "text"  # The header's entry for the counts of words and the column.
# The most words whose texts are counted. It keeps memory flat where ever new words come.
MAX_COUNTED = 200_000


class TfidfModel:
    """A sparse model, and the counts of words that weigh its texts."""

    def __init__(self, windowed: WindowedModel, saved: Mapping[str, Any]) -> None:
        """`saved` is the header's entry `TFIDF_ENTRY`, and is empty for a new model."""
        from river.feature_extraction import TFIDF  # Slow to load, and seldom needed.

        self.windowed = windowed
        self.column = str(saved.get("column", ""))  # As in `TextModel`.
        self._tfidf = TFIDF()
        self._tfidf.n = int(saved.get("n_texts", 0))
        self._tfidf.dfs = Counter(saved.get("counts"))  # For each word, the texts that had it.

    @property
    def is_blank(self) -> bool:
        """Whether it has yet to learn a text."""
        return self.windowed.is_blank

    @property
    def last_round(self) -> Round | None:
        """The report of the last window that ended."""
        return self.windowed.last_round

    def room(self) -> int:
        """Return the number of texts that would end the window."""
        return self.windowed.room()

    def answer(self, text: Any) -> Answer:
        """Return a text's label and its distance."""
        features = self.windowed.features
        row = features.unpack([features.pack(self._weighed(text))])
        labels, distances = self.windowed.assign(row)
        return Answer(labels.item(), distances.item())

    def shares(self, text: Any) -> dict[int, float]:
        """Return a share for each label."""
        return labelling.shares_of_one(self.windowed, self._weighed(text))

    def describe(self) -> dict[int, Cluster]:
        """Return what the model remembers of each label's cluster."""
        return labelling.describe(self.windowed)

    def name(self, label: int) -> str:
        """Return the name of a label, which is empty if the label is not in use."""
        clustering = self.windowed.clustering()
        if label not in clustering.labels:
            return ""
        center = clustering.centers[clustering.labels.index(label)]
        return name_of_words(labelling.as_dict(self.windowed, center))

    def learn_one(self, text: Any, weight: Any = 1.0) -> None:
        """Count a text's words, and learn from their weights."""
        typed = checked_text(text)
        if not checked_weight(weight):
            return
        with self.windowed.engine.lock:
            self._tfidf.learn_one(typed)
            self.windowed.learn_one(self._weighed(typed), weight)
            if len(self._tfidf.dfs) > MAX_COUNTED:
                self._forget_rare_words()

    def learn_many(self, texts: Any, weights: Any = None) -> None:
        """Learn from each text in turn. All are checked first, so a bad one changes nothing."""
        for typed, weight in zip(*checked_batch(texts, weights), strict=True):
            self.learn_one(typed, weight)

    def flush(self) -> None:
        """End the window now, unless it is empty."""
        self.windowed.flush()

    def checkpoint(self) -> Checkpoint:
        """Return the model and the counts of words in the saved format."""
        with self.windowed.engine.lock:
            checkpoint = self.windowed.checkpoint()
            checkpoint.header[TFIDF_ENTRY] = self.saved_weights()
        return checkpoint

    def saved_weights(self) -> dict[str, Any]:
        """Return the header's entry `TFIDF_ENTRY`."""
        return {"column": self.column, "n_texts": self._tfidf.n, "counts": dict(self._tfidf.dfs)}

    def _weighed(self, text: Any) -> dict[Any, float]:
        return self._tfidf.transform_one(checked_text(text))

    def _forget_rare_words(self) -> None:
        """Keep the counts of the commoner half of the words. The alphabet settles ties."""
        counts = self._tfidf.dfs
        commonest_first = sorted(counts, key=lambda word: (-counts[word], word))
        kept = commonest_first[: MAX_COUNTED // 2]
        self._tfidf.dfs = Counter({word: counts[word] for word in kept})
