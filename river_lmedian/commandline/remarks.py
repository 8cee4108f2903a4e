"""Remarks on a result that is what was asked for, but perhaps not what was meant."""

import shlex
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from ..core.base.arrays import Floats, Weighted
from ..core.base.digits import plain
from ..core.choosing_k.path import Solution
from ..core.choosing_k.vote import CLEAR_DIP
from ..core.inputs.coordinates import coordinates
from ..core.metric.names import SUMMING_METRICS
from ..core.metric.record import COORDINATES
from ..core.missing.filling import can_teach, filled
from ..core.paper.summary import summary_of
from ..tables.bad_rows import flag_with
from ..tables.columns import listed
from ..windowed import WindowedModel
from .console import say
from .survey import Survey

CLEARLY_WORSE = 1.25
FAR_WIDER = 10  # A feature's standard deviation over another's.
MANY_FEATURES = 20
FEW = 0.02  # A larger share of far values may well be a cluster.
MAX_NAMED = 10
MAX_SEARCHED = 200  # Columns, for sentinels. More are hardly a logger's.


def on_features(names: Sequence[str], survey: Survey, metric: object, is_scaled: bool) -> None:
    """Say so if the features call for another metric, or for `--scale`."""
    is_only_a_position = on_coordinates(names, metric, survey) and len(names) == 2
    if not (is_scaled or is_only_a_position) and metric in SUMMING_METRICS:
        _on_scale(names, survey.deviations)


def far_values(names: Sequence[str], survey: Survey, is_scaled: bool) -> Iterator[str]:
    """Name the columns with likely sentinels and, under `--scale`, those with wild values."""
    if not survey.n_rows:
        return
    found = dict(_wild_values(names, survey)) if is_scaled else {}
    for i in (i for i in range(min(len(names), MAX_SEARCHED)) if i not in found):
        if sentinels := survey.sentinels(i):
            counted = " and ".join(
                f"{plain(value)} in {_counted(count, is_exact, 'row')}"
                for value, count, is_exact in sentinels
            )
            flags = " ".join(_marking(names[i], value) for value, _, _ in sentinels)
            found[i] = (
                f"{listed([names[i]])} has {counted}, far outside the rest. "
                f"If that stands for no reading, use {flags}"
            )
    yield from list(found.values())[:MAX_NAMED]
    if len(found) > MAX_NAMED:
        yield f"{len(found) - MAX_NAMED:,} more columns have wild values"


def _wild_values(names: Sequence[str], survey: Survey) -> Iterator[tuple[int, str]]:
    counts, is_exact, wildest = survey.wild()
    is_rate = ~((survey.rows < 0) | (survey.rows > 1)).any(axis=0) & (wildest == 1)
    are_few = (counts > 0) & (counts <= max(FEW * survey.n_rows, 2))
    for i in np.flatnonzero(are_few & ~is_rate).tolist():
        remark = (
            f"{listed([names[i]])} has {_counted(counts[i], is_exact[i], 'wild value')} far "
            f"outside the rest, such as {plain(wildest[i])}. Such values do not set its unit; if "
            f"they stand for no reading, use {_marking(names[i], wildest[i])}"
        )
        yield i, remark


def _counted(count: int, is_exact: bool, noun: str) -> str:
    return f"{'about ' * (not is_exact)}{count:,} {noun}{'s' * int(count > 1)}"


def _marking(name: str, value: float) -> str:
    return flag_with("--missing-values", f"{listed([name])}={float(value):.15g}")


def on_coordinates(names: Sequence[str], metric: object, survey: Survey | None = None) -> bool:
    """Say so, and return True, if a latitude and a longitude are measured as plain numbers."""
    try:
        pair = list(map(str, coordinates(names)))
    except ValueError:
        return False
    sizes = np.zeros(len(names)) if survey is None else np.hypot(survey.means, survey.deviations)
    limits = [limit for _, limit in COORDINATES]
    if metric == "haversine" or (sizes[list(map(names.index, pair))] > limits).any():
        return False
    say(
        f"{listed(pair[:1])} and {listed(pair[1:])} look like a position: for distances on the "
        f"globe, use --metric haversine --features {shlex.quote(listed(pair).replace(', ', ','))}"
    )
    return True


def on_choice(solutions: Mapping[int, Solution], k: int) -> str:
    """Return which k was chosen, and how clearly."""
    if k == 1 or k not in solutions:
        return f"chose k={k}" + ": no dip in density parts the rows into clusters" * (k == 1)
    own, others = solutions[k], [other for other in solutions if other not in (1, k)]
    if own.least_dip >= CLEAR_DIP:
        verdict = "a clear choice: the density dips between each cluster and its nearest"
    else:
        verdict = "an unclear choice: some of the clusters run into each other"
    text = f"chose k={k}, {verdict}. Its silhouette is {own.score:.2f}"
    if rival := max(others, key=lambda other: solutions[other].score, default=None):
        text += f", and the best other is {solutions[rival].score:.2f}, for k={rival}"
    return text + ". No larger k was tried: see --max-clusters" * (k == max(solutions))


def on_memory(model: WindowedModel, rows: Floats, resumed: bool) -> None:
    """Say so if centers for all of these rows would cost clearly less than the last window's."""
    engine, options = model.engine, model.engine.options
    if options.memory != "auto" or not options.refine or options.n_fixed or options.radius:
        return
    rows, rng = filled(rows, rows[:0], model.clustering().metric), np.random.default_rng(0)
    rows = rows[np.ones(len(rows), bool) & can_teach(rows, options)]
    if not len(rows):
        return
    metric, sample = engine.state.metric, Weighted(rows, np.ones(len(rows)))
    best = summary_of(metric, sample, len(engine.centers), rng).best_cost
    printed = metric.nearest(engine.centers, rows).distances.mean()
    if printed > CLEARLY_WORSE * best:
        times = (
            f"about {printed / best:,.1f} times what is possible" if best else "more than needed"
        )
        say(
            f"these centers suit the last rows. On all the rows they cost {times}: "
            f"for centers that suit them all, use --memory all{' without --resume' * resumed}"
        )


def _on_scale(names: Sequence[str], deviations: Floats) -> None:
    varying = [i for i in np.argsort(deviations).tolist() if deviations[i] > 0]
    if not varying:
        return
    # Among many features, as in an embedding, a few that hardly vary are usual.
    narrow, wide = varying[len(varying) // 2 if len(varying) > MANY_FEATURES else 0], varying[-1]
    if (ratio := float(deviations[wide]) / float(deviations[narrow])) >= FAR_WIDER:
        times = f"{float(f'{ratio:.2g}'):,.0f}" if ratio < 1e9 else "over a billion"
        say(
            f"{listed([names[wide]])} varies {times} times as much as "
            f"{listed([names[narrow]])}, which therefore hardly counts: to weigh all features "
            "alike, use --scale"
        )
