"""The one format for saved models, pickles and Beam state: an `.npz` of plain arrays.

Loading runs no code. `docs/saving.md` describes the layout.
"""

import io
import json
import math
import os
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from .atomic import replacing
from .migrations import migrate

FORMAT = "river-lmedian"
VERSION = 4

FilePath: TypeAlias = str | os.PathLike[str]


class CheckpointError(ValueError):
    """The bytes are not a model that this release can open."""


class Checkpoint(NamedTuple):
    """A model as JSON values and arrays. Each front end may add its own to the core's."""

    header: dict[str, Any]
    arrays: dict[str, np.ndarray]

    def to_bytes(self) -> bytes:
        """Encode the checkpoint. Equal checkpoints give equal bytes."""
        scalars = {key: array.item() for key, array in self.arrays.items() if array.ndim == 0}
        arrays = {key: array for key, array in sorted(self.arrays.items()) if array.ndim}
        # A member of the archive takes longer to open than a small round takes. So the
        # arrays of the model's parts, which have dots in their names, share one.
        parts = {key: _narrowed(arrays.pop(key)) for key in [*arrays] if "." in key}
        packed = [[key, array.dtype.str, array.shape] for key, array in parts.items()]
        arrays["packed"] = np.frombuffer(b"".join(a.tobytes() for a in parts.values()), np.uint8)
        own = {"format": FORMAT, "version": VERSION, "scalars": scalars, "packed": packed}
        text = np.frombuffer(json.dumps({**self.header, **own}, sort_keys=True).encode(), np.uint8)
        buffer = io.BytesIO()
        np.savez(buffer, allow_pickle=False, header=text, **arrays)
        return buffer.getvalue()

    @classmethod
    def from_bytes(cls, data: bytes, name: str) -> "Checkpoint":
        """Decode a checkpoint. Errors call it `name`."""
        foreign = CheckpointError(f"{name} is not a saved {FORMAT} model")
        if not b"PK\x03\x04".startswith(data[:4]):
            raise foreign
        with decoding(name), np.lib.npyio.NpzFile(io.BytesIO(data), allow_pickle=False) as archive:
            if "header" not in archive:
                raise foreign
            text = bytes(archive["header"])
            header = json.loads(text) if text.startswith(b"{") else {}
            if header.get("format") != FORMAT:
                raise foreign
            if header["version"] > VERSION:
                raise CheckpointError(
                    f"{name} has format version {header['version']}, and this release reads up to "
                    f"version {VERSION}: upgrade {FORMAT}"
                )
            arrays = {key: archive[key] for key in archive if key != "header"}
            arrays.update((key, np.array(value)) for key, value in header.pop("scalars").items())
            if "packed" in header:
                arrays.update(_unpacked(arrays.pop("packed"), header.pop("packed")))
            migrate(header, arrays)
        return cls(header, arrays)

    def save(self, path: FilePath) -> None:
        """Write the file whole or not at all."""
        with replacing(path) as file:
            file.write(self.to_bytes())

    @classmethod
    def load(cls, path: FilePath) -> "Checkpoint":
        """Read a file."""
        return cls.from_bytes(Path(path).read_bytes(), os.fspath(path))


def _narrowed(array: np.ndarray) -> np.ndarray:
    """Return floats in 32 bits if that loses nothing, as with most embeddings."""
    if array.dtype != np.float64 or array.size < 1000:
        return array
    with np.errstate(over="ignore", under="ignore"):
        narrow = array.astype(np.float32)
    return narrow if np.array_equal(narrow, array) else array


def _unpacked(data: np.ndarray, contents: list[Any]) -> Iterator[tuple[str, np.ndarray]]:
    offset = 0
    for key, dtype, shape in contents:
        array = np.frombuffer(data, dtype, math.prod(shape), offset).reshape(shape)
        offset += array.nbytes
        yield key, array.astype(np.float64) if array.dtype == np.float32 else array.copy()


@contextmanager
def decoding(name: str) -> Iterator[None]:
    """Report whatever is missing or malformed as damage to the checkpoint `name`."""
    malformed = (ValueError, LookupError, TypeError, AttributeError, OverflowError, RuntimeError)
    try:
        yield
    except CheckpointError:
        raise
    except (*malformed, OSError, EOFError, zipfile.BadZipFile, zlib.error) as error:
        raise CheckpointError(f"{name} is truncated or damaged: {error}") from error
