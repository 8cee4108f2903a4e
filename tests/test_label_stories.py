"""Each label's story, as `born`, `retired` and `replaced` tell it, agrees with its points.

The streams have tight clusters at far-apart spots, which come, go and jump. Some points of every
spot are labelled before and after each round.
"""

from typing import NamedTuple

import numpy as np
import pytest

from river_lmedian import LearnMedian

pytestmark = pytest.mark.filterwarnings("ignore:there are max_clusters")

N_SPOTS = 9
N_WINDOWS = 60
N_SEEDS = 6
RADIUS = 8
MAX_CLUSTERS = 4
PATIENCE = 25  # The windows after which a cluster must have a label, if there can be room for it.
AUTO = {"n_clusters": "auto", "max_clusters": MAX_CLUSTERS}
OPTIONS = {
    "default": {"n_clusters": 3},
    "medians": {"n_clusters": 4, "center_type": "median"},
    "scale": {"n_clusters": 3, "scale": True},
    "whole past": {"n_clusters": 3, "memory": "all"},
    "half-life": {"n_clusters": 3, "memory": 3},
    "paper": {"n_clusters": 3, "refine": False},
    "auto": AUTO,
    "auto, roomy": {"n_clusters": "auto"},
    "auto, whole past": {**AUTO, "memory": "all"},
    "auto, half-life": {**AUTO, "memory": 2},
    "radius": {**AUTO, "radius": RADIUS},
    "radius, whole past": {**AUTO, "radius": RADIUS, "memory": "all"},
    "radius, half-life": {**AUTO, "radius": RADIUS, "memory": 1, "center_type": "median"},
    "radius, fixed": {**AUTO, "radius": RADIUS, "memory": 4, "init": [[0, 0]], "n_fixed": 1},
    "radius, auto": {**AUTO, "radius": "auto", "memory": 5},
}


def draw_spots(rng):
    cells = rng.permutation(16)[:N_SPOTS]
    return 100.0 * np.column_stack(np.divmod(cells, 4)) + rng.uniform(-20, 20, (N_SPOTS, 2))


def stream(rng, spots):
    """Yield windows, and the spot of each point. Now and then a window has two strays."""
    live = rng.permutation(N_SPOTS)[:3]
    size = rng.choice([20, 60, 200])
    for t in range(N_WINDOWS):
        others = rng.permutation(np.setdiff1d(np.arange(N_SPOTS), live))
        event = rng.integers(24) if t > 3 else None
        if event == 0:
            live = others[: len(live)]
        elif event in (1, 2) and len(live) < 5:
            live = np.append(live, others[0])
        elif event == 3 and len(live) > 2:
            live = live[1:]
        elif event == 4:
            live = np.append(live[1:], others[0])
        origins = rng.choice(live, size)
        if event in (5, 6):
            origins[:2] = others[0]
        yield spots[origins] + rng.normal(size=(size, 2)), origins


class Snapshot(NamedTuple):
    """What a user sees of a model."""

    homes: dict  # By label, the spot that its center stands at, or None if it is at none.
    of_points: np.ndarray  # The label of each point of all the spots.
    of_spots: list  # For each spot, the labels that its points have.


def snapshot(model, spots, points):
    """`points` has a line of points for each spot."""
    homes = {}
    for label, center in zip(model.labels.tolist(), model.centers, strict=True):
        distances = np.hypot(*(spots - center).T)
        homes[label] = int(distances.argmin()) if distances.min() < RADIUS else None
    labels = model.predict(points.reshape(-1, 2)).reshape(N_SPOTS, -1)
    return Snapshot(homes, labels, [set(line) for line in labels.tolist()])


def check_bookkeeping(report, before, after):
    for told in report.born, report.retired, report.replaced:
        assert list(told) == sorted(set(told))
    born, retired, replaced = set(report.born), set(report.retired), set(report.replaced)
    assert retired <= before and not born & (before - retired)
    assert (before - retired) | born == after
    assert born & retired <= replaced <= before & after


def check_replacements(report, old, new):
    """A label that changes clusters is replaced. One in use that keeps all its points is not."""
    for label in old.homes.keys() & new.homes.keys():
        old_home, new_home = old.homes[label], new.homes[label]
        if old_home is None or new_home is None:
            continue
        gives_its_cluster_up = label not in new.of_spots[old_home]
        takes_anothers = label not in old.of_spots[new_home]
        if old_home != new_home and gives_its_cluster_up and takes_anothers:
            assert label in report.replaced
        is_alone = old.of_spots[old_home] == new.of_spots[old_home] == {label}
        keeps_all = np.array_equal(old.of_points == label, new.of_points == label)
        if old_home == new_home and is_alone and keeps_all and report.sizes[label]:
            assert label not in report.replaced


def check_room(report, old, new, history, options):
    """With a radius, strays take no busy cluster's label, and a lasting cluster gets one."""
    counts = np.array([np.bincount(origins, minlength=N_SPOTS) for origins in history])
    is_busy = counts[-3:].sum(axis=0) >= 10
    loses_a_busy = any(
        old.homes[label] is not None and is_busy[old.homes[label]] for label in report.retired
    )
    if loses_a_busy and report.born:
        assert any(counts[:, new.homes[label]].sum() > 2 for label in report.born)
    present = np.flatnonzero(counts[-PATIENCE:].sum(axis=0) > 6)
    if len(counts) >= PATIENCE and len(present) + options.get("n_fixed", 0) <= MAX_CLUSTERS:
        lasting = np.flatnonzero((counts[-PATIENCE:] > 0).all(axis=0))
        assert set(lasting.tolist()) <= set(new.homes.values())


@pytest.mark.parametrize("name", OPTIONS)
def test_what_is_told_of_a_label_is_what_happens_to_its_points(name):
    options, n_replaced = OPTIONS[name], 0
    for seed in range(N_SEEDS):
        rng = np.random.default_rng(seed)
        spots = draw_spots(rng)
        model = LearnMedian(seed=seed, **options)
        windows, history = zip(*stream(rng, spots), strict=True)
        points = spots[:, None] + rng.uniform(-RADIUS, RADIUS, (N_SPOTS, 40, 2))
        model.update(windows[0])
        for t in range(1, N_WINDOWS):
            old = snapshot(model, spots, points)
            report = model.update(windows[t])
            new = snapshot(model, spots, points)
            check_bookkeeping(report, set(old.homes), set(new.homes))
            check_replacements(report, old, new)
            if options.get("radius") == RADIUS:
                check_room(report, old, new, history[: t + 1], options)
            n_replaced += len(report.replaced)
    assert n_replaced  # The streams do put the labels to the test.
