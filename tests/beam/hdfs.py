"""A stand-in for the package `hdfs`, held in memory. Beam's own `HadoopFileSystem` runs on it."""

import io
import posixpath
from types import SimpleNamespace


class HdfsError(Exception):
    pass


class Cluster:
    """Keeps the rules that the client documents for WebHDFS.

    Creating a file makes its folders. A rename makes none, never replaces a file, and moves its
    source into a target that is a folder. Only a folder can be listed, and one level deep.
    """

    def __init__(self):
        self.files, self.folders = {}, {"/"}

    def as_package(self):
        return SimpleNamespace(HdfsError=HdfsError, InsecureClient=lambda *_, **__: self)

    def status(self, path, strict=True):
        path = posixpath.normpath(path)
        if path in self.folders:
            return {"type": "DIRECTORY", "length": 0, "modificationTime": 0}
        if path in self.files:
            return {"type": "FILE", "length": len(self.files[path]), "modificationTime": 0}
        if strict:
            raise HdfsError(f"File {path} does not exist.")
        return None

    def list(self, path, status):
        if self.status(path)["type"] == "FILE":
            raise HdfsError(f"{path!r} is not a directory.")
        paths = sorted({*self.files, *self.folders} - {"/"})
        inside = [own for own in paths if posixpath.dirname(own) == posixpath.normpath(path)]
        return [(posixpath.basename(own), self.status(own)) for own in inside]

    def makedirs(self, path):
        if path in self.files:
            raise HdfsError(f"Parent path is not a directory: {path}")
        if path not in self.folders:
            self.makedirs(posixpath.dirname(path))
            self.folders.add(path)

    def write(self, path):
        if self.status(path, strict=False):
            raise HdfsError(f"{path} already exists")
        if ":" in path or any(len(name.encode()) > 255 for name in path.split("/")):
            raise HdfsError(f"Invalid path name {path}")
        self.makedirs(posixpath.dirname(path))
        self.files[path] = b""
        return _Writer(self.files, path)

    def read(self, path, offset, length):
        if path not in self.files:
            raise HdfsError(f"Path is not a file: {path}")
        return io.BytesIO(self.files[path][offset : offset + length])

    def rename(self, source, target):
        if target in self.folders:
            target = posixpath.join(target, posixpath.basename(source))
        has_folder = posixpath.dirname(target) in self.folders
        if source not in self.files or target in self.files or not has_folder:
            raise HdfsError(f"Unable to rename {source!r} to {target!r}.")
        self.files[target] = self.files.pop(source)

    def delete(self, path, recursive):
        def stays(other):
            return not f"{other}/".startswith(f"{path}/")

        self.files = {own: data for own, data in self.files.items() if stays(own)}
        self.folders = set(filter(stays, self.folders))


class _Writer:
    def __init__(self, files, path):
        self._files, self._path = files, path

    def __enter__(self):
        return self

    def __exit__(self, *_):
        pass

    def write(self, data):
        self._files[self._path] += data
