"""The files of a job's models: those that it starts from, and those that it writes."""

import fnmatch
import glob
import os
import re
import secrets
import threading
import warnings
from typing import Any

from ...core.saving.checkpoint import Checkpoint, CheckpointError
from .catalog import Catalog, Header, progress
from .names import file_name, name_of_old_file
from .system import FileSystem, absolute, real

KEY = "{key}"
_WRITING = threading.Lock()
_CARRIED: set[str] = set()  # The runs whose initial models this process has copied.


class ModelFiles:
    """Reads from the path `source`, and writes to `target`. In both, `{key}` stands for a name.

    This travels in the job's graph. It holds a single initial model itself, and leaves a folder of
    them for the workers to read. But it holds all those that the job will write over, so that a
    retry starts from the same ones. An initial model in memory comes as its bytes.
    """

    def __init__(
        self, system: FileSystem, source: Any, target: Any, name: str = "initial_model"
    ) -> None:
        """`name` is what errors call a model in memory."""
        self._system = system
        self.target: str | None = target and absolute(os.fspath(target))
        self.run = secrets.token_hex(8)
        self.source: str | None = None
        self.first_path: str | None = None  # Of the initial models, in sorted order.
        self._held: dict[str, bytes] = {}
        self._catalog = Catalog([], self._stored_header, ignores_case=False)
        if isinstance(source, bytes):
            self.source = self.first_path = name
            self._held = {self.source: source}
        elif source is not None:
            self.source = absolute(os.fspath(source))
            self._survey(os.fspath(source))

    @property
    def are_by_key(self) -> bool:
        """Whether keys are used in the names of files."""
        return any(KEY in path for path in (self.source, self.target) if path)

    def paths_to_check(self) -> list[str]:
        """Return the initial models that are read when the job is built. Workers check the rest."""
        if self._held:
            return self._without_superseded(self._find_models())
        return [self.first_path] if self.first_path else []

    def read(self, path: str) -> bytes:
        """Return the bytes of an initial model."""
        return self._held.get(path) or self._system.read(path)

    def path_for(self, key: Any) -> str | None:
        """Return the path of a key's initial model, if it has one."""
        if path := self._path_named(file_name(key)):
            return path
        path = self._path_named(name_of_old_file(key))
        # Only old releases named files by `str(key)`, and they wrote no `file_name`. So a file that
        # has one is another key's.
        if path and "file_name" not in _header(self.read(path)):
            return path
        return None

    def names_to_carry(self, is_keyed: bool) -> list[str]:
        """Return the names of the initial models that the target must hold, used or not."""
        if not (self.source and self.target):
            return []
        if not is_keyed:
            return [file_name(0)] if self.path_for(0) else []
        names = (name for name in self._find_models().values() if name is not None)
        return sorted({self._catalog.current_name(name) for name in names})

    def initial(self, name: str) -> bytes:
        """Return the bytes of the initial model with one of those names."""
        return self.read(str(self._path_named(name)))

    def carry_all(self, is_keyed: bool, resume_at: int | None) -> None:
        """Copy each initial model to the target, unless it or a later one is there.

        An engine may ask again at any time, as Beam does after an idle minute.
        """
        if self.run in _CARRIED:
            return
        for name in self.names_to_carry(is_keyed):
            data = self.initial(name)
            path = self._target_of(name)
            with _WRITING:
                there = self._header_at(path)
                if there is None or self._is_behind(there, _header(data), resume_at):
                    self._system.write(path, data)
        _CARRIED.add(self.run)

    def _is_behind(self, there: Header, initial: Header, resume_at: int | None) -> bool:
        """Whether the model that is at the target must give way to an initial model."""
        run, _ = there.get("saved_by", (None, None))
        if there == initial or run == self.run:
            return False
        start = progress(initial) if resume_at is None else resume_at
        return progress(there) <= start

    def write(self, name: str, data: bytes, owner: str | None = None) -> None:
        """Write a model to the target. Raise if this run has written another `owner`'s there."""
        with _WRITING:
            path = self._target_of(name)
            if owner and (there := self._header_at(path)):
                run, other = there.get("saved_by", (None, None))
                if run == self.run and other not in (None, owner):
                    raise shared_file_error(other, owner)
            self._system.write(path, data)

    def _survey(self, given: str) -> None:
        names_by_path = self._find_models()
        if not names_by_path:
            raise FileNotFoundError(f"there is no model at {given}")
        paths = list(names_by_path)
        written = self.target and pattern_of(real(self.target))
        overwrites = written and any(fnmatch.fnmatchcase(real(p), written) for p in paths)
        if overwrites:
            warnings.warn(
                "save_model writes over initial_model. If a later step fails, the model has moved "
                "on, and a rerun finds every row late: save to a new path for each run",
                stacklevel=5,
            )
        if overwrites or KEY not in given:
            self._held = {path: self._system.read(path) for path in paths}
        stored = [name for name in names_by_path.values() if name is not None]
        self._catalog = Catalog(stored, self._stored_header, self._ignores_case(stored))
        self.first_path = self._without_superseded(names_by_path)[0]

    def _ignores_case(self, stored: list[str]) -> bool:
        """Whether the source's file system finds a stored name in the other case too."""
        for name in stored:
            other = name.swapcase()
            if other != name:
                return other not in stored and self._system.exists(self._source_of(other))
        return False

    def _without_superseded(self, names_by_path: dict[str, str | None]) -> list[str]:
        """Return the paths, less those of old files, whose options may be out of date."""
        return [
            path
            for path, name in names_by_path.items()
            if name is None or not self._catalog.is_superseded(name)
        ]

    def _find_models(self) -> dict[str, str | None]:
        """Return the initial models' paths in sorted order, each with any name in it for `{key}`.

        Unless the models are held, this lists their folder, which is slow in an object store.
        """
        source = str(self.source)
        paths = sorted(self._held or self._system.matching(pattern_of(source), hidden=True))
        if KEY not in source:
            return dict.fromkeys(paths)
        form = re.compile("([^./]*)".join(map(re.escape, source.split(KEY))))
        return {path: match[1] for path in paths if (match := form.fullmatch(path))}

    def _path_named(self, name: str) -> str | None:
        """Return the path of the initial model that is saved under this name today, if any."""
        stored = self._catalog.stored_name(name)
        if self.source is None or stored is None:
            return None
        path = self._source_of(stored)
        is_there = path in self._held if self._held else self._system.exists(path)
        return path if is_there else None

    def _stored_header(self, stored: str) -> Header:
        """Return an initial model's header. A file that is no model fails only when it is used."""
        try:
            return _header(self.read(self._source_of(stored)))
        except CheckpointError:
            return {}

    def _source_of(self, stored: str) -> str:
        return str(self.source).replace(KEY, stored)

    def _target_of(self, name: str) -> str:
        return str(self.target).replace(KEY, name)

    def _header_at(self, path: str) -> Header | None:
        try:
            return _header(self._system.read(path)) if self._system.is_file(path) else None
        except CheckpointError:
            return None


def pattern_of(template: str) -> str:
    """Return a glob for the files of all keys."""
    return "*".join(map(glob.escape, template.split(KEY)))


def shared_file_error(key: str, other: str) -> ValueError:
    """Return the error for two keys, given as their reprs, whose models have one path."""
    return ValueError(
        f"the keys {key} and {other} would share one model file: save_model needs {KEY} in its "
        "path, and all keys the same type"
    )


def _header(data: bytes) -> Header:
    return Checkpoint.from_bytes(data, "a model").header
