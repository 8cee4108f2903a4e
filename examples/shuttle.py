"""LearnMedianClusterer beside river's KMeans on the Shuttle stream that comes with river."""

from river import cluster, datasets, preprocessing

from river_lmedian import LearnMedianClusterer
from river_lmedian.evaluation import compare

models = {"LearnMedian": preprocessing.StandardScaler() | LearnMedianClusterer(8, seed=0)}
for halflife in 0.5, 0.1, 0.02:
    kmeans = cluster.KMeans(8, halflife=halflife, seed=0)
    models[f"KMeans(halflife={halflife})"] = preprocessing.StandardScaler() | kmeans

print("Clustering 20,000 Shuttle readings, k=8. The first run also compiles the kernels.")
print(compare(datasets.Shuttle().take(20_000), models, time_limit=None))
print("Lower loss is better. Times cover predict_one and learn_one, with the scaler.")
