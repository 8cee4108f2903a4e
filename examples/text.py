"""Short texts through TF-IDF, grouped by the angle between them."""

import random

from river import feature_extraction

from river_lmedian import LearnMedianClusterer

TOPICS = [
    ["goal", "match", "coach", "league", "striker", "season"],
    ["shares", "bank", "market", "rates", "profit", "bonds"],
    ["rain", "wind", "storm", "forecast", "cloud", "frost"],
]

rng = random.Random(0)
clusterer = LearnMedianClusterer(n_clusters=3, metric="cosine", center_type="median", seed=0)
model = feature_extraction.TFIDF() | clusterer

for _ in range(600):
    model.learn_one(" ".join(["the", *rng.sample(rng.choice(TOPICS), 4)]))

for label, center in clusterer.centers.items():
    print(label, *sorted(center, key=lambda word: -center[word])[:4])
print("'storm and frost' has label", model.predict_one("storm and frost"))
