"""The accumulators and the backlog, without a runner."""

from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from beam_pipeline.common.backlog import N_TIERS, Backlog
from beam_pipeline.learning.state import KeyState
from beam_pipeline.records import WindowSummary
from river_lmedian.core.records.options import Options
from river_lmedian.distributed.models.points import PointModel
from river_lmedian.distributed.summaries.batch import Batch
from river_lmedian.distributed.summaries.encoding import decoded, encoded
from river_lmedian.distributed.summaries.reducers import Gatherer, PointReducer, Row
from tests import naive

REDUCER = PointReducer(Options(4, seed=0))
FIXTURES = Path(__file__).parent.parent / "fixtures"


@given(seed=naive.seeds, n_parts=st.integers(1, 6))
def test_a_small_window_is_the_same_however_it_is_split_and_merged(seed, n_parts):
    rng = np.random.default_rng(seed)
    points = rng.integers(4, size=(60, 2)) * 1.0
    rows = [Row(int(rng.integers(3)), None, point.tobytes()) for point in points]
    parts = [Gatherer(REDUCER) for _ in range(n_parts)]
    for i in rng.permutation(60):
        parts[i % n_parts].add(rows[i])
    [merged] = REDUCER.combined(encoded(0, 1, part.batches()) for part in parts)
    [whole] = REDUCER.batches_of(rows)
    assert merged.in_time_order().points.tolist() == whole.in_time_order().points.tolist()
    assert (np.diff(merged.in_time_order().tags[:, 0]) >= 0).all()


def test_an_accumulator_stays_bounded_and_keeps_a_far_cluster_beside_a_wild_value():
    rng, accumulator, sizes = np.random.default_rng(0), Gatherer(REDUCER), []
    for i in range(200):
        points = naive.blobs(rng, 10_000)
        points[:2, 1] += 5000
        points[2, 0] += 1e12 * (i % 20 == 0)
        accumulator.add(Batch.of_block(None, i, points))
        sizes.append(accumulator.n_held)
    [batch] = accumulator.batches()
    assert max(sizes[20:]) <= 1.1 * max(sizes[:20])
    assert len(batch.points) < 8200
    assert batch.weights.sum() == pytest.approx(2_000_000)
    assert batch.weights[batch.points[:, 1] > 1000].sum() == pytest.approx(400, rel=0.3)
    assert (batch.points[:, 0] > 1e11).sum() == 10


class Bag(list):
    add, reads = list.append, 0

    def read(self):
        self.reads += len(self)
        return list(self)


class Cell:
    value = None

    def read(self):
        return self.value

    def write(self, value):
        self.value = value

    def clear(self):
        self.value = None


def concatenated(parts):
    return parts[0]._replace(data=b"".join(part.data for part in parts))


@given(seed=naive.seeds, span=st.sampled_from([3, 50, 2000]))
def test_the_backlog_gives_back_all_that_is_due_and_nothing_else(seed, span):
    rng, bags, cell, waiting = (
        np.random.default_rng(seed),
        [Bag() for _ in range(N_TIERS)],
        Cell(),
        [],
    )
    for step in range(400):
        if rng.random() < 0.9:
            waiting.append(step + int(rng.integers(span)))
            Backlog(bags, cell).add(
                [WindowSummary(waiting[-1] - 1, waiting[-1], bytes(1000))], concatenated
            )
        else:
            due = Backlog(bags, cell).pop_until(step)
            assert [s.end for s in due for _ in s.data[::1000]] == sorted(
                e for e in waiting if e <= step
            )
            waiting = [end for end in waiting if end > step]


def test_the_backlog_holds_few_parts_of_one_window_and_reads_little_of_a_long_queue():
    bags, cell = [Bag() for _ in range(N_TIERS)], Cell()
    for _ in range(1000):
        Backlog(bags, cell).add([WindowSummary(0, 1, bytes(1000))], lambda parts: parts[0])
    assert sum(map(len, bags)) < 20
    for end in range(2, 5000):
        Backlog(bags, cell).add([WindowSummary(end - 1, end, bytes(1000))], lambda parts: parts[0])
    for end in range(1, 5000):
        assert Backlog(bags, cell).pop_until(end)[-1].end == end
    assert sum(bag.reads for bag in bags) < 30 * 5000
    assert cell.read() is None


def test_merging_a_growing_window_rewrites_it_only_a_few_times():
    bags, cell, merged = [Bag() for _ in range(N_TIERS)], Cell(), []

    def merge(parts):
        merged.append(concatenated(parts))
        return merged[-1]

    for _ in range(3000):
        Backlog(bags, cell).add([WindowSummary(0, 1, bytes(1000))], merge)
    assert sum(len(summary.data) for summary in merged) < 2 * 3000 * 1000


def test_a_backlog_of_version_1_gives_its_windows_back():
    bags, cell = [Bag() for _ in range(N_TIERS)], Cell()
    bags[0] += [(1, 2, b"b"), (0, 1, b"a")]
    cell.write(f'{{"bounds": {[2**63] * 5}, "size": 2, "merged_size": 0}}')
    assert [Backlog(bags, cell).pop_until(end) for end in (1, 2)] == [
        [(0, 1, b"a")],
        [(1, 2, b"b")],
    ]


def test_state_of_version_1_opens_and_goes_on():
    model = PointModel.from_bytes((FIXTURES / "version1.beam-model").read_bytes(), None, "state")
    summary = WindowSummary(
        60_000_000, 120_000_000, (FIXTURES / "version1.beam-summary").read_bytes()
    )
    assert model.is_late(60_000_000)
    [(result, *_)] = model.apply(summary.start, summary.end, decoded(summary))
    assert (result.round, result.centers, result.cost) == (1, [[1, 2], [3, 4], [1, 7]], 13**0.5)
    assert model.names == ("b", "a")


@given(seed=naive.seeds, span=st.sampled_from([1, 30]))
def test_a_keys_state_loses_neither_its_model_nor_a_summary(seed, span):
    # It starts as version 1 left it.
    rng, inbox, cell, index = np.random.default_rng(seed), Bag(), Cell(), Cell()
    tiers, waiting, model = [Bag() for _ in range(N_TIERS)], [], b"old"
    cell.write(model)
    for step in range(300):
        state = KeyState(inbox, cell, index, tiers, concatenated)
        if rng.random() < 0.7 and step < 250:
            waiting.append(step + int(rng.integers(span)))
            state.add(WindowSummary(waiting[-1] - 1, waiting[-1], b"."))
        else:
            kept, due = state.take(step)
            assert kept == model
            assert [s.end for s in due for _ in s.data] == sorted(e for e in waiting if e <= step)
            waiting = [end for end in waiting if end > step]
            state.put(model := None if rng.random() < 0.1 or step == 299 else b"%d" % step)
    assert not any([inbox, cell.value, index.value, *tiers])
