"""The state of a key that had learned 300 windows in format version 3."""

import pytest

from beam_pipeline.assigning.labelling import Labeller
from beam_pipeline.common.elements import Parser
from beam_pipeline.learning.model import KeyModel
from beam_pipeline.records import WindowSummary
from beam_pipeline.summarizing.combiner import decoded
from tests.core.saving.old_models import stream
from tests.core.saving.test_old_models import EXPECTED, FIXTURES

MINUTE = 60_000_000


def saved(kind):
    return (FIXTURES / f"version3-old.beam-{kind}").read_bytes()


def test_the_model_learns_from_a_waiting_summary():
    model = KeyModel.from_bytes(saved("model"), None, "the state")
    batches = decoded(WindowSummary(300 * MINUTE, 301 * MINUTE, saved("summary")))
    [(record, *_)] = model.apply(300 * MINUTE, 301 * MINUTE, batches, lenient=False)
    assert (record.round, record.cost) == (300, pytest.approx(EXPECTED["beam"]["cost"]))


def test_waiting_centers_label_in_their_units_and_categories():
    options = KeyModel.from_bytes(saved("model"), None, "the state").engine.options
    labeller = Labeller(Parser(None, options, learns=False))
    centers = labeller.centers(saved("centers"), None, 0)
    found = [labeller.outcome(x | {"y": x["y"] or 0.0}, centers) for x in stream("mixed", 5)]
    assert [outcome.label for outcome in found] == EXPECTED["beam"]["labels"]
    assert [outcome.distance for outcome in found] == pytest.approx(EXPECTED["beam"]["distances"])
