"""The command's model of texts: the weights of words, in front of a sparse model."""

from collections import Counter
from collections.abc import Sequence
from typing import Any, Self

from ...core import Checkpoint, Floats
from ...core.saving.checkpoint import decoding
from ...windowed import WindowedModel
from .. import models

# The most words whose texts are counted. It keeps memory flat where ever new words come.
MAX_COUNTED = 200_000


def is_text_model(checkpoint: Checkpoint) -> bool:
    """Whether `lmedian cluster --text` saved this model."""
    return "text" in checkpoint.header


class TextModel:
    """A sparse model, the TF-IDF in front of it, and the column that it reads.

    The `column` is "" if each line of the input is a text. `saved` is what `to_bytes` put into the
    header, and is empty for a new model. A `column` of None means the saved one.
    """

    def __init__(self, windowed: WindowedModel, saved: dict[str, Any], column: str | None) -> None:
        from river.feature_extraction import TFIDF  # Slow to load, and of no use to numbers.

        self.windowed = windowed
        self.column: str = saved.get("column", "") if column is None else column
        self._tfidf = TFIDF()
        self._tfidf.n = int(saved.get("n_texts", 0))
        self._tfidf.dfs = Counter(saved.get("counts"))  # For each word, the texts that had it.

    @classmethod
    def restored(
        cls, windowed: WindowedModel, checkpoint: Checkpoint, path: str, column: str | None
    ) -> Self:
        """Put the saved weights of words in front of the model from the same checkpoint."""
        if not is_text_model(checkpoint):
            raise ValueError(f"{path} was not learned with --text: leave that out")
        with decoding(path):
            return cls(windowed, checkpoint.header["text"], column)

    def to_bytes(self) -> bytes:
        """Return the model, the weights of words and the column in the saved format."""
        saved = {"column": self.column, "n_texts": self._tfidf.n, "counts": self._tfidf.dfs}
        return models.to_bytes(self.windowed, text=saved)

    def rows(self, texts: Sequence[str]) -> Floats:
        """Return texts as the sparse model's rows, without learning from them."""
        features = self.windowed.features
        packed = [features.pack(self._tfidf.transform_one(text)) for text in texts]
        return features.unpack(packed)

    def learn(self, text: str) -> bytes:
        """Learn from a text, and return its packed row, with the weights that its words had."""
        self._tfidf.learn_one(text)
        weights = self._tfidf.transform_one(text)
        self.windowed.learn_one(weights, 1.0)
        if len(self._tfidf.dfs) > MAX_COUNTED:
            self._forget_rare_words()
        return self.windowed.features.pack(weights)

    def _forget_rare_words(self) -> None:
        """Keep the counts of the commoner half of the words. The alphabet settles ties."""
        counts = self._tfidf.dfs
        commonest_first = sorted(counts, key=lambda word: (-counts[word], word))
        kept = commonest_first[: MAX_COUNTED // 2]
        self._tfidf.dfs = Counter({word: counts[word] for word in kept})
