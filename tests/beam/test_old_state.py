"""The state of a key that had learned 300 windows in an earlier format version."""

import json

import pytest

from beam_pipeline.records import WindowSummary
from river_lmedian.distributed.labelling.points import PointLabeller
from river_lmedian.distributed.models.points import PointModel
from river_lmedian.distributed.parsers import PointParser
from river_lmedian.distributed.summaries.encoding import decoded
from tests.core.saving.old_models import stream, stream_of_version_4
from tests.core.saving.test_old_models import FIXTURES

MINUTE = 60_000_000
FIRST_POINTS = {
    "version3-old": list(stream("mixed", 5)),
    "version4": stream_of_version_4("learn", 5),
}


def saved(version, kind):
    return (FIXTURES / f"{version}.beam-{kind}").read_bytes()


def expected(version, figure):
    return json.loads((FIXTURES / f"{version}.json").read_text())["beam"][figure]


@pytest.mark.parametrize("version", FIRST_POINTS)
def test_the_model_learns_from_a_waiting_summary(version):
    model = PointModel.from_bytes(saved(version, "model"), None, "the state")
    batches = decoded(WindowSummary(300 * MINUTE, 301 * MINUTE, saved(version, "summary")))
    [(record, *_)] = model.apply(300 * MINUTE, 301 * MINUTE, batches)
    assert (record.round, record.cost) == (300, pytest.approx(expected(version, "cost")))


@pytest.mark.parametrize("version", FIRST_POINTS)
def test_waiting_centers_label_in_their_units_and_categories(version):
    options = PointModel.from_bytes(saved(version, "model"), None, "the state").engine.options
    labeller = PointLabeller(PointParser(None, options, learns=False))
    centers = labeller.centers(saved(version, "centers"), None, 0)
    found = [labeller.outcome(x | {"y": x["y"] or 0.0}, centers) for x in FIRST_POINTS[version]]
    assert [outcome.answer for outcome in found] == expected(version, "labels")
    assert [outcome.detail for outcome in found] == pytest.approx(expected(version, "distances"))
