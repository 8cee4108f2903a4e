"""Run the paper's experiments. Print their tables, and write their figures."""

import argparse
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from river_lmedian import LearnMedian

from ..report import best_times, print_table
from . import figures
from . import scenarios as s
from .lower_bounds import against, approximate_leader
from .runs import SOLUTIONS, Run, play

Case = Callable[[np.random.Generator], tuple[s.Instance, int]]  # An instance, and k.


class Experiment(NamedTuple):
    title: str
    cases: dict[str, Case]
    panel: figures.Panel | None = figures.centers
    moving: bool = False  # Whether the optimum is the best mass for the rounds so far.
    single: bool = False  # Whether one instance will do.


def for_k(make: Callable[[np.random.Generator, int], s.Instance], *ks: int) -> dict[str, Case]:
    return {f"k={k}": lambda rng, k=k: (make(rng, k), k) for k in ks}


BRANCHES = {
    f"λ={base}, T₀={first}": (base, first) for base, first in ((2, 10), (2, 1000), (3, 100))
}
EXPERIMENTS = {
    "square": Experiment("Uniform Square", for_k(lambda rng, _: s.uniform_box(rng), 2, 3, 6)),
    "rectangle": Experiment(
        "Uniform Rectangle", for_k(lambda rng, _: s.uniform_box(rng, 10), 2, 3, 6)
    ),
    "clusters": Experiment("Multiple Clusters", for_k(s.multiple_clusters, 4, 8, 12, 16)),
    "hypersphere": Experiment(
        "Uniform Hypersphere",
        {f"d={d}": lambda rng, d=d: (s.hypersphere(rng, d), 1) for d in (2, 8)},
        figures.mass_on(slice(-1, None), "the origin"),
    ),
    "oscillating": Experiment(
        "Oscillating Instances",
        for_k(lambda rng, _: s.oscillating(rng), 1, 2, 3, 4),
        figures.mass_on(slice(10), "the first cluster"),
        moving=True,
    ),
    "scale": Experiment(
        "Scale Changes",
        for_k(lambda rng, _: s.scale_changes(rng), 1, 2, 3),
        figures.mass_on(slice(-10, None), "the last cluster"),
        moving=True,
    ),
    "scale-long": Experiment(
        "Scale Changes, 50,000 rounds",
        for_k(lambda rng, _: s.scale_changes(rng, 4, 50_000), 2, 3),
        None,
        moving=True,
        single=True,
    ),
    "drifts": Experiment(
        "Small Drifts",
        for_k(lambda rng, _: s.small_drifts(rng), 1, 2, 3)
        | {"k=3, radius 2": lambda rng: (s.small_drifts(rng, 2), 3)},
    ),
    "f1": Experiment(
        "F.1, k=3, an adversary",
        {
            f"against {SOLUTIONS[1 + 2 * r]}": lambda _, r=r: (against(3, r), 3)
            for r in (False, True)
        },
        None,
        single=True,
    ),
    "f2": Experiment("F.2, stars", for_k(s.stars, 2, 4), None),
    "f3": Experiment(
        "F.3, k=4, unseen clusters",
        {f"Δ={gap}": lambda _, gap=gap: (s.revealed(4, gap), 4) for gap in (100, 1000)},
        None,
        single=True,
    ),
    "f4": Experiment(
        "F.4, k=1, shrinking branches",
        {name: lambda _, a=a: (s.shrinking_branches(*a), 1) for name, a in BRANCHES.items()},
        None,
        single=True,
    ),
}


def run_one(name: str, case: str, seed: int) -> Run:
    experiment = EXPERIMENTS[name]
    return play(*experiment.cases[case](np.random.default_rng(seed)), seed, experiment.moving)


def spread(values: list[float]) -> str:
    digits = 3 if np.mean(values) < 10 else 1
    return f"{np.mean(values):,.{digits}f}" + f" ± {np.std(values):.{digits}f}" * (len(values) > 1)


def remark(name: str, case: str, runs: list[Run]) -> str:
    notes = []
    if n_bounds := sum(not run.exact for run in runs):
        notes.append(f"LP bound for {n_bounds} of {len(runs)}")
    if name in ("square", "clusters"):
        notes.append(f"worst default {max(run.ratios[-1, -1] for run in runs):.3f}")
    if name == "hypersphere":
        half, end = (np.mean([r.mass[r.rounds == t, -1] for r in runs]) for t in (1000, 2000))
        notes.append(f"mass on the origin {half:.2f} at 1,000 and {end:.2f} at 2,000")
    if name == "f4":
        notes.append(
            f"approximate leader {approximate_leader(s.shrinking_branches(*BRANCHES[case])):.3f}"
        )
    return "; ".join(notes)


def rows(names: list[str], n_instances: int, folder: Path) -> Iterator[list[str]]:
    with ProcessPoolExecutor() as pool:
        jobs = {
            (name, case): pool.map(
                partial(run_one, name, case), range(1 if e.single else n_instances)
            )
            for name, e in EXPERIMENTS.items()
            for case in e.cases
            if name in names
        }
        for name in names:
            title, cases, panel, *_ = EXPERIMENTS[name]
            results = {case: list(jobs[name, case]) for case in cases}
            figures.draw(folder / f"{name}.png", title, results, panel)
            for case, runs in results.items():
                ends = np.transpose([run.ratios[:, -1] for run in runs]).tolist()
                yield [f"{title}, {case}", *map(spread, ends), remark(name, case, runs)]


def scaling() -> Iterator[list[str]]:
    """k=5 and 100 rounds, each of all n points."""

    def learn(windows: list[np.ndarray], **options: object) -> None:
        model = LearnMedian(5, seed=0, **options)
        for window in windows:
            model.update(window)

    for n in range(1000, 7000, 1000):
        rng = np.random.default_rng(n)
        points = rng.random((n, 2))
        job = partial(learn, [rng.permutation(points) for _ in range(101)])
        times = best_times(partial(job, refine=False, max_candidates=None), job, repeats=3)
        yield [f"{n:,}", *(f"{seconds:.2f}" for seconds in times)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    choices = [*EXPERIMENTS, "scaling"]
    parser.add_argument("--only", nargs="+", choices=choices, default=choices)
    parser.add_argument("--instances", type=int, default=10)
    parser.add_argument("--figures", type=Path, default=Path("build/figures"), metavar="FOLDER")
    args = parser.parse_args()
    args.figures.mkdir(parents=True, exist_ok=True)
    names = [name for name in args.only if name in EXPERIMENTS]
    table = rows(names, args.instances, args.figures)
    print_table("Total loss over the optimum's", ["experiment", *SOLUTIONS, "remarks"], table)
    if "scaling" in args.only:
        print_table("Seconds for 100 rounds, k=5", ["n", "the paper's", "default"], scaling())


if __name__ == "__main__":
    main()
