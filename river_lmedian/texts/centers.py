"""`Centers`: what `clusters.py` asks of the stories' centers, and of the templates."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from typing import Any, ClassVar, Generic, NamedTuple, TypeVar

from ..core.base.arrays import Floats, Ints
from ..core.saving.checkpoint import Checkpoint
from .settings import Settings

Tokens = TypeVar("Tokens", bound=tuple[Any, ...])

NO_ROW = -1


class Match(NamedTuple):
    """The cluster that explains a text, and the text's similarity with it, or with the nearest."""

    row: int  # `NO_ROW` if none explains it.
    similarity: float  # From 0, for nothing in common, to 1.


class Merge(NamedTuple):
    """The row of a cluster that has gone into another, and the row of that heir."""

    absorbed: int
    heir: int


class Centers(ABC, Generic[Tokens]):
    """A center for each row, from 0 on. `sizes` are always the rows' faded weights."""

    # Whether a cluster retires when its weight has faded away. If not, it stays while it has room.
    retires: ClassVar[bool]

    def __init__(self, settings: Settings) -> None:
        self.settings = settings

    @abstractmethod
    def tokens(self, text: str) -> Tokens:
        """Return a text in the form that the other methods take. That of an empty text is ()."""

    @abstractmethod
    def match(self, tokens: Tokens, sizes: Floats) -> Match:
        """Return the cluster that a text belongs to."""

    @abstractmethod
    def affinities(self, tokens: Tokens, sizes: Floats) -> Floats:
        """Return for each row how much it draws a text, from 0 up."""

    @abstractmethod
    def open(self, row: int, tokens: Tokens, weight: float) -> None:
        """Start a center from one text: in the next free row, or in place of an old center."""

    @abstractmethod
    def join(self, row: int, tokens: Tokens, weight: float) -> None:
        """Let a center take in a text that it explains."""

    @abstractmethod
    def end_window(self, sizes: Floats) -> None:
        """Let the centers fade by one window, as the `sizes` just have."""

    @abstractmethod
    def merge(self, changed: Ints, sizes: Floats) -> list[Merge]:
        """Merge the centers that have met, of which one is among the `changed` rows.

        The larger is the heir, and is not absorbed in the same call. The rows stay until `keep`.
        """

    @abstractmethod
    def keep(self, rows: Ints) -> None:
        """Drop all other rows, and move these up."""

    @abstractmethod
    def name(self, row: int, examples: Iterable[str]) -> str:
        """Return a center in a few words. The `examples` are some of its texts."""

    @abstractmethod
    def words(self, row: int) -> dict[str, float]:
        """Return a center's words with their weights, the leading ones first."""

    @abstractmethod
    def saved(self) -> Checkpoint:
        """Return a copy of all that has been learned."""

    @abstractmethod
    def restore(self, saved: Checkpoint, n_rows: int) -> None:
        """Take a copy of what `saved` gave, or raise if it has not so many sound rows."""
