"""What happens when a constant of the core is halved or doubled, in a copy of the package."""

import json
import re
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from statistics import geometric_mean

import numpy as np
from sklearn.metrics import adjusted_rand_score

from river_lmedian import LearnMedian

from .arguments import data_parser
from .batch_peers import cost_of
from .labels import SIZE, our_labels
from .report import print_table
from .streams import LABELLED, REAL, classes_of, raw_stream, real_stream

ROOT = Path(__file__).parent.parent
CORE = Path("river_lmedian/core")
NEAR_ONE = "CALM_DRIFT", "CAUGHT_OUT", "DISCOUNT", "HARMFUL"  # Their distance from 1 is scaled.
N_SEEDS, N_DRIFTS, N_ROWS = 4, 200, 40
FIGURES = "loss", "replaced", "seconds", "Rand", "jump", "outlier", "moving", "drifts", "rows"


def on_real_streams(folder: Path) -> list[float]:
    """Return the loss, the replaced labels and the time with k=8, and the Rand index when raw."""
    losses, n_replaced, seconds, indices = [], 0, 0.0, []
    for points in (real_stream(name, folder) for name in REAL):
        windows = np.split(points, range(SIZE, len(points), SIZE))
        for seed in range(N_SEEDS):
            model, start = LearnMedian(8, seed=seed), time.process_time()
            rounds = [model.update(window) for window in windows]
            seconds += (time.process_time() - start) * (seed > 0)  # The first may compile.
            losses.append(np.mean([report.loss for report in rounds if report.loss]))
            n_replaced += sum(len(report.replaced) for report in rounds)
    for name in LABELLED:
        points, classes = raw_stream(name, folder), classes_of(name, folder)
        for seed in range(N_SEEDS):
            labels = our_labels(points, len(set(classes)), seed=seed, scale=True)
            indices.append(adjusted_rand_score(classes[SIZE:], labels[SIZE:]))
    return [geometric_mean(losses), n_replaced / N_SEEDS, seconds, np.mean(indices)]


def cost_after(event: str, k: int, n_features: int, seed: int) -> float:
    """Return the cost of the 15 windows after a jump or an outlier, over the true centers'."""
    rng, model, ratios = np.random.default_rng(seed), LearnMedian(k, seed=seed), []
    means = rng.uniform(0, 20, (k, n_features))
    for t in range(-80, 17):
        if t == 0 and event == "jump":
            means += (1, 5, 100)[seed % 3] * rng.normal(size=means.shape)
        window = rng.choice(means, SIZE) + rng.normal(size=(SIZE, n_features))
        if t == 0 and event == "outlier":
            window[-1] = 1e6
        if t > 1:
            ratios.append(cost_of(model.centers, window) / cost_of(means, window))
        model.update(window)
    return float(np.mean(ratios))


def keeps_labels_in_a_drift(seed: int) -> bool:
    """Whether five clusters that travel for 200 windows end with the labels that they had."""
    rng, model, first = np.random.default_rng(seed), LearnMedian(5, seed=seed), None
    means, steps = rng.uniform(0, 40, (5, 3)), rng.normal(0, 0.1, (5, 3)) + rng.normal(0, 0.1, 3)
    for _ in range(200):
        means += steps
        model.update(rng.choice(means, SIZE) + rng.normal(0, 0.5, (SIZE, 3)))
        first = first or model.predict(means).tolist()
    return model.predict(means).tolist() == first


def replaces_a_label_in_a_row(seed: int) -> bool:
    """Whether a label is replaced as a row of clusters drifts sideways, and leaves long trails."""
    rng, model = np.random.default_rng(seed), LearnMedian(4, seed=seed)
    rows = ([(x, t / 5) for x in (0, 10, 20, 30)] for t in range(150))
    windows = (rng.choice(means, SIZE) + rng.normal(0, 0.3, (SIZE, 2)) for means in rows)
    return any(model.update(window).replaced for window in windows)


def share_moving_long_after_a_jump(seed: int) -> float:
    """Return the share of the calm windows after a jump in which the centers still move."""
    rng, model, moved = np.random.default_rng(seed), LearnMedian(3, seed=seed), []
    means, held = rng.uniform(0, 20, (3, 2)), None
    for t in range(-80, 150):
        if t == 0:
            means += 100 * rng.normal(size=means.shape)
        model.update(rng.choice(means, SIZE) + rng.normal(size=(SIZE, 2)))
        if t > 20:
            moved.append(not np.array_equal(held, model.centers))
        held = model.centers
    return float(np.mean(moved))


def figures(folder: Path) -> list[float]:
    """Return a value for each of `FIGURES`."""
    cases = [(k, d, seed) for k, d in ((3, 2), (8, 2), (8, 8)) for seed in range(12)]
    after = [geometric_mean(cost_after(e, *case) for case in cases) for e in ("jump", "outlier")]
    moving = np.mean([share_moving_long_after_a_jump(seed) for seed in range(24)])
    n_lost = sum(not keeps_labels_in_a_drift(seed) for seed in range(N_DRIFTS))
    n_rows = sum(replaces_a_label_in_a_row(seed) for seed in range(N_ROWS))
    return [*on_real_streams(folder), *after, moving, n_lost, n_rows]


def source_of(core: Path, module: str) -> Path:
    """Return the core's file for a name such as `choice` or, if that is not unique, `a/b`."""
    paths = list(core.rglob(f"{module}.py"))
    if len(paths) != 1:
        raise SystemExit(f"the core has {len(paths)} files named {module}.py")
    return paths[0]


def row(folder: Path, constant: str | None, factor: float) -> list[str]:
    """Return the figures of a copy of the package in which this constant is scaled."""
    with tempfile.TemporaryDirectory() as copy:
        for package in "river_lmedian", "benchmarks":
            shutil.copytree(ROOT / package, Path(copy, package))
        if constant:
            module, name = constant.split(".")
            path = source_of(Path(copy, CORE), module)
            scaled = "1 + (\\1 - 1) * {}" if name in NEAR_ONE else "type(\\1)((\\1) * {})"
            new = f"{name} = {scaled.format(factor)}"
            text, count = re.subn(rf"(?m)^{name} = ([^#\n]+)", new + "  ", path.read_text())
            if not count:
                raise SystemExit(f"{module}.py has no constant {name}")
            path.write_text(text)
        command = [sys.executable, "-m", "benchmarks.constants", str(folder.resolve()), "--json"]
        found = json.loads(subprocess.check_output(command, cwd=copy))
    return [f"{constant} × {factor:g}" if constant else "as is", *map("{:.4g}".format, found)]


def rows(folder: Path, constants: list[str], factors: list[float]) -> Iterator[list[str]]:
    changes = [(None, 1.0), *((name, factor) for name in constants for factor in factors)]
    with ThreadPoolExecutor(2) as pool:
        yield from pool.map(partial(row, folder), *zip(*changes, strict=True))


def main() -> None:
    parser = data_parser(__doc__)
    parser.add_argument(
        "constants", nargs="*", help="such as choice.MAX_SAY or adaptive/schedule.CALM_NEED"
    )
    parser.add_argument("--factors", type=float, nargs="+", default=[0.5, 2])
    parser.add_argument("--json", action="store_true", help="print the present figures alone")
    args = parser.parse_args()
    if args.json:
        print(json.dumps(figures(args.data)))
        return
    print_table("Constants", ["", *FIGURES], rows(args.data, args.constants, args.factors))


if __name__ == "__main__":
    main()
