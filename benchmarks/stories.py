"""Stories in streams of text, beside river's `TextClust`. Each text is predicted, then learned."""

import csv
import itertools
import pickle
import string
import time
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from river import cluster, feature_extraction
from sklearn.feature_extraction.text import TfidfVectorizer
from sklearn.metrics import normalized_mutual_info_score

from river_lmedian import LearnMedian, LearnMedianTextClusterer
from river_lmedian.sklearn import OnlineKMedians
from river_lmedian.texts.settings import KINDS
from river_lmedian.texts.stories.english import STOP_WORDS

from .arguments import data_parser
from .report import print_table

PEER_SETTINGS = [
    {"fading_factor": 0.001, "auto_r": True},
    {"fading_factor": 0.0001, "auto_r": True},
    {"fading_factor": 0.001, "auto_r": True, "sigma": 0.5},
    {"fading_factor": 0.001, "radius": 0.7},
]


def read(path: Path, text: str, label: str) -> tuple[np.ndarray, np.ndarray]:
    with path.open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    return np.array([row[text] for row in rows], object), np.array([row[label] for row in rows])


def streams(folder: Path) -> Iterator[tuple[str, np.ndarray, np.ndarray]]:
    rng = np.random.default_rng(0)
    texts, stories = read(folder / "raw_headlines.csv", "text", "story")
    yield "raw headlines, as they came", texts, stories
    order = rng.permutation(len(texts))
    yield "the same, shuffled", texts[order], stories[order]
    yield "crisis tweets", *read(folder / "crisis_tweets.csv", "text", "event")
    yield "lemmatised headlines", *read(folder / "headlines.csv", "text", "story")
    texts, intents = read(folder / "banking77.csv", "text", "category")
    order = rng.permutation(len(texts))[:5000]
    yield "banking77's questions", texts[order], intents[order]


def played(model: Any, texts: np.ndarray, truth: np.ndarray) -> tuple[float, float]:
    """Return the normalised mutual information, and the µs for a text."""
    labels, start = [], time.perf_counter()
    for text in texts:
        labels.append(str(model.predict_one(text)))
        model.learn_one(text)
    seconds = time.perf_counter() - start
    return normalized_mutual_info_score(truth, labels), seconds / len(texts) * 1e6


def peer(settings: dict[str, Any], stop_words: Any) -> Any:
    model = cluster.TextClust(real_time_fading=False, tgap=100, **settings)
    return feature_extraction.BagOfWords(stop_words=stop_words) | model


def beside_the_peer(folder: Path, n_settings: int) -> Iterator[list[str]]:
    """The peer has each setting without stop words, and with ours. The first one is timed."""
    for name, texts, truth in streams(folder):
        played(LearnMedianTextClusterer(), texts[:300], truth[:300])  # It loads the kernels.
        index, micros = played(model := LearnMedianTextClusterer(), texts, truth)
        of_terms = feature_extraction.TFIDF() | LearnMedianTextClusterer(seed=0)
        index_of_terms, _ = played(of_terms, texts, truth)
        row = [name, f"{index:.3f}", str(len(model.centers)), f"{micros:.0f}"]
        row.append(f"{index_of_terms:.2f}")
        trials = itertools.product(PEER_SETTINGS[:n_settings], [None, set(STOP_WORDS)])
        if others := [played(peer(*trial), texts, truth) for trial in trials]:
            first_index, first_micros = others[0]
            best_index, _ = max(others)
            row += f"{first_index:.2f}", f"{best_index:.2f}", f"{first_micros / micros:.1f}"
        yield row


def on_arrays(folder: Path) -> Iterator[list[str]]:
    texts, stories = read(folder / "headlines.csv", "text", "story")
    matrix = TfidfVectorizer().fit_transform(texts)
    model = OnlineKMedians(152, metric="cosine", center_type="median", sparse=True, random_state=0)
    for start in range(0, len(texts), 1500):
        model.partial_fit(matrix[start : start + 1500])
    index = normalized_mutual_info_score(stories, model.predict(matrix))
    yield [
        "headlines, told k=152, `partial_fit` on sparse TF-IDF",
        f"{index:.2f}",
        megabytes(model),
    ]

    order = np.random.default_rng(0).permutation(10_003)[:5000]
    intents, labels = read(folder / "banking77.csv", "text", "category")[1][order], []
    core = LearnMedian(
        "auto", radius="auto", metric="cosine", center_type="median", max_clusters=1000, seed=0
    )
    for window in np.split(np.load(folder / "banking77.npy")[order], 50):
        labels += core.predict(window).tolist()
        core.update(window)
    index = normalized_mutual_info_score(intents, labels)
    yield ['5,000 of banking77\'s embeddings, `radius="auto"`', f"{index:.2f}", megabytes(core)]


def with_ever_new_words(n_texts: int, kind: str) -> Iterator[list[str]]:
    """Stories of 30 words last for some thousand texts. Each text also has a word of its own."""
    rng = np.random.default_rng(0)
    model = LearnMedianTextClusterer(kind=kind)
    tenth = n_texts // 10
    for start in range(0, n_texts, tenth):
        texts = []
        for i in range(start, start + tenth):
            story = i // 10 + rng.integers(300)
            shared = 30 * story + rng.zipf(1.5, 8) % 30
            texts.append(" ".join(map(made_up_word, [*shared, 10**8 + i])))
        began = time.perf_counter()
        for text in texts:
            model.predict_one(text)
            model.learn_one(text)
        micros = (time.perf_counter() - began) / tenth * 1e6
        if start in (0, n_texts - tenth):
            yield [kind, f"{start + tenth:,}", megabytes(model), f"{micros:.0f}"]


def made_up_word(number: int) -> str:
    """Return six letters for each number."""
    return "".join(string.ascii_lowercase[number // 26**place % 26] for place in range(6))


def megabytes(model: Any) -> str:
    return f"{len(pickle.dumps(model)) / 1e6:.1f}"


def main() -> None:
    parser = data_parser(__doc__)
    parser.add_argument("--settings", type=int, default=len(PEER_SETTINGS), help="of the peer")
    parser.add_argument("--texts", type=int, default=1_000_000, help="for the size of the model")
    args = parser.parse_args()
    header = ["", "ours", "clusters", "µs", "behind `TFIDF`", "`TextClust`", "its best", "as fast"]
    print_table("Normalised mutual information", header, beside_the_peer(args.data, args.settings))
    print_table("Other streams", ["", "index", "pickle, MB"], on_arrays(args.data))
    warnings.filterwarnings("ignore", "there are max_clusters")
    rows = (row for kind in KINDS for row in with_ever_new_words(args.texts, kind))
    print_table("Ever new words", ["", "texts", "pickle, MB", "µs in the last tenth"], rows)


if __name__ == "__main__":
    main()
