"""Undoing a change that was cut short, by an error or by Ctrl-C."""

from collections.abc import Callable, Iterable
from typing import TypeVar

T = TypeVar("T")


def all_or_nothing(change: Callable[[], T], owners: Iterable[object]) -> T:
    """Call `change`. If it raises, put back the attributes of the `owners`.

    The copies are shallow, so `change` may replace an attribute, but must not write into one.
    """
    before = [(attributes, attributes.copy()) for attributes in map(vars, owners)]
    try:
        return change()
    except BaseException as error:
        for attributes, old in before:
            attributes.update(old)
        raise unmasked(error)  # noqa: B904  # It has its own cause, if any.


def unmasked(error: BaseException) -> BaseException:
    """Return the error behind the `SystemError` of a kernel that was interrupted as it returned."""
    while type(error) is SystemError and error.__cause__ is not None:
        error = error.__cause__
    return error
