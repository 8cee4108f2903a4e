"""Short texts through TF-IDF, grouped by the angle between them, in flat memory.

    python examples/text.py [FILE with a text on each line] [K]

A real stream never runs out of new words, and each would be a feature. So words are hashed to a
fixed number of features first, which keeps the TF-IDF's counts flat too.
"""

import collections
import re
import sys
import zlib
from pathlib import Path

from river import feature_extraction

from river_lmedian import LearnMedianClusterer

N_FEATURES = 1024


def hashed_words(text: str) -> list[int]:
    return [zlib.crc32(word.encode()) % N_FEATURES for word in re.findall(r"\w\w+", text)]


path = Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).with_name("sentences.txt")
k = int(sys.argv[2]) if len(sys.argv) > 2 else 3
clusterer = LearnMedianClusterer(
    k, max(100, 10 * k), "cosine", center_type="median", features=range(N_FEATURES), seed=0
)
model = feature_extraction.TFIDF(tokenizer=hashed_words) | clusterer

latest: collections.deque[str] = collections.deque(maxlen=1000)
with path.open(encoding="utf-8") as file:
    for text in filter(None, map(str.strip, file)):
        model.learn_one(text)
        latest.append(text)
clusterer.flush()

by_label = collections.defaultdict(list)
for text in latest:
    by_label[model.predict_one(text)].append(text)
for label, texts in sorted(by_label.items()):
    print(f"{label}: {len(texts)} of the last {len(latest)} texts, such as {texts[:2]}")
