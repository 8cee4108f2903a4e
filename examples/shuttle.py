"""Raw readings of the Shuttle stream: can two clusters tell its rare states from the usual?"""

from statistics import mean, median

from river import cluster, datasets, preprocessing

from river_lmedian import LearnMedianClusterer
from river_lmedian.evaluation import compare

SEEDS = range(3)
models = {"LearnMedian(scale=True)": [LearnMedianClusterer(2, scale=True, seed=s) for s in SEEDS]}
for halflife in 0.5, 0.1, 0.02:
    models[f"StandardScaler | KMeans({halflife=})"] = [
        preprocessing.StandardScaler() | cluster.KMeans(2, halflife=halflife, seed=seed)
        for seed in SEEDS
    ]

print("Clustering 20,000 raw Shuttle readings, k=2. The first run also compiles the kernels.")
print("The adjusted Rand index is 1 if the labels match the two true classes, and 0 by chance.")
print(f"{'':40}{'mean of 3 seeds':>16}{'worst':>8}{'us/point':>10}")
for name, runs in models.items():
    scores = compare(datasets.Shuttle().take(20_000), runs, time_limit=None).values()
    indices = [score.adjusted_rand for score in scores]
    # The median leaves out the run that loads the kernels.
    micros = 1e6 * median(score.seconds_per_point for score in scores)
    print(f"{name:40}{mean(indices):16.2f}{min(indices):8.2f}{micros:10.1f}")
