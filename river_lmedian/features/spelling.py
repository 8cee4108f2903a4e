"""Noticing a name in `features` that the points do not have, since it may be misspelled."""

import difflib
from collections.abc import Collection, Hashable, Iterable, Sequence

MAX_OTHERS = 1000


class Unseen:
    """The user's names that no point has had so far, and the other names that points have had."""

    def __init__(self, given: Sequence[Hashable] | None) -> None:
        self._given, self._names = set(given or ()), list(given or ())
        self._others: set[Hashable] = set()

    def see(self, keys: Collection[Hashable]) -> None:
        """Take note of a point's keys."""
        if self._names:
            self._names = [
                name
                for name in self._names
                if name not in keys and str(name).rpartition(".")[0] not in keys  # A vector's item.
            ]
            if len(self._others) < MAX_OTHERS:
                self._others |= set(keys) - self._given

    def has_a_near_match(self) -> bool:
        """Whether one of the names looks like another that the points do have."""
        return any(_near_matches(name, self._others) for name in self._names[:5])

    def warning(self) -> str | None:
        """Return a warning about those names, the first time only."""
        names, self._names = self._names, []
        if not names:
            return None
        listed = ", ".join(
            repr(name)
            + "".join(f" (did you mean {m!r}?)" for m in _near_matches(name, self._others))
            for name in names[:5]
        )
        more = f" and {len(names) - 5:,} more" * (len(names) > 5)
        return f"no point so far has had the feature {listed}{more}, so the centers hold 0 for it"


def _near_matches(name: Hashable, others: Iterable[Hashable]) -> list[Hashable]:
    """Return the one other name that is most like this one, whatever its case, or none."""
    spellings = {str(other).casefold(): other for other in others}
    return [
        spellings[text] for text in difflib.get_close_matches(str(name).casefold(), spellings, 1)
    ]
