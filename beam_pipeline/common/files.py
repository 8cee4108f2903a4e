"""Reading and writing through Beam's file systems."""

import glob
import os
import secrets
from typing import Any

from apache_beam.io.filesystem import BeamIOError, CompressionTypes
from apache_beam.io.filesystems import FileSystems
from apache_beam.options.pipeline_options import PipelineOptions
from apache_beam.options.value_provider import RuntimeValueProvider

from river_lmedian.core import replacing

OBJECT_STORES = "s3", "gs", "azfs"


def opened(path: str) -> Any:
    """Open a file for its bytes as they are."""
    if is_local(path):
        return open(path, "rb")
    return _systems().open(path, compression_type=CompressionTypes.UNCOMPRESSED)


def read(path: str) -> bytes:
    """Return a file's bytes."""
    with opened(path) as file:
        return file.read()


def write(path: str, data: bytes) -> None:
    """Write a file whole or not at all."""
    if is_local(path):
        os.makedirs(os.path.dirname(path) or ".", exist_ok=True)
        with replacing(path) as file:
            file.write(data)
        return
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
        if FileSystems.get_scheme(path) in OBJECT_STORES or not (exists(path) and exists(draft)):
            raise
        FileSystems.rename([path], [old := f"{draft}.old"])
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


def matching(pattern: str, hidden: bool = False) -> list[str]:
    """Return the files that match a glob, in which `*` matches a first dot only if `hidden`."""
    if is_local(pattern):  # Beam finds nothing for "*.csv", and walks every folder for "./*.csv".
        return list(
            filter(os.path.isfile, glob.glob(pattern, recursive=True, include_hidden=hidden))
        )
    return [file.path for file in _systems().match([pattern])[0].metadata_list]


def is_local(path: str) -> bool:
    """Whether the path is one of this machine's."""
    return not FileSystems.get_scheme(path)


def _systems() -> Any:
    """Return Beam's file systems. S3 needs options, which are unset until there is a pipeline."""
    if FileSystems._pipeline_options is None and not RuntimeValueProvider.runtime_options:
        FileSystems.set_options(PipelineOptions([]))
    return FileSystems


def exists(path: str) -> bool:
    """Whether there is such a file."""
    return _systems().exists(path)


def is_file(path: str) -> bool:
    """Whether there is such a file, and it is no pipe or device."""
    return os.path.isfile(path) if is_local(path) else exists(path)


def absolute(path: str) -> str:
    """Return a path that means the same in a worker with another working folder."""
    return os.path.abspath(path) if is_local(path) else path


def real(path: str) -> str:
    """Return the one spelling that all paths of a file share."""
    return os.path.realpath(path) if is_local(path) else path
