"""Steps may be run again, or by several threads at once, and must give the same."""

import apache_beam as beam
import numpy as np
from apache_beam.runners.dask.dask_runner import DaskRunner
from dask.distributed import LocalCluster
from scipy.spatial.distance import cdist

from beam_pipeline import AssignClusters, LearnMedianCenters
from tests.beam.harness import SECONDS, by_the_core, run, timed_points


def test_labels_on_dask_are_those_of_the_windows_centers_time_after_time():
    timed = [(t, [a + t / 30, b]) for t, (a, b) in timed_points(10)]
    rows, expected = [{"t": t, "a": a, "b": b} for t, (a, b) in timed], by_the_core(timed)
    learn = LearnMedianCenters(4, features=["a", "b"], timestamp=lambda row: row["t"])
    local = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}

    def label(points):
        labelled = points | AssignClusters(points | learn, with_distance=True)
        steps = points.pipeline.to_runner_api().components.transforms.values()
        assert not any(b"side_input" in step.spec.payload for step in steps)
        return labelled

    with LocalCluster(n_workers=2, processes=True, **local) as cluster:
        dask = {"runner": DaskRunner(), "address": cluster.scheduler_address, "npartitions": 4}
        for _ in range(6):
            labelled, _ = run(beam.Create(rows), label, **dask)
            assert len(labelled) == len(rows)
            for row, label_, distance in labelled:
                [own] = cdist([[row["a"], row["b"]]], expected[int(row["t"] // SECONDS)].centers)
                assert label_ == own.argmin() and np.isclose(distance, own.min())
