"""The decorators, compiled and under NUMBA_DISABLE_JIT."""

import pytest

# Each Python function gives another answer than its kernel, which shows which of them ran.
STAGES = """
from types import SimpleNamespace
import numba
from river_lmedian.core.base.jit import compiled_as, direct, kernel, stage

@kernel
def add(metric, x):
    return metric[0] + x

@compiled_as(add)
def measure(metric, x):
    return metric.offset + x

@stage
def twice(metric, x):
    return 2 * measure(metric, x)

with_kernels = SimpleNamespace(compiled=(10,), offset=100)
without = SimpleNamespace(compiled=None, offset=100)
code = direct(add, (10,), 0)
print(twice(with_kernels, 1), twice(without, 1), code((10,), 1))
"""
IGNORING_THE_ATTRIBUTE = """
import types
from numba.extending import typeof_impl
typeof_impl.register(types.FunctionType)(lambda *_: None)
"""
# The plain kernel is first compiled for a caller whose options would forbid its array.
MIXED = """
import numpy as np
from river_lmedian.core.base.jit import inlined_kernel, kernel

@kernel
def count(n):
    return len(np.empty(n))

@inlined_kernel
def caller(n):
    return count(n)

print(caller(3))
"""


def test_a_stage_is_compiled_and_cached_if_its_metric_has_a_compiled_form(installed):
    assert installed.python("-c", STAGES) == ("22 202 11", True)
    assert installed.python("-c", STAGES) == ("22 202 11", False)


@pytest.mark.parametrize("first", ["", IGNORING_THE_ATTRIBUTE], ids=["usual", "newer numba"])
def test_a_stage_notices_a_change_in_the_kernel_behind_a_python_function(installed, first):
    assert installed.python("-c", first + STAGES)[0] == "22 202 11"
    changed = STAGES.replace("metric[0] + x", "metric[0] - x")
    assert installed.python("-c", first + changed)[0] == "18 202 9"


def test_without_the_compiler_a_stage_gets_the_metric_itself(installed):
    installed.environment["NUMBA_DISABLE_JIT"] = "1"
    assert installed.python("-c", STAGES) == ("202 202 11", False)
    assert installed.run() == ("0", False)
    assert not installed.cache.exists()


def test_a_kernel_does_not_inherit_the_options_of_its_caller(installed):
    assert installed.python("-c", MIXED)[0] == "3"
