"""The detector beside river's `HalfSpaceTrees`. Each row is scored, and then learned."""

import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from river import anomaly, datasets, evaluate, metrics, preprocessing
from sklearn.metrics import average_precision_score, roc_auc_score

from river_lmedian import LearnMedianDetector

from .arguments import data_parser
from .report import print_table

CATEGORIES = "protocol_type", "service", "flag"
N_ROWS, N_SEEDS = 8000, 3
BASELINE = 400  # The pump's rows that are learned.
Stream = tuple[list[dict[Any, Any]], np.ndarray]


def trees(seed: int, **_: Any) -> Any:
    return preprocessing.MinMaxScaler() | anomaly.HalfSpaceTrees(seed=seed)


MODELS: dict[str, Callable[..., Any]] = {
    "rarity": partial(LearnMedianDetector, output="rarity"),
    "distance": LearnMedianDetector,
    "`HalfSpaceTrees`": trees,
}


def flows(folder: Path, share: float, seed: int, with_categories: bool) -> Stream:
    """Return the flows with so few of their attacks that those have this share."""
    frame = pd.read_csv(folder / "flows.csv")
    is_attack = (frame.pop("class") != "normal").to_numpy()
    chance = share / (1 - share) * (~is_attack).sum() / is_attack.sum()
    kept = ~is_attack | (np.random.default_rng(seed).random(len(frame)) < chance)
    frame = frame if with_categories else frame.drop(columns=list(CATEGORIES))
    return frame[kept][:N_ROWS].to_dict("records"), is_attack[kept][:N_ROWS]


def table(path: Path, seed: int) -> Stream:
    data = np.load(path)
    order = np.random.default_rng(seed).permutation(len(data["y"]))[:N_ROWS]
    return [dict(enumerate(row)) for row in data["X"][order].tolist()], data["y"][order]


def played(model: Any, stream: Stream, n_skipped: int) -> tuple[float, float, float]:
    """Return the average precision, the ROC AUC, and the µs for a row."""
    scores, start = [], time.perf_counter()
    for x in stream[0]:
        scores.append(model.score_one(x))
        model.learn_one(x)
    micros = (time.perf_counter() - start) / len(scores) * 1e6
    both = stream[1][n_skipped:], scores[n_skipped:]
    return average_precision_score(*both), roc_auc_score(*both), micros


def pump_runs(folder: Path) -> Iterator[tuple[pd.DataFrame, np.ndarray]]:
    for path in sorted((folder / "pump").glob("*.csv")):
        frame = pd.read_csv(path, sep=";").drop(columns=["datetime", "changepoint"])
        is_fault = frame.pop("anomaly").to_numpy()
        yield frame, is_fault


def against_baseline(model: Any, frame: pd.DataFrame) -> list[float]:
    """Learn the first rows, and return the scores of the rest."""
    points = frame.to_dict("records")
    for x in points[:BASELINE]:
        model.learn_one(x)
    return list(map(model.score_one, points[BASELINE:]))


def hotelling(frame: pd.DataFrame) -> np.ndarray:
    """Return Hotelling's T² of the rows after the baseline."""
    offsets = (frame[BASELINE:] - frame[:BASELINE].mean()).to_numpy()
    return (offsets @ np.linalg.pinv(frame[:BASELINE].cov().to_numpy()) * offsets).sum(axis=1)


def on_the_pump(folder: Path, score: Callable[[pd.DataFrame], Any]) -> float:
    """Return the mean ROC AUC of the runs."""
    areas = [roc_auc_score(y[BASELINE:], score(frame)) for frame, y in pump_runs(folder)]
    return float(np.mean(areas))


def rows(folder: Path, names: list[str]) -> Iterator[list[str]]:
    for name in names:
        make, seeds = MODELS[name], range(N_SEEDS)
        few, many = (
            [
                played(
                    make(seed=s, categories=CATEGORIES),
                    flows(folder, share, s, make is not trees),
                    1000,
                )
                for s in seeds
            ]
            for share in (0.02, 0.15)
        )
        paths = sorted((folder / "anomalies").glob("*.npz"))
        sets = [played(make(seed=s), table(path, s), 300)[1] for path in paths for s in seeds]
        shuttle = evaluate.progressive_val_score(datasets.Shuttle(), make(seed=0), metrics.ROCAUC())
        pump = [
            on_the_pump(folder, lambda frame, s=s, make=make: against_baseline(make(seed=s), frame))
            for s in seeds
        ]
        figures = np.mean(few, axis=0)[0], np.mean(many, axis=0)[1], np.mean(sets)
        figures += np.mean(pump), shuttle.get()
        yield [
            name,
            *(f"{figure:.3f}" for figure in figures),
            f"{np.min(few + many, axis=0)[2]:.0f}",
        ]


def main() -> None:
    parser = data_parser(__doc__)
    parser.add_argument("--quick", action="store_true", help="rarity alone")
    args = parser.parse_args()
    header = ["", "2% attacks: average precision", "15%: ROC AUC", "eight sets: ROC AUC"]
    header += ["pump: ROC AUC", "Shuttle: river's `ROCAUC`", "µs a flow"]
    print_table("Anomalies", header, rows(args.data, list(MODELS)[: 1 if args.quick else None]))
    print(f"\nHotelling's T² on the pump: {on_the_pump(args.data, hotelling):.3f}")


if __name__ == "__main__":
    main()
