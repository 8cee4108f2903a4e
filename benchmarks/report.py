"""Markdown tables, and timing."""

import time
from collections.abc import Callable, Iterable, Sequence
from typing import Any


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print each row as soon as it is ready."""
    print(f"\n## {title}\n\n| {' | '.join(header)} |\n|{' --- |' * len(header)}", flush=True)
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)


def each(method: Callable[[Any], object], items: Iterable[Any]) -> None:
    for item in items:
        method(item)


def best_times(*jobs: Callable[[], object], repeats: int = 7) -> list[float]:
    """Return each job's least time in seconds. They take turns, so a busy spell hits all alike."""
    times: list[list[float]] = [[] for _ in jobs]
    for _ in range(repeats + 1):
        for job, own in zip(jobs, times, strict=True):
            start = time.perf_counter()
            job()
            own.append(time.perf_counter() - start)
    return [min(own[1:]) for own in times]
