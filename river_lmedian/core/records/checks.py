"""Checks on the value of a single parameter."""

import numbers
from collections.abc import Collection, Hashable
from typing import Any, TypeAlias

import numpy as np

from ..base.arrays import LARGEST
from ..inputs.columns import is_vector

Scale: TypeAlias = bool | str | dict[Hashable, float] | tuple[float, ...]


def is_positive(value: Any) -> bool:
    """Whether it is a positive number that, like its reciprocal, is safe to calculate with."""
    is_number = isinstance(value, numbers.Real) and not isinstance(value, bool)
    return is_number and 1 / LARGEST <= float(value) <= LARGEST


def is_choice(value: Any, choices: Collection[str]) -> bool:
    """Whether it is one of these words. Unlike `in`, this is safe for an array."""
    return isinstance(value, str) and value in choices


def check_choice(name: str, value: Any, choices: Collection[str]) -> None:
    """Raise unless the parameter is one of these words."""
    if not is_choice(value, choices):
        listed = ", ".join(map(repr, choices))
        raise ValueError(f"{name} must be one of {listed}, not {value!r}")


def check_flag(name: str, value: Any) -> None:
    """Raise unless the parameter is True or False."""
    if not isinstance(value, bool):
        raise ValueError(f"{name} must be True or False, not {value!r}")


def check_integer(name: str, value: Any, least: int, others: str = "") -> None:
    """Raise unless the parameter is an integer of at least `least`.

    `others` names its other allowed values in the message, as in " or None".
    """
    is_integer = isinstance(value, numbers.Integral) and not isinstance(value, bool)
    if not is_integer or int(value) < least:
        raise ValueError(f"{name} must be an integer of at least {least}{others}, not {value!r}")


def check_window_size(window_size: Any) -> None:
    """Raise unless it is a number of points, or None."""
    if window_size is not None:
        check_integer("window_size", window_size, 1, " or None")


def checked_scale(scale: Any) -> Scale:
    """Return the option `scale`, with fixed units copied into a dict or a tuple of floats."""
    if isinstance(scale, bool | np.bool_):
        return bool(scale)
    if is_choice(scale, ["learn"]):
        return str(scale)
    is_by_name = hasattr(scale, "keys")  # A pandas series is, too.
    if not (is_by_name or is_vector(scale)) or not len(scale):
        raise ValueError(
            f"scale must be True, False, 'learn', or units in a dict or a sequence, not {scale!r}"
        )
    units = dict(scale) if is_by_name else dict(enumerate(scale))
    for name, unit in units.items():
        if not is_positive(unit):
            raise ValueError(
                f"scale gives feature {name!r} the unit {unit!r}: "
                "a unit must be a positive, finite number"
            )
        units[name] = float(unit)
    return units if is_by_name else tuple(units.values())
