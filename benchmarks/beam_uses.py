"""Stories and alerts in Beam on Prism, beside the river estimators on the same rows."""

import ast
import itertools
import multiprocessing
import resource
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

import apache_beam as beam
import numpy as np
from apache_beam.transforms.window import GlobalWindows, TimestampedValue
from sklearn.metrics import average_precision_score, normalized_mutual_info_score, roc_auc_score

from beam_pipeline import AssignClusters, LearnMedianCenters, ScoreAnomalies
from river_lmedian import LearnMedianDetector

from . import anomalies, stories
from .arguments import data_parser
from .beam_state import on_prism
from .report import print_table

SECONDS = 60  # Of a window in `on_prism`.
N_UNSCORED = 1000  # The first flows, as in `anomalies.py`.


def answers_of(rows: Sequence[dict], window_size: int, steps: Callable[[Any], Any]) -> list[Any]:
    """Return what the steps answer for each row, in the rows' order."""

    def stamped(number: int, row: dict) -> TimestampedValue:
        return TimestampedValue(row | {"number": number}, (number + 0.5) * SECONDS / window_size)

    def source() -> Any:
        return beam.Create(enumerate(rows)) | beam.MapTuple(stamped)

    with tempfile.TemporaryDirectory() as folder:

        @beam.ptransform_fn
        def answer_and_write(points: Any) -> Any:
            return (
                steps(points)
                | beam.MapTuple(lambda row, answer: repr((row["number"], answer)))
                | beam.WindowInto(GlobalWindows())
                | beam.io.WriteToText(f"{folder}/answers", shard_name_template="")
            )

        on_prism(source, answer_and_write)
        lines = Path(folder, "answers").read_text().splitlines()
    return [answer for _, answer in sorted(map(ast.literal_eval, lines))]


def on_headlines(folder: Path) -> Iterator[list[str]]:
    texts, truth = stories.read(folder / "raw_headlines.csv", "text", "story")
    order = np.random.default_rng(0).permutation(len(texts))
    rows = [{"title": text} for text in texts[order]]
    for using in "own", "previous":

        def steps(points: Any, using: str = using) -> Any:
            centers = points | LearnMedianCenters(text="stories", features=["title"])
            return points | AssignClusters(centers, using=using)

        labels = list(map(str, answers_of(rows, 200, steps)))
        yield [using, f"{normalized_mutual_info_score(truth[order], labels):.3f}"]


def on_flows(folder: Path) -> Iterator[list[str]]:
    for share, judge in (0.02, average_precision_score), (0.15, roc_auc_score):
        in_beam = []
        in_river = []
        for seed in range(anomalies.N_SEEDS):
            rows, is_attack = anomalies.flows(folder, share, seed, with_categories=True)
            for figures, score in (in_beam, beams_rarities), (in_river, rivers_rarities):
                figures.append(judge(is_attack[N_UNSCORED:], score(rows, seed)[N_UNSCORED:]))
        yield [
            f"{share:.0%}",
            judge.__name__,
            f"{np.mean(in_beam):.3f}",
            f"{np.mean(in_river):.3f}",
        ]


def beams_rarities(rows: list[dict], seed: int) -> list[float]:
    categories = {name: sorted({row[name] for row in rows}) for name in anomalies.CATEGORIES}

    def steps(points: Any) -> Any:
        centers = points | LearnMedianCenters(
            rarity=True, features=list(rows[0]), categories=categories, seed=seed
        )
        return points | ScoreAnomalies(centers)

    return answers_of(rows, LearnMedianDetector().window_size, steps)


def rivers_rarities(rows: list[dict], seed: int) -> list[float]:
    detector = LearnMedianDetector(output="rarity", categories=anomalies.CATEGORIES, seed=seed)
    rarities = []
    for row in rows:
        rarities.append(detector.score_one(row))
        detector.learn_one(row)
    return rarities


def one_large_window(folder: Path, n_texts: int) -> list[str]:
    """Learn from headlines, each with a word of its own. This process is the worker."""
    texts, _ = stories.read(folder / "raw_headlines.csv", "text", "story")

    def headlines(_: None) -> Iterator[TimestampedValue]:
        for number, text in zip(range(n_texts), itertools.cycle(texts)):
            yield TimestampedValue(f"{text} {stories.made_up_word(number)}", 1)

    start = time.perf_counter()
    on_prism(
        lambda: beam.Create([None]) | beam.FlatMap(headlines),
        lambda: LearnMedianCenters(text="stories"),
    )
    seconds = time.perf_counter() - start
    units_a_megabyte = 1e6 if sys.platform == "darwin" else 1e3
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / units_a_megabyte
    return [f"{n_texts:,}", f"{megabytes:.0f}", f"{seconds:.0f}"]


def large_windows(folder: Path) -> Iterator[list[str]]:
    for n_texts in 1000, 100_000, 1_000_000:
        with multiprocessing.get_context("spawn").Pool(1) as pool:
            yield pool.apply(one_large_window, (folder, n_texts))


def main() -> None:
    folder = data_parser(__doc__).parse_args().data
    # This comes first, since a process inherits its parent's peak memory.
    print_table("One window of texts", ["texts", "peak MB", "seconds"], large_windows(folder))
    header = ["`using`", "normalised mutual information"]
    print_table("Shuffled headlines, in windows of 200", header, on_headlines(folder))
    print_table("Flows", ["attacks", "figure", "Beam", "river"], on_flows(folder))


if __name__ == "__main__":
    main()
