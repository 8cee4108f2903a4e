"""`lmedian compare` for texts: our clusters beside those of river's `TextClust`."""

import argparse
import json
import time
from collections.abc import Callable, Iterator
from dataclasses import asdict, dataclass
from typing import Any

from ...commandline.console import say, show
from ...core import warm_up
from ...core.engine.clustering import NOISE
from ...evaluation.text_table import aligned
from ...tables.base import tidy
from ...tables.columns import Names
from ...texts import TextModel
from ...texts.settings import TEXTS_A_WINDOW
from ...texts.warmup import warm_up_stories
from ..source import Source, open_source
from . import opening

TEXTS_A_LIMIT = 10_000  # `--time-limit` is for this many texts, as its help says.

LEGEND = """
Each text is labelled, and then learned. Mutual information is normalised; it and the adjusted Rand
index are 1 where the labels agree with the classes of --label."""


@dataclass(frozen=True)
class _Score:
    """How one model did, as `--json` prints it. The agreements are None without classes."""

    mutual_information: float | None
    adjusted_rand: float | None
    n_labels: int
    seconds_per_point: float
    n_points: int


class _Contestant:
    """A model of texts, with the time that it has taken and the labels that it gave."""

    def __init__(self, label: Callable[[Any], Any], learn: Callable[[Any], Any]) -> None:
        from river import metrics  # Slow to load, and of no use to the other commands.

        self.seconds = 0.0
        self._label = label
        self._learn = learn
        self._n_texts = 0
        self._labels = set[Any]()
        self._rand = metrics.AdjustedRand()
        # The two share a confusion matrix, so updating the first updates both.
        self._information = metrics.NormalizedMutualInfo(self._rand.cm)

    def label_and_learn(self, text: str, true_class: str | None) -> None:
        """Label a text, then learn from it, and take note of the label and the time."""
        start = time.perf_counter()
        label = self._label(text)
        self._learn(text)
        self.seconds += time.perf_counter() - start
        self._n_texts += 1
        self._labels.add(label)
        if true_class is not None:
            self._rand.update(true_class, str(label))

    def score(self) -> _Score:
        """Return how it has done so far."""
        has_classes = self._rand.cm.n_samples > 1
        return _Score(
            mutual_information=self._information.get() if has_classes else None,
            adjusted_rand=self._rand.get() if has_classes else None,
            n_labels=len(self._labels - {None, NOISE}),
            seconds_per_point=self.seconds / self._n_texts,
            n_points=self._n_texts,
        )


def compare_texts(args: argparse.Namespace) -> None:
    """Score our clusterer and `TextClust` on the same texts, and print the comparison."""
    opening.check_flags(args)
    if args.plot:
        raise ValueError("--plot is not for a comparison of texts: leave it out")
    model = opening.new_model(args)
    request = opening.request_for(args, model)
    contestants = _contestants(model)
    with open_source(args.file, request, TEXTS_A_WINDOW) as source:
        for n_texts, (text, true_class) in enumerate(_texts_and_classes(source, args.label), 1):
            for contestant in contestants.values():
                contestant.label_and_learn(text, true_class)
            allowed_seconds = args.time_limit * max(n_texts / TEXTS_A_LIMIT, 1)
            if any(contestant.seconds > allowed_seconds for contestant in contestants.values()):
                say(f"both were stopped after {n_texts:,} texts, since one passed --time-limit")
                break
    scores = {name: contestant.score() for name, contestant in contestants.items()}
    if args.json:
        show(json.dumps({name: asdict(score) for name, score in scores.items()}))
    else:
        show(f"{_as_table(scores)}\n{LEGEND}")


def _contestants(ours: opening.Model) -> dict[str, _Contestant]:
    """Return our model and river's, by name."""
    from river.cluster import TextClust  # Slow to load, and of no use to the other commands.
    from river.feature_extraction import BagOfWords

    if isinstance(ours, TextModel):  # Loading the kernels must not count as our time.
        warm_up_stories()
    else:
        warm_up(ours.windowed.engine.options)
    peer = TextClust(real_time_fading=False, fading_factor=0.001, tgap=100, auto_r=True)
    pipeline = BagOfWords() | peer
    return {
        "LearnMedian": _Contestant(lambda text: ours.answer(text).label, ours.learn_one),
        "TextClust": _Contestant(pipeline.predict_one, pipeline.learn_one),
    }


def _texts_and_classes(source: Source, class_name: str | None) -> Iterator[tuple[str, str | None]]:
    """Yield each text with its cell in the column of true classes, or None if none is named."""
    column = Names(source.table.names, say).position(class_name) if class_name else None
    for block in source.blocks(lambda: TEXTS_A_WINDOW):
        for row, text in zip(block.kept.tolist(), block.texts, strict=True):
            true_class = None if column is None else tidy(block.chunk.columns[column][row])
            yield text, true_class


def _as_table(scores: dict[str, _Score]) -> str:
    rows = [["model", "mutual information", "adj. Rand", "labels", "us/text"]]
    for name, score in scores.items():
        rows.append(
            [
                name,
                _agreement_as_cell(score.mutual_information),
                _agreement_as_cell(score.adjusted_rand),
                f"{score.n_labels:,}",
                f"{score.seconds_per_point * 1e6:,.0f}",
            ]
        )
    return aligned(rows)


def _agreement_as_cell(agreement: float | None) -> str:
    return "-" if agreement is None else f"{agreement:.3f}"
