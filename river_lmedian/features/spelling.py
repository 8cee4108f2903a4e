"""Noticing a name in `features` that the points do not have, since it may be misspelled."""

import difflib
from collections.abc import Collection, Hashable, Sequence

# No more of the points' other names are collected after this many, since a stream of words has no
# end of them.
MAX_OTHERS = 1000
MAX_LISTED = 5  # The most names that the warning spells out, so that it stays short.


class Unseen:
    """The user's names that no point has had so far, and the other names that points have had."""

    def __init__(self, given: Sequence[Hashable] | None) -> None:
        self._given = set(given or ())
        self._names = list(given or ())  # Those that are still unseen.
        self._others: set[Hashable] = set()  # One of these may be what the user meant.

    def see(self, keys: Collection[Hashable]) -> None:
        """Take note of a point's keys."""
        if not self._names:
            return
        unseen = []
        for name in self._names:
            if name not in keys:
                vector, _, _ = str(name).rpartition(".")  # A point with `v` has `v.0` too.
                if vector not in keys:
                    unseen.append(name)
        self._names = unseen
        if len(self._others) < MAX_OTHERS:
            self._others |= set(keys) - self._given

    def has_a_near_match(self) -> bool:
        """Whether a name that the warning would list looks like one that the points do have."""
        return any(self._near_matches(name) for name in self._names[:MAX_LISTED])

    def warning(self) -> str | None:
        """Return a warning about the unseen names, if there are any. Later calls return None."""
        names = self._names
        if not names:
            return None
        self._names = []
        listed = ", ".join(self._with_suggestion(name) for name in names[:MAX_LISTED])
        if len(names) > MAX_LISTED:
            listed += f" and {len(names) - MAX_LISTED:,} more"
        return f"no point so far has had the feature {listed}, so the centers hold 0 for it"

    def _with_suggestion(self, name: Hashable) -> str:
        """Return a name as the warning lists it, with the one that the user may have meant."""
        if matches := self._near_matches(name):
            return f"{name!r} (did you mean {matches[0]!r}?)"
        return repr(name)

    def _near_matches(self, name: Hashable) -> list[Hashable]:
        """Return a list of the points' one name that is most like this one, or an empty list.

        Upper and lower case count as the same.
        """
        by_spelling = {str(other).casefold(): other for other in self._others}
        spellings = difflib.get_close_matches(str(name).casefold(), by_spelling, n=1)
        return [by_spelling[spelling] for spelling in spellings]
