"""Five real streams, k=8 and windows of 100. Each peer gets its best setting for each stream.

Every setting, of ours and of the peers, is a mean over the same seeds.
"""

from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from pathlib import Path
from statistics import geometric_mean, mean
from typing import Any

from river import cluster

from river_lmedian import LearnMedianClusterer
from river_lmedian.evaluation import Score, compare

from .arguments import data_parser
from .batch_peers import FasterPam, MiniBatch, Windowed, best_cost
from .report import print_table
from .streams import REAL, real_stream

K, SIZE, N_SEEDS = 8, 100, 3
OURS, BASE, WIDER = "ours", "`KMeans`", "`KMeans`, 9 half-lives"
WITHOUT_CHANCE = "`DBSTREAM`", "`DenStream`"
AVERAGED = "loss", "point_cost", "n_centers", "label_changes", "seconds_per_point", "size"
Scores = dict[str, list[Score]]  # For each contestant, one for each of its settings.


def contestants(quick: bool, seed: int) -> dict[str, list[Any]]:
    ours, kmeans = (partial(kind, K, seed=seed) for kind in (LearnMedianClusterer, cluster.KMeans))
    models = {
        OURS: [ours()],
        BASE: [kmeans(halflife=h) for h in (0.5, 0.1, 0.02)],
    }
    if quick:
        return models
    return models | {
        WIDER: [kmeans(halflife=h) for h in (0.9, 0.7, 0.5, 0.3, 0.2, 0.1, 0.05, 0.02, 0.005)],
        'ours, `center_type="median"`': [ours(center_type="median")],
        "ours, `window_size=20`": [ours(window_size=20)],
        "ours, `window_size=10`": [ours(window_size=10)],
        "ours, `refine=False`": [ours(refine=False)],
        "`STREAMKMeans`": [
            cluster.STREAMKMeans(size, K, halflife=h, seed=seed)
            for size in (10, 50)
            for h in (0.1, 0.5, 0.9)
        ],
        "`CluStream`": [
            cluster.CluStream(K, n_micro, time_window=horizon, halflife=h, seed=seed)
            for n_micro, horizon, h in ((30, 100, 0.5), (30, 1000, 0.5), (100, 1000, 0.1))
        ],
        "`DBSTREAM`": [
            cluster.DBSTREAM(radius, fading_factor=fading, intersection_factor=overlap)
            for radius, fading, overlap in ((0.5, 0.01, 0.3), (1, 0.01, 0.3), (1, 0.05, 0.9))
        ],
        "`DenStream`": [
            cluster.DenStream(decay, epsilon=radius, n_samples_init=SIZE)
            for decay, radius in ((0.01, 0.25), (0.01, 0.5), (0.25, 1.0))
        ],
        "`MiniBatchKMeans`": [Windowed(MiniBatch(K, r, seed), SIZE) for r in (0, 0.01, 0.1, 0.5)],
        "FasterPAM, last window": [Windowed(FasterPam(K, 1, seed), SIZE)],
        "FasterPAM, last five": [Windowed(FasterPam(K, 5, seed), SIZE)],
    }


def scores_on(name: str, folder: Path, quick: bool) -> Scores:
    stream = [dict(enumerate(point)) for point in real_stream(name, folder).tolist()]
    models = {
        f"{g} {i} {seed}": model
        for seed in range(N_SEEDS)
        for g, group in contestants(quick, seed).items()
        for i, model in enumerate(group)
        if not seed or g not in WITHOUT_CHANCE
    }
    result = compare(stream, models, n_clusters=K, time_limit=60, best_cost=partial(best_cost, k=K))

    def over_seeds(setting: str) -> Score:
        runs = [score for own, score in result.items() if own.rpartition(" ")[0] == setting]
        if stopped := [score for score in runs if score.problem]:
            return stopped[0]
        fields = [f for f in AVERAGED if getattr(runs[0], f) is not None]
        return replace(runs[0], **{f: mean(getattr(run, f) for run in runs) for f in fields})

    groups = contestants(quick, 0).items()
    return {g: [over_seeds(f"{g} {i}") for i in range(len(group))] for g, group in groups}


def best(scores: Scores, name: str, field: str = "loss") -> Score | None:
    """Return the best setting that finished."""
    finished = [s for s in scores[name] if not s.problem and getattr(s, field) is not None]
    return min(finished, key=lambda score: getattr(score, field), default=None)


def figure(scores: Scores, name: str, field: str, by: str) -> float | None:
    """Return a field of the setting that is best `by` another."""
    score = best(scores, name, by)
    return score and getattr(score, field)


def shares(streams: list[Scores], field: str, base: str) -> Iterator[list[str]]:
    yield [f"{base}, itself", *(f"{figure(s, base, field, field):.3f}" for s in streams), ""]
    for name in (name for name in streams[0] if name != base):
        cells, ratios = [], []
        for scores in streams:
            if (value := figure(scores, name, field, field)) is None:
                cells.append("stopped")
                continue
            ratios.append(value / figure(scores, base, field, field))
            n_centers = figure(scores, name, "n_centers", field)
            cells.append(f"{ratios[-1]:.2f}" + f" ({n_centers:.0f})" * (abs(n_centers - K) > 0.5))
        yield [name, *cells, f"{geometric_mean(ratios):.3f}" * (len(ratios) == len(streams))]


def upkeep(streams: list[Scores]) -> Iterator[list[str]]:
    fields: dict[str, Callable[[float], str]] = {
        "label_changes": "{:.0%}".format,
        "seconds_per_point": lambda seconds: f"{seconds * 1e6:,.0f}",
        "size": lambda size: f"{size / 1e3:,.0f}",
    }
    for name in streams[0]:
        values = {f: [figure(s, name, f, "loss") for s in streams] for f in fields}
        known = {f: [value for value in values[f] if value is not None] for f in fields}
        yield [name, *(shown(mean(known[f])) if known[f] else "" for f, shown in fields.items())]


def main() -> None:
    parser = data_parser(__doc__)
    parser.add_argument("--quick", action="store_true", help="against river's KMeans only")
    args = parser.parse_args()
    with ProcessPoolExecutor(2) as pool:
        streams = list(pool.map(partial(scores_on, folder=args.data, quick=args.quick), REAL))
    header, base = ["", *REAL, "geometric mean"], BASE if args.quick else WIDER
    losses = shares(streams, "loss", BASE)
    print_table("Loss as a share of KMeans' (centers, if not 8)", header, losses)
    print_table("Point-by-point cost, likewise", header, shares(streams, "point_cost", base))
    print_table("Means over the streams", ["", "relabelled", "µs a point", "kB"], upkeep(streams))
    problems = [
        (n, s.problem) for stream in streams for n in stream for s in stream[n] if s.problem
    ]
    print_table("Settings that were stopped", ["model", "why"], problems)


if __name__ == "__main__":
    main()
