"""`lmedian compare --text`: our stories beside those of river's `TextClust`."""

import argparse
import json
import time
from typing import Any

from ..clusterer import LearnMedianClusterer
from ..commandline.console import say, show
from ..core import Options, warm_up
from ..evaluation.text_table import aligned
from ..tables.base import tidy
from ..tables.columns import Names
from ..text import TEXTS_A_WINDOW
from .source import opened
from .stories import text_options, text_request

LEGEND = """
Each text is labelled, and then learned. Mutual information is normalised; it and the adjusted Rand
index are 1 where the labels agree with the classes of --label."""


class _Run:
    """One pipeline's labels and time."""

    def __init__(self, model: Any) -> None:
        from river import metrics

        self.model, self.seconds, self._labels = model, 0.0, set[Any]()
        self._rand = metrics.AdjustedRand()
        self._information = metrics.NormalizedMutualInfo(self._rand.cm)

    def step(self, text: str, truth: str | None) -> None:
        start = time.perf_counter()
        label = self.model.predict_one(text)
        self.model.learn_one(text)
        self.seconds += time.perf_counter() - start
        self._labels.add(label)
        if truth is not None:
            self._rand.update(truth, str(label))

    def figures(self, n_texts: int) -> dict[str, Any]:
        has_classes = self._rand.cm.n_samples > 1
        return {
            "mutual_information": self._information.get() if has_classes else None,
            "adjusted_rand": self._rand.get() if has_classes else None,
            "n_labels": len(self._labels - {None, -1}),
            "seconds_per_point": self.seconds / n_texts,
            "n_points": n_texts,
        }


def compare_stories(args: argparse.Namespace) -> None:
    """Score both on the same texts, and print the comparison."""
    from river.cluster import TextClust  # Slow to load, and of no use to the other commands.
    from river.feature_extraction import TFIDF, BagOfWords

    warm_up(Options(**(options := text_options(args))))
    ours = LearnMedianClusterer(window_size=args.window_size or TEXTS_A_WINDOW, **options)
    peer = TextClust(real_time_fading=False, fading_factor=0.001, tgap=100, auto_r=True)
    runs, n_texts = {"LearnMedian": _Run(TFIDF() | ours), "TextClust": _Run(BagOfWords() | peer)}, 0
    with opened(args.file, text_request(args, args.text), TEXTS_A_WINDOW) as source:
        column = args.label and Names(source.table.names, say).position(args.label)
        rows = (
            (text, tidy(block.chunk.columns[column][i]) if args.label else None)
            for block in source.blocks(lambda: TEXTS_A_WINDOW)
            for i, text in zip(block.kept.tolist(), block.texts, strict=True)
        )
        for n_texts, (text, truth) in enumerate(rows, 1):
            for run in runs.values():
                run.step(text, truth)
            if max(run.seconds for run in runs.values()) > args.time_limit * max(n_texts / 1e4, 1):
                say(f"both were stopped after {n_texts:,} texts, since one passed --time-limit")
                break
    scores = {name: run.figures(n_texts) for name, run in runs.items()}
    table = [["model", "mutual information", "adj. Rand", "labels", "us/text"]]
    for name, own in scores.items():
        agreements = ("-" if own[key] is None else f"{own[key]:.3f}" for key in list(own)[:2])
        table.append(
            [name, *agreements, f"{own['n_labels']:,}", f"{own['seconds_per_point'] * 1e6:,.0f}"]
        )
    show(json.dumps(scores) if args.json else f"{aligned(table)}\n{LEGEND}")
