"""Raw sensor readings, one of whose clusters jumps, and the drift alarm."""

import random

from river_lmedian import LearnMedianClusterer

rng = random.Random(0)
model = LearnMedianClusterer(n_clusters=3, scale=True, seed=0)

for i in range(1, 4001):
    modes = [(20, 30), (25, 60), (30, 40)] if i <= 2500 else [(20, 30), (25, 60), (36, 85)]
    temperature, humidity = rng.choice(modes)
    model.learn_one(
        {"temperature": rng.gauss(temperature, 0.5), "humidity": rng.gauss(humidity, 2)}
    )
    if model.drift_detected:
        print(f"drift after {i} readings: {model.last_round.drift:.1f} times the usual cost")

print("the new mode has label", model.predict_one({"temperature": 36, "humidity": 85}))
