"""The one format for saved models, pickles and Beam state: an `.npz` of plain arrays.

Loading runs no code. The archive has these members, which `docs/saving.md` describes in full:

- `header` is JSON. It also holds the arrays that are single numbers.
- `packed` has the bytes of all the arrays with a dot in their names, which are most of a model's.
  Opening a member for each would take longer than a small round does.
- Every other array is a member by itself.
"""

import io
import json
import math
import os
import zipfile
import zlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from .atomic import replacing
from .migrations import VERSION, migrate

FORMAT = "river-lmedian"
TEXT_MODEL_ENTRY = "texts"  # What the header of a model of strings has in place of "options".

_ZIP_SIGNATURE = b"PK\x03\x04"  # The first bytes of every `.npz`.
_REFERENCE = "pickled object"  # In a pickle's header, the key of a position among its objects.
# The fewest floats that are worth trying in 32 bits. Fewer would save less than 4 kB.
_MIN_NARROWED = 1000
# What zipfile, json, numpy and our own decoders raise for a part that is missing or malformed.
_SIGNS_OF_DAMAGE = (
    ArithmeticError,
    AttributeError,
    EOFError,
    LookupError,
    OSError,
    RuntimeError,
    TypeError,
    ValueError,
    zipfile.BadZipFile,
    zlib.error,
)

FilePath: TypeAlias = str | os.PathLike[str]


class CheckpointError(ValueError):
    """The bytes are not a model that this release can open."""


@dataclass(frozen=True)
class UsersObject:
    """In a header: a name or a value that could be loaded only by running the user's code.

    A pickle holds the object itself. A file holds its `stand_in`, and refuses it if it has none.
    """

    value: Any
    stand_in: str | int | None


class Checkpoint(NamedTuple):
    """A model as JSON values and arrays. Each front end may add its own to the core's."""

    header: dict[str, Any]
    arrays: dict[str, np.ndarray]

    def to_bytes(self) -> bytes:
        """Encode the checkpoint. Equal checkpoints give equal bytes."""
        return self._encoded(_stand_in_for)

    def for_pickle(self) -> dict[str, Any]:
        """Return entries for a pickle's state: the bytes, and the user's objects beside them."""
        objects = []

        def set_aside(foreign: UsersObject) -> Any:
            objects.append(foreign.value)
            return {_REFERENCE: len(objects) - 1}

        data = self._encoded(set_aside)
        return {"checkpoint": data, "objects": objects}

    @classmethod
    def from_pickle(cls, state: Mapping[str, Any]) -> "Checkpoint":
        """Decode the checkpoint in a pickle's state. Early releases set no objects aside."""
        return cls.from_bytes(state["checkpoint"], "the pickle", state.get("objects", ()))

    def _encoded(self, as_json: Callable[[UsersObject], Any]) -> bytes:
        scalars = {}
        to_pack = {}
        members = {}
        for key, array in sorted(self.arrays.items()):
            if array.ndim == 0:
                scalars[key] = array.item()
            elif "." in key:
                to_pack[key] = _narrowed(array)
            else:
                members[key] = array
        members["packed"], contents = _packed(to_pack)

        header = {
            **self.header,
            "format": FORMAT,
            "version": VERSION,
            "scalars": scalars,
            "packed": contents,
        }
        text = json.dumps(header, sort_keys=True, ensure_ascii=False, default=as_json)
        # A text may hold half of a surrogate pair, which `json.loads` lets pass in the same way.
        encoded = np.frombuffer(text.encode(errors="surrogatepass"), np.uint8)
        buffer = io.BytesIO()
        np.savez(buffer, allow_pickle=False, header=encoded, **members)
        return buffer.getvalue()

    @classmethod
    def from_bytes(cls, data: bytes, name: str, objects: Sequence[Any] = ()) -> "Checkpoint":
        """Decode a checkpoint of any version, into the current one. Errors call it `name`.

        `objects` are those that a pickle has set aside.
        """
        # Data that ends within the signature passes here, to be reported as truncated.
        if not _ZIP_SIGNATURE.startswith(data[: len(_ZIP_SIGNATURE)]):
            raise _not_a_model(name)
        with decoding(name), np.lib.npyio.NpzFile(io.BytesIO(data), allow_pickle=False) as archive:
            header = _read_header(archive, name, objects)
            arrays = {key: archive[key] for key in archive if key != "header"}
            for key, number in header.pop("scalars").items():
                arrays[key] = np.array(number)
            if "packed" in header:  # In early versions, every array was a member by itself.
                arrays.update(_unpacked(arrays.pop("packed"), header.pop("packed")))
            migrate(header, arrays)
        return cls(header, arrays)

    def save(self, path: FilePath) -> None:
        """Write the file whole or not at all."""
        with replacing(path) as file:
            file.write(self.to_bytes())

    @classmethod
    def load(cls, path: FilePath) -> "Checkpoint":
        """Read a file of any version, into the current one."""
        return cls.from_bytes(Path(path).read_bytes(), os.fspath(path))


@contextmanager
def decoding(name: str) -> Iterator[None]:
    """Report whatever the block finds missing or malformed as damage to the checkpoint `name`."""
    try:
        yield
    except CheckpointError:  # It is a `ValueError` too, but already says what is wrong.
        raise
    except _SIGNS_OF_DAMAGE as error:
        raise CheckpointError(f"{name} is truncated or damaged: {error}") from error


def _read_header(archive: Mapping[str, Any], name: str, objects: Sequence[Any]) -> dict[str, Any]:
    """Return an archive's header, or raise if another program or a later release wrote it."""
    if "header" not in archive:
        raise _not_a_model(name)
    text = bytes(archive["header"])
    if not text.startswith(b"{"):
        raise _not_a_model(name)
    header = json.loads(text, object_hook=partial(_with_object, objects) if objects else None)
    if header.get("format") != FORMAT:
        raise _not_a_model(name)
    if header["version"] > VERSION:
        raise CheckpointError(
            f"{name} has format version {header['version']}, and this release reads up to "
            f"version {VERSION}: upgrade {FORMAT}"
        )
    return header


def _stand_in_for(foreign: UsersObject) -> str | int:
    """Return what a file holds in place of a user's object."""
    if foreign.stand_in is None:
        raise ValueError(
            f"{foreign.value!r} cannot be saved, since loading a {type(foreign.value).__name__} "
            "would run code: use names made of text, numbers, dates and tuples, or pickle the model"
        )
    return foreign.stand_in


def _with_object(objects: Sequence[Any], entry: dict[str, Any]) -> Any:
    """Return the object that a dict of the header refers to, or else that dict."""
    return objects[entry[_REFERENCE]] if _REFERENCE in entry else entry


def _not_a_model(name: str) -> CheckpointError:
    return CheckpointError(f"{name} is not a saved {FORMAT} model")


def _narrowed(array: np.ndarray) -> np.ndarray:
    """Return a large array of floats in 32 bits if that loses nothing, as with most embeddings."""
    if array.dtype != np.float64 or array.size < _MIN_NARROWED:
        return array
    with np.errstate(over="ignore", under="ignore"):
        narrow = array.astype(np.float32)
    return narrow if np.array_equal(narrow, array) else array


def _packed(arrays: Mapping[str, np.ndarray]) -> tuple[np.ndarray, list[Any]]:
    """Return the arrays' bytes one after another, and a list of their names, types and shapes."""
    data = b"".join(array.tobytes() for array in arrays.values())
    contents = [[key, array.dtype.str, array.shape] for key, array in arrays.items()]
    return np.frombuffer(data, np.uint8), contents


def _unpacked(data: np.ndarray, contents: list[Any]) -> dict[str, np.ndarray]:
    """Cut bytes into writable arrays with the names, types and shapes that `contents` lists.

    Floats that were narrowed get their 64 bits back.
    """
    arrays = {}
    offset = 0
    for key, dtype, shape in contents:
        array = np.frombuffer(data, dtype, math.prod(shape), offset).reshape(shape)
        offset += array.nbytes
        arrays[key] = array.astype(np.float64) if array.dtype == np.float32 else array.copy()
    return arrays
