"""The points of data.csv, and the command as a process."""

import subprocess
import sys

import numpy as np

from tests import naive

POINTS = naive.blobs(np.random.default_rng(0), 450).round(3)
COMMAND = [sys.executable, "-m", "river_lmedian.cli"]


def lines(points):
    return "".join(f"s{i},{x},{y}\n" for i, (x, y) in enumerate(points.tolist()))


def started(*flags, **streams):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    return subprocess.Popen([*COMMAND, *flags], text=True, **{**pipes, **streams})
