"""Which file in a folder of models is whose, whatever release named it."""

from collections.abc import Callable, Collection
from typing import Any

from .names import portable, upgraded_name

Header = dict[str, Any]


class Catalog:
    """Maps today's names to *stored* ones: those that stand for `{key}` in existing paths.

    A key's file may have had three names. From the newest to the oldest, they are its `file_name`,
    that name without the suffix which `portable` adds, and its escaped `str`. For `Row(site="A")`,
    those are `site=A@...`, `site=A` and `Row%28site%3D%27A%27%29`. The newest one counts.

    This travels in the job's graph, so it leaves out the names that a worker can look up itself.
    """

    def __init__(
        self, stored: Collection[str], header_of: Callable[[str], Header], ignores_case: bool
    ) -> None:
        # Where case is ignored, a worker that looked for "a" would find the file "A".
        self._has_all_names = ignores_case
        self._renamed: dict[str, str] = {}  # Today's name for each stored one that differs.
        self._stored_as: dict[str, str] = {}

        rivals: dict[str, list[str]] = {}
        for name in stored:
            current = _current_name(name, header_of, ignores_case)
            rivals.setdefault(current, []).append(name)
            if current != name:
                self._renamed[name] = current
        for current, names in rivals.items():
            newest = _newest(current, names, header_of)
            if newest != current or self._has_all_names:
                self._stored_as[current] = newest
        # A file that was taken for a row's may as well be that of a text key, such as "f(x=1)".
        for name, current in self._renamed.items():
            if current == portable(upgraded_name(name)) and portable(name) not in rivals:
                self._stored_as[portable(name)] = name

    def current_name(self, stored: str) -> str:
        """Return the name under which a stored model is saved today."""
        return self._renamed.get(stored, stored)

    def stored_name(self, current: str) -> str | None:
        """Return the only name under which a model can be stored, or None if it is not there."""
        return self._stored_as.get(current, None if self._has_all_names else current)

    def is_superseded(self, stored: str) -> bool:
        """Whether the key of a stored model has a newer file."""
        return self.stored_name(self.current_name(stored)) != stored


def _current_name(stored: str, header_of: Callable[[str], Header], ignores_case: bool) -> str:
    """Return today's name for the model that is stored under this one."""
    upgraded = upgraded_name(stored)
    if ignores_case or upgraded != stored:
        # The header tells a text key that only looks like a row. And if two keys have shared the
        # file, it may have the name of one and the model of the other.
        written_as = header_of(stored).get("file_name", "")
        if written_as and written_as.lower() == stored.lower():
            return portable(written_as)
    return portable(upgraded)


def _newest(current: str, names: list[str], header_of: Callable[[str], Header]) -> str:
    """Return the one that counts among the stored names of one key."""
    if current in names:
        return current
    for name in names:
        if portable(name) == current:
            return name
    # A row's file had a new name in each run, so the one that has come furthest counts.
    return max(names, key=lambda name: progress(header_of(name)))


def progress(header: Header) -> float:
    """Return the time up to which a saved model has learned."""
    applied_until = header.get("applied_until")
    return float("-inf") if applied_until is None else applied_until
