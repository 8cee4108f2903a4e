"""Prism splits a bundle that stalls, and then gives a step with timers some elements twice."""

import time

import apache_beam as beam
import pytest
from apache_beam.options.pipeline_options import DebugOptions, PipelineOptions
from apache_beam.transforms.window import FixedWindows

from beam_pipeline import AssignClusters, LearnMedianCenters, SummarizeWindows
from tests.beam.harness import PRISM, batch, run, stream, timed_points

TIMED = timed_points(20, 10)
SWITCH = "prism_disable_sdf_split"


def test_a_slow_step_after_ours_gets_each_label_once(caplog):
    points = [x for _, x in TIMED]

    def slow(labelled):
        time.sleep(0.35 * (labelled[0] in points[::20]))
        return labelled[0]

    def steps(p):
        return p | AssignClusters(p | LearnMedianCenters(4), using="previous") | beam.Map(slow)

    labelled, _ = run(stream(TIMED), steps, runner=PRISM)
    assert sorted(labelled) == sorted(points)
    assert "split on a bundle with timers" not in caplog.text  # Not each one repeats a point.


def experiments_after(source, steps, given):
    pipeline = beam.Pipeline("FnApiRunner", PipelineOptions([], experiments=list(given)))
    steps(pipeline | source(TIMED) | beam.WindowInto(FixedWindows(60)))
    return pipeline.options.view_as(DebugOptions).experiments


def learning(points):
    return points | LearnMedianCenters(4)


def summarizing(points):
    return points | beam.WithKeys("north") | SummarizeWindows(4)


def labelling(points):
    no_centers = points | beam.Filter(lambda _: False)
    return points | AssignClusters(no_centers, metric="euclidean")


@pytest.mark.parametrize("steps", [learning, summarizing, labelling])
def test_each_step_with_timers_switches_splitting_off_unless_the_user_has_chosen(steps):
    assert {"other", SWITCH} <= set(experiments_after(stream, steps, ["other"]))
    assert SWITCH not in experiments_after(stream, steps, [f"{SWITCH}=false"])


def test_a_job_without_timers_is_left_alone():
    assert SWITCH not in experiments_after(batch, learning, ["other"])
