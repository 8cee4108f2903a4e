"""numba's cache must never serve a kernel that was compiled from older source."""

import subprocess
import sys
import types

import river_lmedian  # noqa: F401


def test_a_kernel_notices_a_change_in_a_constant_that_it_imports(tmp_path):
    (tmp_path / "scaled.py").write_text(
        "from factor import FACTOR\n"
        "from river_lmedian.core.jit import kernel\n"
        "@kernel\n"
        "def times(x):\n"
        "    return FACTOR * x\n"
    )
    for factor in 2, 30:
        (tmp_path / "factor.py").write_text(f"FACTOR = {factor}\n")
        command = [sys.executable, "-c", "import scaled; print(scaled.times(1))"]
        assert int(subprocess.check_output(command, cwd=tmp_path)) == factor


def test_no_kernel_reaches_into_another_of_our_modules():
    modules = [module for name, module in sys.modules.items() if name.startswith("river_lmedian")]
    kernels = [f.py_func for m in modules for f in vars(m).values() if hasattr(f, "py_func")]
    assert len(kernels) > 20
    for kernel in kernels:
        for name in set(kernel.__code__.co_names) & set(kernel.__globals__):
            used = kernel.__globals__[name]
            if isinstance(used, types.ModuleType):
                assert used not in modules, (kernel, name)
            elif hasattr(used, "py_func"):
                assert used.py_func.__module__ == kernel.__module__, (kernel, name)
            elif not callable(used):  # Only such constants are in the digest.
                assert name.isupper() and isinstance(used, int | float | tuple), (kernel, name)
