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
    assert not list(tmp_path.rglob("*.nbi"))


def test_importing_loads_no_extra_and_compiles_nothing():
    script = f"""
import sys, river_lmedian.cli, river_lmedian.evaluation
print([name for name in {EXTRAS} if name in sys.modules])
print([k for m in list(sys.modules.values()) if m.__name__.startswith("river_lmedian")
       for k in vars(m).values() if getattr(k, "overloads", None)])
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
