import numpy as np

from river_lmedian.cli.numbers.history import MAX_BINS, History


def test_a_long_runs_labels_are_counted_exactly_in_a_fixed_number_of_stretches():
    history, labels = History(1, 3), np.random.default_rng(0).integers(-1, 3, size=10_000)
    for part in np.array_split(labels, 37):
        history.add_points(np.zeros((len(part), 1)), part)
    sums, width = history.labels.sums, history.labels.width
    stretches = (labels[i * width : (i + 1) * width].tolist() for i in range(MAX_BINS))
    assert sums.tolist() == [[part.count(label) for label in (0, 1, 2, -1)] for part in stretches]
    assert sums.sum() == len(labels)
