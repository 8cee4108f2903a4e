"""`lmedian cluster --text`, and `lmedian predict` with such a model."""

import argparse
import json
import sys
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from typing import Any

from ..commandline import flags
from ..commandline.console import show
from ..commandline.outputs import output
from ..core import Assignment, Checkpoint, Floats, Options, given_options
from ..core.engine.clustering import NOISE
from ..core.saving.checkpoint import decoding
from ..evaluation.text_table import with_texts
from ..tables.base import Request, TableError
from ..text import TEXT_OPTIONS, TEXTS_A_WINDOW
from ..windowed import WindowedModel
from . import models
from .labelled_rows import LabelledRows
from .source import Source, opened

N_PRINTED = 20  # Stories.
N_WORDS = 5
MAX_COUNTED = 200_000  # Words whose texts are counted. Beyond that, the rarer half is forgotten.


def are_in(checkpoint: Checkpoint) -> bool:
    """Whether `lmedian cluster --text` saved this model."""
    return "text" in checkpoint.header


def text_options(args: argparse.Namespace) -> dict[str, Any]:
    """Return the options of a new model of texts. With `-k`, it has no radius."""
    for flag in "features", "exclude", "init_file", "categories", "scale", "plot", "centers":
        if getattr(args, flag, None):
            raise ValueError(f"--{flag.removesuffix('_file')} is not for texts: leave it out")
    given = given_options(vars(args))
    has_k = given.get("n_clusters", "auto") != "auto"
    return TEXT_OPTIONS | ({"radius": None, "memory": Options.memory} if has_k else {}) | given


def text_request(args: argparse.Namespace, column: str | None) -> Request:
    """Return what to ask of the reader. Without a column, each line is a text."""
    return flags.request(args, None, Options(), text=column or None, only_text=True, as_typed=True)


class Stories:
    """A sparse model, the TF-IDF in front of it, and the column that it reads."""

    def __init__(self, model: WindowedModel, saved: dict[str, Any], column: str | None) -> None:
        from river.feature_extraction import TFIDF  # Slow to load, and of no use to numbers.

        self.model, self.column = model, saved.get("column", "") if column is None else column
        self._tfidf = TFIDF()
        self._tfidf.n, self._tfidf.dfs = int(saved.get("n_texts", 0)), Counter(saved.get("counts"))

    @classmethod
    def saved(
        cls, model: WindowedModel, checkpoint: Checkpoint, path: str, column: str | None
    ) -> "Stories":
        """Return what was saved beside the model."""
        if not are_in(checkpoint):
            raise ValueError(f"{path} was not learned with --text: leave that out")
        with decoding(path):
            return cls(model, checkpoint.header["text"], column)

    def to_bytes(self) -> bytes:
        """Return all of it in the saved format."""
        tfidf = self._tfidf
        own = {"column": self.column, "n_texts": tfidf.n, "counts": tfidf.dfs}
        return models.to_bytes(self.model, text=own)

    def rows(self, texts: Sequence[str]) -> Floats:
        """Return texts as the model takes them."""
        features = self.model.features
        return features.unpack([features.pack(self._tfidf.transform_one(text)) for text in texts])

    def learn(self, text: str) -> bytes:
        """Learn from a text, and return its row."""
        tfidf = self._tfidf
        tfidf.learn_one(text)
        self.model.learn_one(x := tfidf.transform_one(text), 1.0)
        if len(tfidf.dfs) > MAX_COUNTED:
            by_count = sorted(tfidf.dfs.items(), key=lambda pair: (-pair[1], pair[0]))
            tfidf.dfs = Counter(dict(by_count[: MAX_COUNTED // 2]))
        return self.model.features.pack(x)


class _Tally:
    """Labels each window's texts by the centers that it gave, and keeps an example of each."""

    def __init__(self, model: WindowedModel, file: LabelledRows | None) -> None:
        self._model, self._file, self._last = model, file, model.last_round
        self._held: list[tuple[bytes, str]] = []
        self.sizes, self.n_retired = Counter[int](), 0
        self.examples: dict[int, tuple[bytes, str]] = {}

    def add(self, row: bytes, text: str) -> None:
        self._held.append((row, text))
        if self._model.last_round is not self._last:
            self.release()

    def release(self) -> None:
        report, is_new = self._model.last_round, self._model.last_round is not self._last
        for label in report.retired if report and is_new else ():
            self.n_retired += self.sizes.pop(label, 0)
            self.examples.pop(label, None)
        held, self._held, self._last = self._held, [], report
        labels = self._nearest(held).labels.tolist()
        self.sizes.update(labels)
        if self._file:
            self._file.release(labels)
        # The centers have moved, so the old examples are measured again.
        tried = [*held, *(self.examples[label] for label in {*labels} & {*self.examples})]
        labels, distances = self._nearest(tried)
        self.examples.update((labels.item(i), tried[i]) for i in distances.argsort()[::-1])

    def _nearest(self, texts: list[tuple[bytes, str]]) -> Assignment:
        return self._model.assign(self._model.features.unpack([row for row, _ in texts]))


def cluster(args: argparse.Namespace) -> None:
    """Find the stories of a file, write what was asked for, and print the largest."""
    options = text_options(args)
    if args.resume:
        checkpoint = Checkpoint.load(args.resume)
        model = WindowedModel.restored(checkpoint, None, args.resume)
        stories = Stories.saved(model, checkpoint, args.resume, args.text)
        model.engine.options.check_same(given := given_options(vars(args)))
        model.change_k(given)
    else:
        stories = Stories(model := WindowedModel(Options(**options), None, None), {}, args.text)
    size = (
        TEXTS_A_WINDOW if model.engine.options.radius else 10 * model.engine.options.most_clusters
    )
    model.window_size = args.window_size or model.window_size or max(size, TEXTS_A_WINDOW)
    with ExitStack() as stack:
        labels, saved = (
            path and stack.enter_context(output(path)) for path in (args.labels, args.save)
        )
        source = stack.enter_context(
            opened(args.file, text_request(args, stories.column), model.room())
        )
        rows = LabelledRows(labels, source.table, ["label"], args.keep_skipped) if labels else None
        tally = _Tally(model, rows)
        for text in _texts(source, stories, rows, args.save):
            tally.add(stories.learn(text), text)
        if model.is_blank:
            raise ValueError("none of the texts has a word")
        if saved:  # Before the last window is cut short, so that a resumed run can fill it.
            saved.write(stories.to_bytes())
        model.flush()
        tally.release()
    result = _result(model, tally)
    text = json.dumps(result) if args.json else _as_table(result)
    if "-" in (args.labels, args.save):
        print(text, file=sys.stderr)
    else:
        show(text)


def predict(args: argparse.Namespace, checkpoint: Checkpoint) -> None:
    """Write each row with the label of its text's story, and the distance to it."""
    stories = Stories.saved(
        models.as_printed(checkpoint, args.model), checkpoint, args.model, args.text
    )
    with (
        output(args.output) as file,
        opened(args.file, text_request(args, stories.column), 1) as source,
    ):
        rows = LabelledRows(file, source.table, ["label", "distance"], args.keep_skipped)
        for block in source.blocks(lambda: source.table.n_ready):
            rows.add(block)
            labels, distances = stories.model.assign(stories.rows(block.texts))
            rows.release(labels.tolist(), list(map("{:.12g}".format, distances.tolist())))


def _texts(
    source: Source, stories: Stories, rows: LabelledRows | None, save_path: str | None
) -> Iterator[str]:
    try:
        for block in source.blocks(stories.model.room):
            if rows:
                rows.add(block)
            yield from block.texts
    except TableError:
        if stories.model.engine.rounds:
            models.keep_partial(source.table, save_path, stories.to_bytes)
        raise


def _result(model: WindowedModel, tally: _Tally) -> dict[str, Any]:
    clustering = model.clustering()
    centers = dict(zip(clustering.labels, clustering.centers, strict=True))
    stories = [
        {
            "label": label,
            "size": size,
            "words": list(model.named(centers[label]))[:N_WORDS],
            "example": tally.examples[label][1],
        }
        for label, size in tally.sizes.most_common()
        if label != NOISE
    ]
    counts = {"n_points": tally.sizes.total() + tally.n_retired, "n_retired": tally.n_retired}
    return {"stories": stories, **counts, "n_unrelated": tally.sizes[NOISE]}


def _as_table(result: dict[str, Any]) -> str:
    stories = result["stories"][:N_PRINTED]
    words = ["words", *(" ".join(story["words"])[:45] for story in stories)]
    examples = ["example", *(story["example"][:70] for story in stories)]
    rows = [["label", "size"], *([str(story["label"]), f"{story['size']:,}"] for story in stories)]
    width, n_stories = max(map(len, words)), len(result["stories"])
    table = with_texts(rows, [f"{a:{width}}  {b}" for a, b in zip(words, examples, strict=True)])
    more = "; --json shows all" * (n_stories > N_PRINTED)
    if result["n_retired"]:
        more = f"; in stories since retired: {result['n_retired']:,}{more}"
    counts = f"texts: {result['n_points']:,}; stories: {n_stories:,}"
    return f"{table}\n{counts}; in none: {result['n_unrelated']:,}{more}"
