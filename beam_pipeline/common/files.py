"""Reading and writing through Beam's file systems."""

import errno
import fnmatch
import os
import re
import secrets
from collections.abc import Iterator
from typing import Any

from apache_beam.io.filesystem import BeamIOError, CompressionTypes
from apache_beam.io.filesystems import FileSystems
from apache_beam.options.pipeline_options import PipelineOptions
from apache_beam.options.value_provider import RuntimeValueProvider

from river_lmedian.distributed.files.system import FileSystem, is_local

OBJECT_STORES = "s3", "gs", "azfs"
_WILDCARD = re.compile(r"[*?[]")


def opened(path: str) -> Any:
    """Open a file for its bytes as they are."""
    if is_local(path):
        return open(path, "rb")
    return _systems().open(path, compression_type=CompressionTypes.UNCOMPRESSED)


class BeamFiles(FileSystem):
    """Reaches URLs through Beam's file systems."""

    def read_remote(self, url: str) -> bytes:
        with opened(url) as file:
            return file.read()

    def write_remote(self, url: str, data: bytes) -> None:
        _write_remote(url, data)

    def matching_remote(self, pattern: str) -> list[str]:
        return _matching_remote(pattern)

    def exists_remote(self, url: str) -> bool:
        return _systems().exists(url)


FILES = BeamFiles()


def _write_remote(path: str, data: bytes) -> None:
    if _is_remote_folder(path):  # HDFS would move the draft into it, and report success.
        raise IsADirectoryError(errno.EISDIR, os.strerror(errno.EISDIR), path)
    # Creating the draft makes the folders that the rename needs.
    draft = f"{path}.{secrets.token_hex(4)}.tmp"
    try:
        with _systems().create(draft, compression_type=CompressionTypes.UNCOMPRESSED) as file:
            file.write(data)
        _rename_over(draft, path)
    except BaseException:
        if FileSystems.exists(draft):
            FileSystems.delete([draft])
        raise


def _rename_over(draft: str, path: str) -> None:
    """The object stores copy over a file, but HDFS refuses. There the old one steps aside first."""
    try:
        FileSystems.rename([draft], [path])
    except BeamIOError:
        if FileSystems.get_scheme(path) in OBJECT_STORES or not (
            FILES.exists(path) and FILES.exists(draft)
        ):
            raise
        old = f"{draft}.old"
        FileSystems.rename([path], [old])
        try:
            FileSystems.rename([draft], [path])
        except BaseException:
            try:
                FileSystems.rename([old], [path])
            except BeamIOError as error:
                raise OSError(
                    f"saving failed, and the last model is now {old}: rename it"
                ) from error
            raise
        FileSystems.delete([old])


def _matching_remote(pattern: str) -> list[str]:
    if pattern.endswith("/"):  # To Beam, that means the files in the folder.
        pattern += "*"
    if not _has_folders(pattern):
        [found] = _systems().match([pattern])
        return sorted(file.path for file in found.metadata_list)
    # On HDFS, Beam lists a single folder, takes those in it for files, and raises if it is absent.
    plain_start = _WILDCARD.split(pattern)[0]
    folder = plain_start[: plain_start.rindex("/") + 1]
    parts = pattern.removeprefix(folder).split("/")
    return sorted(set(_matching_below(folder, parts)))


def _matching_below(folder: str, parts: list[str]) -> Iterator[str]:
    """Yield the files whose paths match these parts of a glob. The `folder` ends with a slash."""
    part, *rest = parts
    if part == "**":  # It stands for any number of folders.
        yield from _matching_below(folder, rest or ["*"])
        rest = parts
    if _WILDCARD.search(part):
        names = [name for name in _names_in(folder) or [] if fnmatch.fnmatchcase(name, part)]
    else:
        names = [part] if FILES.exists(folder + part) else []
    for name in names:
        path = folder + name
        if rest:
            yield from _matching_below(f"{path}/", rest)
        elif not _is_remote_folder(path):
            yield path


def _names_in(folder: str) -> list[str] | None:
    """Return the names of the files and folders in a remote folder, or None if it is no folder."""
    if not FILES.exists(folder):
        return None
    try:
        # `match` cannot be used, since it would take a bracket in the folder's name for a glob.
        entries = list(_systems().get_filesystem(folder)._list(folder))
    except BeamIOError as error:
        if "is not a directory" in str(error):  # Beam has no other way to tell a file.
            return None
        raise
    return [entry.path.rpartition("/")[2] for entry in entries]


def _is_remote_folder(path: str) -> bool:
    return _has_folders(path) and _names_in(path) is not None


def _has_folders(path: str) -> bool:
    """Whether the path's file system has real folders. An object store only has long names."""
    return _systems().get_filesystem(path).has_dirs()


def _systems() -> Any:
    """Return Beam's file systems. S3 needs options, which are unset until there is a pipeline."""
    if FileSystems._pipeline_options is None and not RuntimeValueProvider.runtime_options:
        FileSystems.set_options(PipelineOptions([]))
    return FileSystems
