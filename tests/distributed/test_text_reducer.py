"""A large window of texts takes bounded memory, and keeps what matters."""

import numpy as np
import pytest

from river_lmedian.distributed.summaries.encoding import decoded, encoded
from river_lmedian.distributed.summaries.reducers import Gatherer, Row, TextReducer
from river_lmedian.texts import Settings


def gathered(texts, kind):
    gatherer = Gatherer(TextReducer(Settings(kind=kind, seed=0)))
    most_held = 0
    for time, text in enumerate(texts):
        gatherer.add(Row(time, None, text))
        most_held = max(most_held, gatherer.n_held)
    [batch] = decoded(encoded(0, 1, gatherer.batches()))
    return dict(zip(batch.texts, batch.weights, strict=True)), most_held


def test_a_logs_rarest_line_survives_with_exact_counts():
    lines = [f"served request {i}" for i in range(50_000)]
    lines[30_000] = "disk full"
    weights, _ = gathered(lines, "logs")
    assert weights == {"served request 0": 49_999, "disk full": 1}


def test_distinct_texts_are_sampled_and_each_story_keeps_its_share():
    stories = np.random.default_rng(0).choice(["storm", "final"], 60_000, p=[0.9, 0.1])
    texts = [f"{story} n{i} {'.' * 300}" for i, story in enumerate(stories)]
    weights, most_held = gathered(texts, "stories")
    assert most_held < 20_000 and len(weights) <= 8192
    assert sum(weights.values()) == pytest.approx(60_000)
    finals = sum(weight for text, weight in weights.items() if text.startswith("final"))
    assert finals == pytest.approx(6000, rel=0.2)
