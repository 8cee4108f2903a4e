"""Learned state as named plain arrays, which is what checkpoints hold."""

from collections.abc import Callable, Iterator, Mapping
from typing import ClassVar

import numpy as np

from ..arrays import Floats


class Stateful:
    """An object that declares the attributes it learns.

    `SAVED` gives each one's shape, as sizes or names of axes; "" is a scalar, and "features" is
    the width of a point. "columns" is that width too, for an array that holds no point. `PARTS`
    names attributes that are `Stateful` themselves, or None. These names are the file format:
    changing one takes a new version, and a migration. `COSTS` names the attributes that are
    measured with the metric, and so change with its units.

    A round may replace these attributes, but never writes into their arrays: see `rollback.py`.
    """

    SAVED: ClassVar[dict[str, str]] = {}
    PARTS: ClassVar[tuple[str, ...]] = ()
    COSTS: ClassVar[tuple[str, ...]] = ()

    def parts(self, prefix: str = "") -> Iterator[tuple[str, "Stateful"]]:
        """Yield this object and all its parts, each with the prefix of its arrays' names."""
        yield prefix, self
        for name in self.PARTS:
            if (part := getattr(self, name)) is not None:
                yield from part.parts(f"{prefix}{name}.")

    def arrays(self) -> dict[str, np.ndarray]:
        """Return copies of all that has been learned."""
        return {key: np.array(getattr(owner, name)) for owner, name, key, _ in self._fields()}

    def set_arrays(self, arrays: Mapping[str, np.ndarray], shared: Mapping[str, int]) -> None:
        """Take saved arrays, if their shapes agree with each other and with `shared` sizes."""
        sizes: dict[tuple[Stateful, str], int] = {}
        for owner, name, key, shape in self._fields():
            array, blank = arrays[key], np.asarray(getattr(owner, name))
            expected = tuple(
                int(axis)
                if axis.isdigit()
                else shared.get(axis, sizes.setdefault((owner, axis), n))
                for axis, n in zip(shape, array.shape, strict=True)
            )
            # Kernels check neither bounds nor NaN.
            fits = array.dtype.kind == blank.dtype.kind and array.shape == expected
            if not fits or not np.isfinite(array).all():
                raise ValueError(f"{key} does not fit the rest of the model")
            setattr(owner, name, np.array(array, blank.dtype, order="C") if shape else array.item())

    def map_points(self, function: Callable[[Floats], Floats], columns: bool = False) -> None:
        """Replace every array of points by the function's result, and those of `columns` too."""
        for owner, name, _, shape in self._fields():
            if shape[-1:] == ["features"] or (columns and shape == ["columns"]):
                setattr(owner, name, function(getattr(owner, name)))

    def multiply_costs(self, factor: float) -> None:
        """Bring all costs into new units."""
        for _, part in self.parts():
            for name in part.COSTS:
                setattr(part, name, getattr(part, name) * factor)

    def _fields(self) -> Iterator[tuple["Stateful", str, str, list[str]]]:
        for prefix, part in self.parts():
            for attribute, shape in part.SAVED.items():
                yield part, attribute, prefix + attribute, shape.split()
