"""river's own clusterers, set up for a fair comparison."""

from river import base, cluster

HALFLIVES = (0.5, 0.1, 0.02)


def default_peers(
    n_clusters: int, window_size: int = 100, seed: int | None = 0
) -> dict[str, base.Clusterer]:
    """Return river's clusterers by name, with `KMeans` at three values of `halflife`.

    They all start from, or measure against, a scale of about 1, so standardise the stream.
    `DBSTREAM` and `DenStream` choose their own number of clusters.
    """
    k = n_clusters
    return {
        **{f"KMeans(halflife={h})": cluster.KMeans(k, halflife=h, seed=seed) for h in HALFLIVES},
        "STREAMKMeans": cluster.STREAMKMeans(max(10, 2 * k), k, halflife=0.5, seed=seed),
        "CluStream": cluster.CluStream(
            k, max(30, 4 * k), time_gap=window_size, halflife=0.5, seed=seed
        ),
        "DBSTREAM": cluster.DBSTREAM(),
        "DenStream": cluster.DenStream(
            decaying_factor=0.01, epsilon=0.5, n_samples_init=window_size
        ),
    }
