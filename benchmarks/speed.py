"""The loops that users run, on real data, as ratios to a peer in the same run.

Each point is answered and then learned, by a fresh model. Drain3 is timed if it is installed, as
`logs.py` describes.
"""

import importlib.util
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path
from statistics import geometric_mean
from typing import Any

import numpy as np
from river import cluster, preprocessing

from river_lmedian import LearnMedianClusterer, LearnMedianDetector, LearnMedianTextClusterer

from . import anomalies, logs, stories
from .arguments import data_parser
from .report import best_times, print_table
from .streams import REAL, raw_stream, real_stream

K = 8
SHORT = 1500  # The rows of a short stream.
Maker = Callable[[], Any]


def predict_and_learn(make: Maker, stream: Sequence[Any]) -> None:
    model = make()
    for x in stream:
        model.predict_one(x)
        model.learn_one(x)


def score_and_learn(make: Maker, stream: Sequence[Any]) -> None:
    model = make()
    for x in stream:
        model.score_one(x)
        model.learn_one(x)


def learn_and_label(make: Callable[[], logs.Labeller], systems: list[list[str]]) -> None:
    for lines in systems:
        labeller = make()
        for line in lines:
            labeller(line)


def as_dicts(points: np.ndarray) -> list[dict[int, float]]:
    return [dict(enumerate(point)) for point in points.tolist()]


def k_means() -> Any:
    return cluster.KMeans(K, halflife=0.1, seed=0)


def on_the_five_streams(
    streams: dict[str, np.ndarray], ours: Maker, peer: Maker
) -> Iterator[list[str]]:
    """Yield a row for the whole streams, and one for their starts."""
    for name, length, repeats in ("whole", None, 5), (f"first {SHORT:,} rows", SHORT, 25):
        ratios = []
        for points in streams.values():
            stream = as_dicts(points[:length])
            jobs = [partial(predict_and_learn, make, stream) for make in (ours, peer)]
            our_time, peers_time = best_times(*jobs, repeats=repeats)
            ratios.append(peers_time / our_time)
        yield [name, *(f"{ratio:.2f}" for ratio in [*ratios, geometric_mean(ratios)])]


def standardised(folder: Path) -> Iterator[list[str]]:
    streams = {name: real_stream(name, folder) for name in REAL}
    return on_the_five_streams(streams, partial(LearnMedianClusterer, K, seed=0), k_means)


def raw(folder: Path) -> Iterator[list[str]]:
    streams = {name: raw_stream(name, folder) for name in REAL}
    ours = partial(LearnMedianClusterer, K, seed=0, scale=True)
    return on_the_five_streams(streams, ours, lambda: preprocessing.StandardScaler() | k_means())


def timed_row(work: str, n_items: int, ours: Callable, peer: Callable, target: float) -> list[str]:
    our_time, peers_time = best_times(ours, peer, repeats=3)
    micros = [f"{seconds / n_items * 1e6:.1f}" for seconds in (our_time, peers_time)]
    return [work, *micros, f"{peers_time / our_time:.2f}", f"{target:g}"]


def on_flows(folder: Path) -> Iterator[list[str]]:
    """The peer takes no categories, so it gets the flows without them."""
    flows, _ = anomalies.flows(folder, 0.02, seed=0, with_categories=True)
    numbers, _ = anomalies.flows(folder, 0.02, seed=0, with_categories=False)
    peer = partial(score_and_learn, partial(anomalies.trees, seed=0), numbers)
    for output in "rarity", "distance":
        make = partial(LearnMedianDetector, output=output, categories=anomalies.CATEGORIES, seed=0)
        ours = partial(score_and_learn, make, flows)
        yield timed_row(f"a flow's {output}, over `HalfSpaceTrees`", len(flows), ours, peer, 1)


def on_headlines(folder: Path) -> Iterator[list[str]]:
    texts, _ = stories.read(folder / "raw_headlines.csv", "text", "story")
    makers = LearnMedianTextClusterer, partial(stories.peer, stories.PEER_SETTINGS[0], None)
    ours, peer = (partial(predict_and_learn, make, texts[:3000]) for make in makers)
    yield timed_row("a raw headline, over `TextClust`", 3000, ours, peer, 5)


def on_logs(folder: Path) -> Iterator[list[str]]:
    if not importlib.util.find_spec("drain3"):
        return
    paths = sorted((folder / "logs").glob("*.csv"))
    for column in "message", "line":
        systems = [stories.read(path, column, "event")[0].tolist() for path in paths]
        ours, peer = (partial(learn_and_label, make, systems) for make in (logs.ours, logs.drain))
        yield timed_row(f"a log's {column}, over Drain3", sum(map(len, systems)), ours, peer, 0.5)


def other_uses(folder: Path) -> Iterator[list[str]]:
    for rows in on_flows, on_headlines, on_logs:
        yield from rows(folder)


def main() -> None:
    folder = data_parser(__doc__).parse_args().data
    header = ["times as fast", *REAL, "geometric mean"]
    print_table("Standardised, over `KMeans`", header, standardised(folder))
    print_table("Raw, `scale=True`, over `StandardScaler | KMeans`", header, raw(folder))
    header = ["", "ours, µs", "peer, µs", "times as fast", "target"]
    print_table("Alerts, stories and logs", header, other_uses(folder))


if __name__ == "__main__":
    main()
