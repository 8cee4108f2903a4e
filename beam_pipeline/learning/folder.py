"""The files of a job's models: those that it starts from, and those that it writes."""

import fnmatch
import glob
import os
import re
import secrets
import threading
import warnings
from typing import Any

from river_lmedian.core import Checkpoint, CheckpointError

from ..common import files
from ..common.keys import current_name, file_name

KEY = "{key}"
_WRITING = threading.Lock()


class ModelFiles:
    """Reads from the path `source`, and writes to `target`. In both, `{key}` stands for a name.

    This travels in the job's graph. It holds a single initial model itself, and leaves a folder of
    them for the workers to read. But it holds all those that the job will write over, so that a
    retry starts from the same ones. An initial model in memory comes as its bytes.
    """

    def __init__(self, source: Any, target: Any) -> None:
        self.target: str | None = target and files.absolute(os.fspath(target))
        self.run = secrets.token_hex(8)
        self.source: str | None = None
        self._held: dict[str, bytes] = {}
        self._old_names: dict[str, str] = {}  # By today's name, where an earlier release's differs.
        if isinstance(source, bytes):
            self.source, self._held = "initial_model", {"initial_model": source}
        elif source is not None:
            self.source = files.absolute(os.fspath(source))
            self._survey(os.fspath(source))

    @property
    def are_by_key(self) -> bool:
        """Whether keys are used in the names of files."""
        return any(KEY in path for path in (self.source, self.target) if path)

    def paths(self) -> list[str]:
        """Return those of the initial models."""
        return sorted(
            self._held or (files.matching(pattern_of(self.source)) if self.source else ())
        )

    def read(self, path: str) -> bytes:
        """Return the bytes of an initial model."""
        return self._held.get(path) or files.read(path)

    def path_for(self, key: Any) -> str | None:
        """Return the path of a key's initial model, if it has one."""
        for name in file_name(key), current_name(file_name(str(key))):
            if path := self._path_named(name):
                return path
        return None

    def names_to_carry(self, is_keyed: bool) -> list[str]:
        """Return the names of the initial models that the target must hold, used or not."""
        if not (self.source and self.target):
            return []
        if not is_keyed:
            return [file_name(0)] if self.path_for(0) else []
        return sorted(set(map(current_name, self._names())))

    def initial(self, name: str) -> bytes:
        """Return the bytes of the initial model with one of those names."""
        return self.read(str(self._path_named(name)))

    def carry(self, name: str) -> None:
        """Copy an initial model to the target, unless one that has come further is there."""
        data = self.initial(name)
        with _WRITING:
            there = self._header_at(path := self._target_of(name))
            if there is None or _progress(there) <= _progress(_header(data)):
                files.write(path, data)

    def write(self, name: str, data: bytes, owner: str | None = None) -> None:
        """Write a model to the target. Raise if this run has written another `owner`'s there."""
        with _WRITING:
            path = self._target_of(name)
            run, other = (owner and self._header_at(path) or {}).get("saved_by", (None, None))
            if run == self.run and other != owner:
                raise shared_file_error(other, str(owner))
            files.write(path, data)

    def _survey(self, given: str) -> None:
        if not (paths := self.paths()):
            raise FileNotFoundError(f"there is no initial model at {given}")
        written = self.target and pattern_of(files.real(self.target))
        overwrites = written and any(fnmatch.fnmatchcase(files.real(p), written) for p in paths)
        if overwrites:
            warnings.warn(
                "save_model writes over initial_model. If a later step fails, the model has moved "
                "on, and a rerun finds every row late: save to a new path for each run",
                stacklevel=5,
            )
        if overwrites or KEY not in given:
            self._held = {path: files.read(path) for path in paths}
        # A row's file had a new name in each run, so the one that has come furthest counts.
        old = [name for name in self._names() if current_name(name) != name]
        old.sort(key=lambda name: _progress(_header(self.initial(name))))
        self._old_names = {current_name(name): name for name in old}

    def _names(self) -> list[str]:
        if KEY not in (source := self.source or ""):
            return []
        form = re.compile("([^./]*)".join(map(re.escape, source.split(KEY))))
        return [match[1] for path in self.paths() if (match := form.fullmatch(path))]

    def _path_named(self, name: str) -> str | None:
        for own in (name, self._old_names.get(name)) if self.source else ():
            path = None if own is None else str(self.source).replace(KEY, own)
            if path and (path in self._held if self._held else files.exists(path)):
                return path
        return None

    def _target_of(self, name: str) -> str:
        return str(self.target).replace(KEY, name)

    def _header_at(self, path: str) -> dict[str, Any] | None:
        try:
            return _header(files.read(path)) if files.is_file(path) else None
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


def _header(data: bytes) -> dict[str, Any]:
    return Checkpoint.from_bytes(data, "a model").header


def _progress(header: dict[str, Any]) -> float:
    return float("-inf") if header.get("applied_until") is None else header["applied_until"]
