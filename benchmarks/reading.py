"""`lmedian` on a million rows of 8 numbers, beside pandas' `read_csv` of the same file."""

import contextlib
import gzip
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from .report import best_times, print_table

N_ROWS = 1_000_000
CLUSTER = "cluster {} -k 8 --window-size 10000"
# Linux would count this process in the peak of its child, so a small one stands between them.
PEAK = (
    "import resource, subprocess, sys; subprocess.run(sys.argv[1:], capture_output=True); "
    "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
)
WITHOUT_PYARROW = (
    "import sys; sys.modules['pyarrow'] = None; "
    "from river_lmedian.cli import main; sys.exit(main())"
)


def command(arguments: str, has_pyarrow: bool = True) -> list[str]:
    start = ["-m", "river_lmedian.cli"] if has_pyarrow else ["-c", WITHOUT_PYARROW]
    return [sys.executable, *start, *arguments.split()]


def lmedian(arguments: str, has_pyarrow: bool = True, check: bool = True) -> None:
    subprocess.run(command(arguments, has_pyarrow), check=check, capture_output=True)


def frame() -> pd.DataFrame:
    rng = np.random.default_rng(0)
    points = rng.normal(0, 10, (8, 8))[rng.integers(8, size=N_ROWS)] + rng.normal(size=(N_ROWS, 8))
    return pd.DataFrame(points.round(4), columns=list("abcdefgh"))


def times(rows: pd.DataFrame) -> Iterator[list[str]]:
    rows.to_csv("plain.csv", index=False)
    rows.assign(site="Suva, Fiji").to_csv("quoted.csv", index=False)
    rows.to_csv("commas.csv", index=False, sep=";", decimal=",")
    is_missing = np.random.default_rng(0).random(N_ROWS) < 0.1
    rows.assign(h=rows.h.mask(is_missing)).to_csv("gaps.csv", index=False)
    lmedian(CLUSTER.format("plain.csv --save model"))
    for name, file, arguments, options in (
        ("`cluster`", "plain.csv", CLUSTER, {}),
        ("`cluster --labels`", "plain.csv", CLUSTER + " --labels out.csv", {}),
        ("`predict`", "plain.csv", "predict model {} --output out.csv", {}),
        ("`cluster`, with a column of quoted text", "quoted.csv", CLUSTER, {}),
        ("`cluster`, with decimal commas", "commas.csv", CLUSTER, {"sep": ";", "decimal": ","}),
        (
            "`cluster --missing fill`, a tenth of a column",
            "gaps.csv",
            CLUSTER + " --missing fill",
            {},
        ),
    ):
        job = partial(lmedian, arguments.format(file))
        ours, plain, peer = best_times(
            job, partial(job, has_pyarrow=False), partial(pd.read_csv, file, **options), repeats=3
        )
        yield [name, f"{ours:.1f}", f"{peer:.2f}", f"{ours / peer:.1f}", f"{plain / peer:.1f}"]


def peaks(rows: pd.DataFrame) -> Iterator[list[str]]:
    for n_rows in N_ROWS // 4, N_ROWS:
        rows[:n_rows].to_csv("part.csv", index=False)
        runs = (command(CLUSTER.format(f"part.csv {flags}")) for flags in ("", "--labels out.csv"))
        kilobytes = (subprocess.check_output([sys.executable, "-c", PEAK, *run]) for run in runs)
        yield [f"{n_rows:,}", *(f"{int(size) / 1000:.0f}" for size in kilobytes)]


def seconds_to_refuse_blank_lines() -> float:
    Path("blank.gz").write_bytes(gzip.compress(b"x,y\n1,2\n") + gzip.compress(b"\n" * 10**7) * 100)
    start = time.perf_counter()
    lmedian("cluster blank.gz", check=False)
    return time.perf_counter() - start


def main() -> None:
    rows = frame()
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        header = ["command", "seconds", "`read_csv`", "times as long", "without pyarrow"]
        print_table("The whole command", header, times(rows))
        print_table("Peak memory, MB", ["rows", "`cluster`", "with `--labels`"], peaks(rows))
        print(f"\nA billion blank lines are refused in {seconds_to_refuse_blank_lines():.1f} s.")


if __name__ == "__main__":
    main()
