"""The fingerprint changes with all that could change a kernel's code. Nothing here compiles."""

from collections import namedtuple

import numba
import pytest

from river_lmedian.core.base.fingerprint import NoFingerprintError, fingerprint

pytestmark = pytest.mark.skipif(numba.config.DISABLE_JIT, reason="there are no kernels")

SOURCE = """
import enum, types
from typing import NamedTuple
import numpy as np
from numba import njit
from numpy import floor as rounded

other = types.ModuleType("other")
other.LIMIT = 1
TABLE = np.array([2.0, 3.0])
SIZES = (4, (5, 6))

class Range(NamedTuple):
    low: float
    high: float = 7.0

class Kind(enum.IntEnum):
    FIRST = 8

def make(factor):
    return njit(lambda x: factor * x)

scaled = make(9)

@njit(fastmath={"nsz"})
def callee(x, step=10):
    return rounded(x) + step + 11

@njit
def caller(x):
    inner = [SIZES[0] for _ in range(2)]
    return callee(x) + scaled(x) + other.LIMIT + TABLE[0] + Range(x).low + Kind.FIRST + inner[0]
"""


def defined(source):
    names = {"__name__": "example"}
    exec(source, names)
    return names


def of_caller(names, *argument_types):
    return fingerprint(names["caller"], argument_types, "processor")


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("LIMIT = 1", "LIMIT = 1.0"),
        ("3.0]", "3.5]"),
        ("(5, 6)", "(5, 0)"),
        ("low: float", "first: float\n    low: float"),
        ("= 7.0", "= 7.5"),
        ("FIRST = 8", "FIRST = 0"),
        ("make(9)", "make(0)"),
        ("step=10", "step=0"),
        ("+ 11", "+ 12"),
        ("+ 11", "- 11"),
        ("import floor", "import ceil"),
        ('"nsz"', '"nnan"'),
    ],
)
def test_it_changes_with_anything_that_the_kernel_reaches(before, after):
    assert of_caller(defined(SOURCE.replace(before, after))) != of_caller(defined(SOURCE))


def test_it_stays_when_the_kernel_moves_down_its_file():
    assert of_caller(defined("UNUSED = object()\n" + SOURCE)) == of_caller(defined(SOURCE))


def test_it_changes_with_the_order_of_an_arguments_fields():
    names = defined(SOURCE)
    forwards = numba.typeof(namedtuple("Range", "low high")(0.0, 1.0))
    backwards = numba.typeof(namedtuple("Range", "high low")(0.0, 1.0))
    assert of_caller(names, forwards) != of_caller(names, backwards)


def test_there_is_none_for_an_unforeseen_global_or_argument():
    with pytest.raises(NoFingerprintError, match="uses"):
        of_caller(defined(SOURCE + "callee = lambda x: x"))
    names = defined(SOURCE)
    with pytest.raises(NoFingerprintError, match="argument"):
        of_caller(names, numba.typeof(names["callee"]))


def test_there_is_none_once_a_callee_may_have_been_compiled_with_another_constant():
    names = defined(SOURCE)
    fingerprint(names["callee"], [], "processor")
    names["rounded"] = abs
    with pytest.raises(NoFingerprintError, match="callee has changed"):
        of_caller(names)
