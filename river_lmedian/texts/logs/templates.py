"""The centers of a log: a template for each kind of line."""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from ...core.base.arrays import Floats, Ints
from ...core.saving.checkpoint import Checkpoint
from ..centers import NO_ROW, Centers, Match, Merge
from ..settings import Settings
from .fitting import SHARED_PER_DIFFERENCE, fit_of, has_word, tells_what_happened, widened
from .shelf import Shelf
from .tokens import ANY, TokenReader, Tokens, shown

# So many templates that differ only in one place are one, with a value there. Fewer may well be
# different events, such as starting, stopping and restarting.
N_SIBLINGS = 5
N_TERSE_SIBLINGS = 10  # If they share only one word. One program's name can precede many events.
_NO_MATCH = Match(NO_ROW, 0.0)


class Templates(Centers[Tokens]):
    """A template is the tokens of a line, with `ANY` where its lines have differed."""

    retires = False  # A nightly job's line is still the same event tomorrow.

    def __init__(self, settings: Settings) -> None:
        super().__init__(settings)
        self._reader = TokenReader(settings)
        self._templates: list[Tokens] = []
        self._shelves: dict[int, Shelf] = {}  # By the number of tokens.
        self._new_or_widened: set[int] = set()  # The rows that may have new siblings.

    def tokens(self, text: str) -> Tokens:
        return self._reader.tokens(text)

    def match(self, tokens: Tokens, sizes: Floats) -> Match:
        shelf = self._shelves.get(len(tokens))
        if shelf is None:
            return _NO_MATCH
        match = shelf.matches.get(tokens)
        if match is None:
            match = self._best_match(tokens, shelf)
            shelf.remember(tokens, match)
        return match

    def affinities(self, tokens: Tokens, sizes: Floats) -> Floats:
        is_match = np.arange(len(sizes)) == self.match(tokens, sizes).row
        return is_match.astype(np.float64)

    def open(self, row: int, tokens: Tokens, weight: float) -> None:
        if row == len(self._templates):
            self._templates.append(())
        self._change(row, tokens)

    def join(self, row: int, tokens: Tokens, weight: float) -> None:
        shelf = self._shelves[len(tokens)]
        if tokens in shelf.lines_that_fit:
            return
        template = widened(self._templates[row], tokens)
        if template == self._templates[row]:
            shelf.lines_that_fit.add(tokens)
        else:
            self._change(row, template)

    def end_window(self, sizes: Floats) -> None:
        """Templates do not fade."""

    def merge(self, changed: Ints, sizes: Floats) -> list[Merge]:
        """Merge siblings: templates that differ in just one place, which must hold a value."""
        merges = []
        grouped: set[int] = set()
        for row in sorted(self._new_or_widened):
            siblings = [] if row in grouped else self._siblings(row, grouped)
            if not siblings:
                continue
            heir, *others = sorted([row, *siblings], key=lambda one: (-sizes[one], one))
            for absorbed in others:
                self._change(heir, widened(self._templates[heir], self._templates[absorbed]))
                merges.append(Merge(absorbed, heir))
            grouped.update([heir, *others])
        # An heir may now have siblings of its own, which the next window's end looks for.
        self._new_or_widened = {merge.heir for merge in merges}
        return merges

    def keep(self, rows: Ints) -> None:
        kept = rows.tolist()
        self._templates = [self._templates[row] for row in kept]
        self._new_or_widened = {new for new, old in enumerate(kept) if old in self._new_or_widened}
        for shelf in self._shelves.values():
            shelf.keep(rows)

    def name(self, row: int, examples: Iterable[str]) -> str:
        return shown(self._templates[row])

    def words(self, row: int) -> dict[str, float]:
        return {shown((token,)): 1.0 for token in self._templates[row] if has_word(token)}

    def saved(self) -> Checkpoint:
        header = {"templates": list(self._templates), "changed": sorted(self._new_or_widened)}
        return Checkpoint(header, {})

    def restore(self, saved: Checkpoint, n_rows: int) -> None:
        templates = [tuple(map(str, tokens)) for tokens in saved.header["templates"]]
        changed = saved.header["changed"]
        if len(templates) != n_rows or not all(templates) or not set(changed) <= set(range(n_rows)):
            raise ValueError("the templates do not fit the rest of the model")
        self._templates = [()] * n_rows
        for row, template in enumerate(templates):
            self._change(row, template)
        self._new_or_widened = set(changed)

    def _change(self, row: int, template: Tokens) -> None:
        """Put a template in a row, in place of any other."""
        if old := self._templates[row]:
            self._shelves[len(old)].remove(row)
        if len(template) not in self._shelves:
            self._shelves[len(template)] = Shelf(len(template))
        self._shelves[len(template)].add(row, template)
        self._templates[row] = template
        self._new_or_widened.add(row)

    def _best_match(self, tokens: Tokens, shelf: Shelf) -> Match:
        fits = []
        for row in shelf.may_fit(tokens):
            if fit := fit_of(tokens, self._templates[row]):
                fits.append((fit, row))
        if not fits:
            return _NO_MATCH
        _, best = min(fits)
        return Match(best, 1.0)

    def _siblings(self, row: int, taken: set[int]) -> list[int]:
        """Return the rows that differ from this one in just the same place, if that shows a value.

        It does so if they are many, or if one of them has `ANY` there already.
        """
        template = self._templates[row]
        rows_by_place = defaultdict[int, list[int]](list)
        for other in self._shelves[len(template)].neighbours(template):
            if other in taken:
                continue
            place = _only_difference(template, self._templates[other])
            if place is not None and not tells_what_happened(self._templates[other], place):
                rows_by_place[place].append(other)
        for place, rows in rows_by_place.items():
            n_shared = sum(map(has_word, template[:place] + template[place + 1 :]))
            if not n_shared or tells_what_happened(template, place):
                continue
            n_needed = N_SIBLINGS if n_shared >= SHARED_PER_DIFFERENCE else N_TERSE_SIBLINGS
            is_open = any(self._templates[one][place].strip() == ANY for one in [row, *rows])
            if is_open or len(rows) + 1 >= n_needed:
                return rows
        return []


def _only_difference(first: Tokens, second: Tokens) -> int | None:
    """Return the place in which two templates differ, or None unless there is exactly one."""
    found = None
    for place, token in enumerate(first):
        if token != second[place]:
            if found is not None:
                return None
            found = place
    return found
