"""Getting the kernels ready before the work that should not wait for them."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np
from numba.core import event

from .engine import Engine
from .options import Options


def warm_up(options: Options) -> None:
    """Compile, or load from the cache, what a model with these options needs."""
    metric = "euclidean" if callable(options.metric) else options.metric
    scale = options.scale if isinstance(options.scale, bool) else (1.0, 1.0)
    k = "auto" if options.is_auto else 2
    start: dict[str, Any] = {"n_clusters": k, "max_clusters": 3, "init": None, "n_fixed": 0}
    model = Engine(replace(options, metric=metric, max_candidates=3, scale=scale, **start))
    rng = np.random.default_rng(0)
    for n_points in 10, 10, 200:
        model.learn(rng.random((n_points, 2)), np.ones(n_points))
    model.clustering().find(bytes(16))


@contextmanager
def on_first_compilation(notify: Callable[[], object]) -> Iterator[None]:
    """Call `notify` once if the block has to compile, so that a command can say why it waits."""

    class Listener(event.Listener):
        told = False

        def on_start(self, _: event.Event) -> None:
            if not self.told:
                self.told = True
                notify()

        def on_end(self, _: event.Event) -> None:
            pass

    with event.install_listener("numba:compile", Listener()):
        yield
