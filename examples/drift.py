"""A river pipeline on sensor readings whose clusters jump, and the loss as a drift alarm."""

import random

from river import preprocessing

from river_lmedian import LearnMedianClusterer

rng = random.Random(0)
clusterer = LearnMedianClusterer(n_clusters=3, window_size=100, seed=0)
model = preprocessing.StandardScaler() | clusterer

for i in range(1, 4001):
    modes = [(20, 30), (25, 60), (30, 40)] if i <= 2500 else [(20, 30), (25, 60), (36, 85)]
    temperature, humidity = rng.choice(modes)
    model.learn_one(
        {"temperature": rng.gauss(temperature, 0.5), "humidity": rng.gauss(humidity, 2)}
    )

    report = clusterer.last_round
    if i % 100 == 0 and report and report.loss and report.loss > 3:
        print(f"drift after {i} readings: the loss is {report.loss:.1f}")

print("the new mode has label", model.predict_one({"temperature": 36, "humidity": 85}))
