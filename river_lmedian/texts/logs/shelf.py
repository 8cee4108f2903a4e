"""Finding the few templates that are worth comparing with a line, among hundreds."""

import numpy as np

from ...core.base.arrays import Bools, Ints
from ..centers import Match
from .fitting import are_fixed, is_masked
from .tokens import Tokens

N_CACHED_MATCHES = 500  # On each shelf. Most lines repeat one of a few dozen masked forms.
FEW_TEMPLATES = 4  # Comparing a line with so few is faster than ruling them out first.


class Shelf:
    """The templates with one number of tokens, as a matrix of their tokens' hashes.

    Two tokens may share a hash, so the caller must still compare the templates that it gets.
    """

    def __init__(self, n_tokens: int) -> None:
        self._rows: Ints = np.empty(0, np.int64)
        self._hashes: Ints = np.empty((0, n_tokens), np.int64)
        self._is_fixed: Bools = np.empty((0, n_tokens), bool)
        # These two caches hold until the shelf changes.
        self.matches: dict[Tokens, Match] = {}  # The best for each line.
        self.lines_that_fit: set[Tokens] = set()  # Their matches need not widen.

    def remember(self, line: Tokens, match: Match) -> None:
        """Keep a line's match in `matches`."""
        if len(self.matches) >= N_CACHED_MATCHES:
            self._clear_caches()
        self.matches[line] = match

    def add(self, row: int, template: Tokens) -> None:
        """Take the template that has this row."""
        self._clear_caches()
        self._rows = np.append(self._rows, row)
        self._hashes = np.vstack([self._hashes, _hashes(template)])
        self._is_fixed = np.vstack([self._is_fixed, are_fixed(template)])

    def remove(self, row: int) -> None:
        """Drop the template that has this row."""
        self._take(self._rows != row)

    def keep(self, rows: Ints) -> None:
        """Drop all but these rows, which are in rising order, and number them from 0."""
        self._take(np.isin(self._rows, rows))
        self._rows = rows.searchsorted(self._rows)

    def may_fit(self, line: Tokens) -> list[int]:
        """Return at least the rows whose fixed tokens the line has, where its own is not masked."""
        if len(self._rows) <= FEW_TEMPLATES:
            return self._rows.tolist()
        differs = self._hashes != _hashes(line)
        has_no_mask = np.array([not is_masked(token) for token in line])
        is_ruled_out = (differs & self._is_fixed & has_no_mask).any(axis=1)
        return self._rows[~is_ruled_out].tolist()

    def neighbours(self, template: Tokens) -> list[int]:
        """Return the rows that differ from a template in at most one place, in rising order."""
        n_differences = (self._hashes != _hashes(template)).sum(axis=1)
        return sorted(self._rows[n_differences <= 1].tolist())

    def _clear_caches(self) -> None:
        self.matches.clear()
        self.lines_that_fit.clear()

    def _take(self, stays: Bools) -> None:
        self._clear_caches()
        self._rows = self._rows[stays]
        self._hashes = self._hashes[stays]
        self._is_fixed = self._is_fixed[stays]


def _hashes(tokens: Tokens) -> Ints:
    return np.array(list(map(hash, tokens)), np.int64)
