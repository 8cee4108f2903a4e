"""Undoing a change that was cut short, by an error or by Ctrl-C."""

from collections.abc import Callable, Iterable
from typing import TypeVar

T = TypeVar("T")


def all_or_nothing(change: Callable[[], T], owners: Iterable[object]) -> T:
    """Call `change`. If it raises, put back the attributes of the `owners`.

    The copies are shallow, so `change` may replace an attribute, but must not write into one.
    """
    before = [(owner, vars(owner).copy()) for owner in owners]
    try:
        return change()
    except BaseException as error:
        for owner, attributes in before:
            vars(owner).update(attributes)
        raise original_error(error)  # noqa: B904  # It has its own cause, if any.


def original_error(error: BaseException) -> BaseException:
    """Return the error that the user should see.

    If Ctrl-C comes just as a kernel returns, Python wraps it in a `SystemError`.
    """
    while type(error) is SystemError and error.__cause__ is not None:
        error = error.__cause__
    return error
