"""The package where it cannot write, and without its extras."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import river_lmedian
from tests.tables.reading import as_workbook

EXTRAS = ["apache_beam", "dask", "distributed", "matplotlib", "openpyxl", "pyarrow"]

# A script's lines that define `kernels`: all those of the modules that it has imported.
FIND_KERNELS = """
from numba.extending import is_jitted
modules = [module for name, module in sys.modules.items() if name.startswith("river_lmedian")]
members = [member for module in modules for member in vars(module).values()]
stages = [member for member in members if hasattr(member, "__wrapped__")]
members += [getattr(stage, "kernel", None) for stage in stages]
kernels = [member for member in members if is_jitted(member)]
assert kernels
"""


def python(*arguments, **options):
    return subprocess.run([sys.executable, *arguments], capture_output=True, text=True, **options)


def test_with_no_writable_cache_the_command_works_and_says_why_it_waits(tmp_path):
    # Files stand where the folders would go, since permissions do not stop root.
    source = Path(river_lmedian.__file__).parent
    shutil.copytree(source, tmp_path / source.name, ignore=shutil.ignore_patterns("__pycache__"))
    for package in tmp_path.rglob("__init__.py"):
        package.with_name("__pycache__").touch()
    (blocked := tmp_path / "data.csv").write_text("x\n1\n2\n9\n")
    env = os.environ | dict.fromkeys(["HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"], str(blocked))
    done = python("-m", "river_lmedian.cli", "cluster", blocked, "-k", "2", cwd=tmp_path, env=env)
    assert (done.returncode, done.stderr.count("compiling its kernels")) == (0, 1)
    assert not list(tmp_path.rglob("*.nb[ic]"))


LATER = """
import os, sys, numpy as np
def refuse_writing(event, arguments):  # Since permissions do not stop root.
    writes = event == "open" and arguments[2] & (os.O_WRONLY | os.O_RDWR)
    if writes or event in ("os.mkdir", "tempfile.mkstemp"):
        raise PermissionError(30, "Read-only file system")
if sys.argv[1] == "read-only":
    sys.addaudithook(refuse_writing)
from river_lmedian import LearnMedian, LearnMedianClusterer
rng = np.random.default_rng(0)
for k, width, options in [
    (30, 3, {"scale": True, "metric": "manhattan", "memory": 4}),
    ("auto", 2, {"metric": "haversine", "center_type": "median", "max_distance": 20}),
    (3, 70, {"metric": "cosine", "refine": False, "rounding": "randomized"}),
    (3, 2, {"metric": "chebyshev"}),
    (25, 70, {"missing": "fill", "center_type": "median"}),
]:
    core, model = LearnMedian(k, **options), LearnMedianClusterer(k, **options)
    for size in [3000, 1] + [100] * 12:
        core.update(points := 50 * rng.random((size, width)))
    core.predict(points), core.rounded_centers
    for point in points.tolist() * 3:
        model.predict_one(x := dict(zip(["lat", "lon", *range(width)], point)))
        model.learn_one(x)
"""
EVERY_KERNEL = f"""
import sys
from river_lmedian.cli import main
main(["warm-up"])
{FIND_KERNELS}
print([kernel for kernel in kernels if not kernel.signatures])
"""


def test_after_warm_up_no_process_compiles_even_if_it_cannot_write(tmp_path):
    env = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    first = python("-c", EVERY_KERNEL, env=env)
    assert (first.stdout, first.stderr.count("compiling its kernels")) == ("[]\n", 1)
    for access in "writable", "read-only":
        later = python("-B", "-c", LATER, access, env=env)
        assert (later.returncode, later.stderr) == (0, "")


def test_importing_loads_no_extra_and_compiles_nothing():
    script = f"""
import sys, river_lmedian.cli, river_lmedian.evaluation
print([name for name in {EXTRAS} if name in sys.modules])
{FIND_KERNELS}
print([kernel for kernel in kernels if kernel.signatures])
"""
    assert python("-c", script).stdout == "[]\n[]\n"


@pytest.mark.parametrize(
    ("module", "flags", "extra"),
    [
        ("river_lmedian.cli", "compare data --plot p.png", "plot"),
        ("river_lmedian.cli", "cluster data --plot p.png", "plot"),
        ("river_lmedian.cli", "cluster data", "parquet"),
        ("river_lmedian.cli", "cluster book", "excel"),
        ("beam_pipeline.__main__", "--input data --time t --window 1d --output o", "beam"),
    ],
)
def test_a_feature_that_needs_an_extra_names_it(tmp_path, module, flags, extra):
    (tmp_path / "data").write_bytes(b"PAR1")
    (tmp_path / "book").write_bytes(as_workbook(Data=[]))
    hide = f"import sys; sys.modules.update(dict.fromkeys({EXTRAS}))"
    done = python("-c", f"{hide}; from {module} import main; main()", *flags.split(), cwd=tmp_path)
    assert done.stderr.startswith("error: ") and f"river-lmedian[{extra}]" in done.stderr


def test_a_plain_install_reads_and_labels_csv(tmp_path):
    (tmp_path / "data").write_text("x\n" + "1.5\n" * 30_000)  # Enough to ask for pyarrow.
    hide = f"import sys; sys.modules.update(dict.fromkeys({[*EXTRAS, 'pandas', 'polars']}))"
    script = f"{hide}; from river_lmedian.cli import main; main()"
    done = python("-c", script, "cluster", "data", "--labels", "-", cwd=tmp_path)
    assert done.stdout == "x,label\n" + "1.5,0\n" * 30_000
