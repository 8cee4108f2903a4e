"""Undoing a change that was cut short, by an error or by Ctrl-C."""

from collections.abc import Callable, Iterable
from typing import TypeVar

import numpy as np

T = TypeVar("T")


def all_or_nothing(
    change: Callable[[], T], owners: Iterable[object], rng: np.random.Generator
) -> T:
    """Call `change`. If it raises, put back the attributes of the `owners`, and the random state.

    The copies are shallow, so that they cost next to nothing. Therefore `change` may give an
    attribute a new array, but must never write into the one that it had.
    """
    before = [(attributes, attributes.copy()) for attributes in map(vars, owners)]
    random_state = rng.bit_generator.state
    try:
        return change()
    except BaseException as error:
        for attributes, old in before:
            attributes.update(old)
        rng.bit_generator.state = random_state
        raise unmasked(error)  # noqa: B904  # It has its own cause, if any.


def unmasked(error: BaseException) -> BaseException:
    """Return the error behind the `SystemError` of a kernel that was interrupted as it returned."""
    while type(error) is SystemError and error.__cause__ is not None:
        error = error.__cause__
    return error
