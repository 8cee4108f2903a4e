"""Templates in logs, beside Drain3. Each line is learned, and then labelled, by a fresh model.

Drain3 pins libraries that Beam needs in newer versions, so it is no dependency of ours. To have
its figures too: pip install --no-deps drain3 cachetools
"""

import importlib.util
import time
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
from sklearn.metrics import adjusted_rand_score

from river_lmedian import LearnMedianTextClusterer

from .arguments import data_parser
from .report import print_table
from .stories import read

Labeller: TypeAlias = Callable[[str], int]  # It learns a line, and returns its label.


def ours() -> Labeller:
    model = LearnMedianTextClusterer(kind="logs")

    def learn_and_label(line: str) -> int:
        model.learn_one(line)
        return model.predict_one(line)

    return learn_and_label


def drain() -> Labeller:
    drain3: Any = importlib.import_module("drain3")
    miner = drain3.TemplateMiner(config=drain3.template_miner_config.TemplateMinerConfig())
    return lambda line: miner.add_log_message(line)["cluster_id"]


def grouping_accuracy(truth: Sequence[str], labels: Sequence[int]) -> float:
    """Return the share of lines whose label has exactly the lines of their true template."""
    by_template = Counter(truth)
    by_label = Counter(labels)
    pairs = Counter(zip(truth, labels, strict=True))
    n_right = sum(
        count
        for (template, label), count in pairs.items()
        if count == by_template[template] == by_label[label]
    )
    return n_right / len(truth)


def figures(make: Callable[[], Labeller], lines: list[str], truth: list[str]) -> list[float]:
    """Return the grouping accuracy, the adjusted Rand index, and the µs for a line."""
    times = []
    for _ in range(3):
        labeller = make()
        start = time.perf_counter()
        labels = list(map(labeller, lines))
        times.append(time.perf_counter() - start)
    micros = min(times) / len(lines) * 1e6
    return [grouping_accuracy(truth, labels), adjusted_rand_score(truth, labels), micros]


def rows(folder: Path, column: str, makers: list[Callable[[], Labeller]]) -> Iterator[list[str]]:
    by_system = {}
    for path in sorted(folder.glob("*.csv")):
        lines, truth = (own.tolist() for own in read(path, column, "event"))
        by_system[path.stem] = np.array([figures(make, lines, truth) for make in makers])
    by_system["mean"] = np.mean(list(by_system.values()), axis=0)
    for name, results in by_system.items():
        yield [name, *(f"{ga:.2f}; {rand:.2f}; {micros:.0f}" for ga, rand, micros in results)]


def main() -> None:
    args = data_parser(__doc__).parse_args()
    makers = {"ours": ours}
    if importlib.util.find_spec("drain3"):
        makers["Drain3"] = drain
    for column in "message", "line":
        title = f"Each {column}: grouping accuracy; adjusted Rand index; µs"
        print_table(title, ["", *makers], rows(args.data / "logs", column, list(makers.values())))


if __name__ == "__main__":
    main()
