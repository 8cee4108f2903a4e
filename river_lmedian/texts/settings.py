"""The settings of a model of texts."""

from collections.abc import Callable, Iterable, Set
from dataclasses import dataclass
from typing import Any, TypeAlias

from ..core.records.checks import check_choice, check_window_size
from ..core.records.options import Options
from ..core.strategies.radius.strategy import AUTO_HALF_LIFE

Tokenizer: TypeAlias = Callable[[str], Iterable[str]]

KINDS = "stories", "logs"
# The default of `max_clusters`. It is large, since each story that is alive needs a cluster.
MAX_STORIES = 1000
# The default of `window_size`. It is small, since a burst of texts may be short.
TEXTS_A_WINDOW = 50


@dataclass(frozen=True)
class Settings:
    """The parameters of `LearnMedianTextClusterer`, checked."""

    radius: float | str = "auto"
    window_size: int | None = TEXTS_A_WINDOW
    memory: str | float = AUTO_HALF_LIFE
    max_clusters: int = MAX_STORIES
    seed: int | None = Options.seed
    kind: str = "stories"
    tokenizer: Tokenizer | None = None
    stop_words: tuple[str, ...] | None = None

    def __post_init__(self) -> None:
        options = self.as_options()  # This checks the four, and turns numpy's scalars into ours.
        for name in "radius", "memory", "max_clusters", "seed":
            object.__setattr__(self, name, getattr(options, name))
        check_window_size(self.window_size)
        check_choice("kind", self.kind, KINDS)
        if self.tokenizer is not None and not callable(self.tokenizer):
            raise ValueError(
                "tokenizer must be a function from a text to its words, such as str.split, or "
                f"None, not {self.tokenizer!r}"
            )
        object.__setattr__(self, "stop_words", _checked_stop_words(self.stop_words))
        if self.kind == "logs" and self.radius != "auto":
            raise ValueError("radius needs kind='stories', since a line fits a template or not")

    def as_options(self) -> Options:
        """Return the options of the core's model for dicts of terms."""
        return Options(
            n_clusters="auto",
            radius=self.radius,
            sparse=True,
            metric="cosine",
            center_type="median",
            memory=self.memory,
            max_clusters=self.max_clusters,
            seed=self.seed,
        )

    @property
    def needs_strings(self) -> bool:
        """Whether a setting is given that means nothing for dicts of terms."""
        return self.kind != "stories" or self.tokenizer is not None or self.stop_words is not None

    @property
    def fading(self) -> float:
        """The factor by which a weight falls in one window."""
        if self.memory == "all":
            return 1.0
        half_life = AUTO_HALF_LIFE if self.memory == "auto" else float(self.memory)
        return float(0.5 ** (1 / half_life))

    def tokens_of(self, text: str) -> list[str]:
        """Return what the user's tokenizer makes of a text, or raise if that is no words."""
        assert self.tokenizer is not None
        result = self.tokenizer(text)
        tokens = _as_words(result)
        if tokens is None:
            raise TypeError(f"the tokenizer must give a list of strings, not {result!r:.60}")
        return tokens


def _checked_stop_words(stop_words: Any) -> tuple[str, ...] | None:
    if stop_words is None:
        return None
    words = _as_words(stop_words)
    if words is None:
        raise ValueError(
            "stop_words must be a list of words, () for none, or None for the built-in ones, "
            f"not {stop_words!r:.60}"
        )
    return tuple(words)


def _as_words(words: Any) -> list[str] | None:
    """Return a collection of strings as a list, or None if it is anything else."""
    if isinstance(words, str | bytes) or not isinstance(words, Iterable):
        return None
    listed = list(words)
    if not all(isinstance(word, str) for word in listed):
        return None
    if isinstance(words, Set):  # Its order differs between processes.
        listed.sort()
    return list(map(str, listed))
