"""From the start of a process to the first centers, and what the compiler makes of the kernels."""

import os
import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from functools import partial

import numba
import numpy as np

from river_lmedian.core.base.arrays import FAR
from river_lmedian.core.metric import kernels
from river_lmedian.core.metric.names import ROOT
from river_lmedian.core.search import swaps

from .report import best_times, print_table

SCRIPT = """
import random
from {} as Model
model = Model(n_clusters=8, seed=0)
for _ in range(500):
    x = {{i: random.random() for i in range(9)}}
    model.predict_one(x)
    model.learn_one(x)
assert len(model.centers) == 8
"""


def start(model: str, cache: str) -> None:
    command = [sys.executable, "-c", SCRIPT.format(model)]
    subprocess.run(command, check=True, env={**os.environ, "NUMBA_CACHE_DIR": cache})


def starts() -> Iterator[list[str]]:
    ours = partial(start, "river_lmedian import LearnMedianClusterer")
    with tempfile.TemporaryDirectory() as root:
        first, second, peer = best_times(
            lambda: ours(tempfile.mkdtemp(dir=root)),
            partial(ours, root),
            partial(start, "river.cluster import KMeans", root),
            repeats=3,
        )
    for name, seconds, target in ("second process", second, 1.5), ("first, compiling", first, 10):
        yield [name, *(f"{s:.1f}" for s in (seconds, peer, seconds - peer)), f"{target:g}"]


def vector_instructions() -> Iterator[list[str]]:
    """Compile afresh, since cached code cannot be read. The patterns are those of x86-64."""
    square, column, chosen = np.zeros((4, 4)), np.zeros(4), np.arange(4)
    euclidean = kernels.Formula(sums_absolutes=False, finishing=ROOT, converts=False, cap=FAR)
    for kernel, arguments in (
        (kernels.pairwise, (euclidean, square, square)),
        (kernels.assign, (euclidean, square, square)),
        (swaps.improve, (square, column, chosen, 1, 0.0, 0)),
    ):
        compiled = numba.jit(kernel.py_func, **kernel.targetoptions)
        compiled(*arguments)
        [code] = compiled.inspect_asm().values()
        found = re.findall(r"\bv?(fmadd|sub|min|sqrt)\d*pd\b.*%([xyz])mm", code)
        names = ", ".join(sorted({name for name, _ in found}))
        width = max(({"x": 128, "y": 256, "z": 512}[size] for _, size in found), default=0)
        yield [f"`{kernel.__name__}`", str(len(found)), names, str(width)]


def main() -> None:
    print_table(
        "Seconds to the first centers", ["", "ours", "`KMeans`", "longer", "target"], starts()
    )
    print_table("Vector instructions", ["kernel", "count", "kinds", "bits"], vector_instructions())


if __name__ == "__main__":
    main()
