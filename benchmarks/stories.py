"""Stories in streams of text, beside river's `TextClust`. Each text is predicted, then learned."""

import csv
import pickle
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from river import cluster, feature_extraction
from sklearn.feature_extraction.text import TfidfVectorizer
from sklearn.metrics import normalized_mutual_info_score

from river_lmedian import LearnMedian, LearnMedianTextClusterer
from river_lmedian.sklearn import OnlineKMedians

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
    rng, (texts, stories) = (
        np.random.default_rng(0),
        read(folder / "headlines.csv", "text", "story"),
    )
    yield "headlines", texts, stories
    numbers = np.unique(stories, return_inverse=True)[1]
    order = (rng.random(numbers.max() + 1)[numbers] + rng.exponential(0.03, len(texts))).argsort()
    yield "headlines in bursts", texts[order], stories[order]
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


def ours() -> Any:
    return feature_extraction.TFIDF() | LearnMedianTextClusterer(seed=0)


def peer(settings: dict[str, Any]) -> Any:
    return feature_extraction.BagOfWords() | cluster.TextClust(
        real_time_fading=False, tgap=100, **settings
    )


def beside_the_peer(folder: Path, n_settings: int) -> Iterator[list[str]]:
    for name, texts, truth in streams(folder):
        played(ours(), texts[:300], truth[:300])  # It loads the kernels.
        index, micros = played(model := ours(), texts, truth)
        others = [played(peer(own), texts, truth) for own in PEER_SETTINGS[:n_settings]] or [(0, 0)]
        figures = f"{index:.2f}", str(len(model[1].centers)), f"{micros:.0f}"
        yield [
            name,
            *figures,
            f"{others[0][0]:.2f}",
            f"{max(others)[0]:.2f}",
            f"{others[0][1] / micros:.1f}",
        ]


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


def with_ever_new_words(n_texts: int) -> Iterator[list[str]]:
    """Stories of 30 words last for some thousand texts. Each text also has a word of its own."""
    rng, model = np.random.default_rng(0), LearnMedianTextClusterer(seed=0)
    for i in range(1, n_texts + 1):
        story = i // 10 + rng.integers(300)
        words = [f"own{i}", *(f"story{story}word{word}" for word in rng.zipf(1.5, 8) % 30)]
        model.learn_one(dict.fromkeys(words, 1.0))
        if i in (n_texts // 10, n_texts):
            yield [f"{i:,} made-up texts with ever new words", "", megabytes(model)]


def megabytes(model: Any) -> str:
    return f"{len(pickle.dumps(model)) / 1e6:.1f}"


def main() -> None:
    parser = data_parser(__doc__)
    parser.add_argument("--settings", type=int, default=len(PEER_SETTINGS), help="of the peer")
    parser.add_argument("--texts", type=int, default=1_000_000, help="for the size of the model")
    args = parser.parse_args()
    header = ["", "ours", "clusters", "µs", "`TextClust`", "at its best", "times as fast"]
    print_table("Normalised mutual information", header, beside_the_peer(args.data, args.settings))
    rows = [*on_arrays(args.data), *with_ever_new_words(args.texts)]
    print_table("Other streams", ["", "index", "pickle, MB"], rows)


if __name__ == "__main__":
    main()
