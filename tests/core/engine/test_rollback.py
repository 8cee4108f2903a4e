"""After Ctrl-C at any moment, a model is as it was before the call, or as it would be after it."""

import copy
import gc
import itertools
import pickle
import signal
import sys
import time

import numpy as np
import pytest

from river_lmedian import LearnMedian
from tests import naive
from tests.test_clusterer import STREAM, fed


def is_interrupted_at_line(count, call):
    """Raise KeyboardInterrupt at the package's `count`-th line, if the call runs that many."""
    lines = itertools.count()

    def trace(frame, event, _):
        if not frame.f_globals["__name__"].startswith("river_lmedian"):
            return None
        if event == "line" and next(lines) == count:
            raise KeyboardInterrupt
        return trace

    sys.settrace(trace)
    try:
        call()
    except KeyboardInterrupt:
        return True
    finally:
        sys.settrace(None)
    return False


def state(model):
    return pickle.dumps(model), model.centers, model.predict_one(STREAM[0])


@pytest.mark.parametrize("n_learned", [5, 19, 59])
@pytest.mark.parametrize("options", [{"rounding": "randomized"}, {"memory": "all"}], ids=str)
def test_an_interrupt_at_any_line_leaves_a_whole_model(options, n_learned):
    start, x = fed(STREAM[:n_learned], **options), {"a": 500.0, "b": 0.0}
    wholes = state(start), state(fed([*STREAM[:n_learned], x], **options))
    for count in itertools.count():
        model = copy.deepcopy(start)
        state(model)  # Fills its caches.
        if not is_interrupted_at_line(count, lambda model=model: model.learn_one(x)):
            break
        assert state(model) in wholes
    assert count > 10


def test_a_real_signal_arrives_as_itself_and_leaves_a_whole_model():
    rng, model = np.random.default_rng(0), LearnMedian(4, seed=0)
    windows = naive.blobs(rng, 2000).reshape(20, 100, 2)
    states = [(model.update(window), pickle.dumps(model))[1] for window in windows]
    previous = signal.signal(signal.SIGALRM, signal.default_int_handler)
    gc.disable()  # Python ignores an interrupt inside a callback of the collector.
    try:
        for delay in rng.uniform(1e-5, 1e-3, 300):
            model = pickle.loads(states[0])
            with pytest.raises(KeyboardInterrupt):
                signal.setitimer(signal.ITIMER_REAL, delay)
                for window in windows[1:]:
                    model.update(window)
                time.sleep(5)
            assert pickle.dumps(model) in states
    finally:
        gc.enable()
        signal.signal(signal.SIGALRM, previous)
