"""The clusterer for streams of text."""

from typing import Any

from .clusterer import LearnMedianClusterer
from .core.records.options import Options
from .core.strategies.radius.strategy import AUTO_HALF_LIFE
from .windowed import WindowedModel

# The default of `max_clusters`. It is large, since each story that is alive needs a cluster.
MAX_STORIES = 1000
# The default of `window_size`. It is small, since a story has no label until its window ends, and
# a burst of texts may be short.
TEXTS_A_WINDOW = 50
# The options that make a model one for texts, here and in the command.
TEXT_OPTIONS: dict[str, Any] = {
    "n_clusters": "auto",
    "radius": "auto",
    "sparse": True,
    "metric": "cosine",
    "center_type": "median",
    "memory": AUTO_HALF_LIFE,
    "max_clusters": MAX_STORIES,
}


class LearnMedianTextClusterer(LearnMedianClusterer):
    """Follows stories in a stream of texts, however many there are.

    It is `LearnMedianClusterer` with `n_clusters="auto"`, `sparse=True`, the cosine metric and
    median centers. It takes what river's `TFIDF` and `BagOfWords` give. A text that shares no word
    with any center gets the label -1, and an empty one is not learned from.

    Parameters
    ----------
    radius, window_size, memory, max_clusters, seed
        As in `LearnMedianClusterer`.

    Examples
    --------
    >>> from river import feature_extraction
    >>> from river_lmedian import LearnMedianTextClusterer

    >>> model = feature_extraction.TFIDF() | LearnMedianTextClusterer()
    >>> for text in ["storm hits coast", "cup final today", "coast storm over", "cup final won"]:
    ...     model.learn_one(text)

    >>> [model.predict_one(text) for text in ["storm ends", "final score", "new opera"]]
    [0, 1, -1]
    """

    def __init__(
        self,
        radius: float | str = "auto",
        window_size: int | None = TEXTS_A_WINDOW,
        *,
        memory: str | float = AUTO_HALF_LIFE,
        max_clusters: int = MAX_STORIES,
        seed: int | None = Options.seed,
    ) -> None:
        options = Options.among(TEXT_OPTIONS | locals())
        self._adopt(WindowedModel(options, window_size, None))
