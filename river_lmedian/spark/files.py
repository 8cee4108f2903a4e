"""Models' files at URLs, through Arrow's file systems."""

import fnmatch
import posixpath
import re
import secrets
from urllib.parse import quote

from pyarrow import fs

from ..distributed.files.system import FileSystem

_WILDCARD = re.compile(r"[*?[]")
_OBJECT_STORES = "s3", "gcs", "abfs"  # These show a file only once it is whole.


class ArrowFiles(FileSystem):
    """Reaches URLs such as s3://, gs:// and hdfs://."""

    def read_remote(self, url: str) -> bytes:
        system, path = _system_and_path(url)
        with system.open_input_stream(path, compression=None) as file:
            return file.read()

    def write_remote(self, url: str, data: bytes) -> None:
        system, path = _system_and_path(url)
        draft = path
        if system.type_name not in _OBJECT_STORES:
            system.create_dir(posixpath.dirname(path))
            draft = f"{path}.{secrets.token_hex(4)}.tmp"
        with system.open_output_stream(draft, compression=None) as file:
            file.write(data)
        if draft != path:
            system.move(draft, path)

    def matching_remote(self, pattern: str) -> list[str]:
        if not _WILDCARD.search(pattern):
            return [pattern] if self.exists_remote(pattern) else []
        folder_url = posixpath.dirname(_WILDCARD.split(pattern)[0])
        system, folder = _system_and_path(folder_url)
        entries = system.get_file_info(
            fs.FileSelector(folder, allow_not_found=True, recursive=True)
        )
        urls = (folder_url + entry.path.removeprefix(folder) for entry in entries if entry.is_file)
        return [url for url in urls if fnmatch.fnmatchcase(url, pattern)]

    def exists_remote(self, url: str) -> bool:
        system, path = _system_and_path(url)
        return system.get_file_info(path).type != fs.FileType.NotFound


def _system_and_path(url: str) -> tuple[fs.FileSystem, str]:
    """Return a URL's file system, and its path there. A key's escapes must stay as they are."""
    return fs.FileSystem.from_uri(quote(re.sub("^s3a:", "s3:", url), safe=":/@"))
