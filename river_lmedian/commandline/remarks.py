"""Remarks on a result that is what was asked for, but perhaps not what was meant."""

import shlex
from collections.abc import Mapping, Sequence

import numpy as np

from ..core.base.arrays import Floats, Weighted
from ..core.base.digits import plain
from ..core.choosing_k.dips import CLEAR_DIP
from ..core.choosing_k.path import Solution
from ..core.inputs.coordinates import coordinates
from ..core.metric.names import GEOGRAPHIC_METRICS, SUMMING_METRICS
from ..core.metric.record import COORDINATES
from ..core.missing.filling import fill_missing
from ..core.missing.presence import are_learnable
from ..core.paper.summary import summary_of
from ..core.strategies.adaptive.strategy import Adaptive
from ..tables.bad_rows import flag_with
from ..tables.columns import listed
from ..windowed import WindowedModel
from .console import say
from .survey import Sentinel, Survey

# The printed centers' cost over the best. Two searches on one sample differ by less than this.
CLEARLY_WORSE = 1.25
# A feature's standard deviation over another's. The other then has 1% of a squared distance.
FAR_WIDER = 10
MANY_FEATURES = 20  # With more, the table is probably an embedding, and not of single measures.
FEW = 0.02  # The share of a column's values that may be wild. A larger one may well be a cluster.
MAX_NAMED = 10  # The columns that get a remark each. More would bury the result.
MAX_SEARCHED = 200  # The columns that are searched for sentinels. A logger hardly has more.


def on_features(names: Sequence[str], survey: Survey, metric: object, is_scaled: bool) -> None:
    """Say so if the features call for another metric, or for `--scale`."""
    has_a_position = on_coordinates(names, metric, survey)
    is_only_a_position = has_a_position and len(names) == 2
    if metric in SUMMING_METRICS and not is_scaled and not is_only_a_position:
        _on_scale(names, survey.deviations)


def on_coordinates(names: Sequence[str], metric: object, survey: Survey | None = None) -> bool:
    """Say so, and return True, if a latitude and a longitude are measured as plain numbers."""
    try:
        latitude, longitude = map(str, coordinates(names))
    except ValueError:
        return False
    if metric in GEOGRAPHIC_METRICS:
        return False
    columns = [names.index(latitude), names.index(longitude)]
    if survey is not None and _are_too_large_for_degrees(survey, columns):
        return False
    features = shlex.quote(listed([latitude, longitude]).replace(", ", ","))
    say(
        f"{listed([latitude])} and {listed([longitude])} look like a position: for distances on "
        f"the globe, use --metric haversine --features {features}"
    )
    return True


def _are_too_large_for_degrees(survey: Survey, columns: list[int]) -> bool:
    """Whether the columns of a latitude and a longitude must hold something else, like metres."""
    root_mean_squares = np.hypot(survey.means, survey.deviations)
    limits = [limit for _, limit in COORDINATES]
    return bool((root_mean_squares[columns] > limits).any())


def _on_scale(names: Sequence[str], deviations: Floats) -> None:
    """Say so if one feature varies so much more than another that the other hardly counts."""
    varying = [i for i in np.argsort(deviations).tolist() if deviations[i] > 0]  # Narrowest first.
    if not varying:
        return
    wide = varying[-1]
    narrow = varying[0]
    # Among many features, as in an embedding, a few that hardly vary are usual.
    if len(varying) > MANY_FEATURES:
        narrow = varying[len(varying) // 2]
    ratio = float(deviations[wide]) / float(deviations[narrow])
    if ratio >= FAR_WIDER:
        to_two_digits = float(f"{ratio:.2g}")
        times = f"{to_two_digits:,.0f}" if ratio < 1e9 else "over a billion"
        say(
            f"{listed([names[wide]])} varies {times} times as much as "
            f"{listed([names[narrow]])}, which therefore hardly counts: to weigh all features "
            "alike, use --scale"
        )


def far_values(names: Sequence[str], survey: Survey, is_scaled: bool) -> list[str]:
    """Return remarks on the columns with likely sentinels and, under `--scale`, wild values."""
    if not survey.n_rows:
        return []
    by_column = _on_wild_values(names, survey) if is_scaled else {}
    for column, name in enumerate(names[:MAX_SEARCHED]):
        if column not in by_column and (sentinels := survey.sentinels(column)):
            by_column[column] = _on_sentinels(name, sentinels)
    remarks = list(by_column.values())[:MAX_NAMED]
    if len(by_column) > MAX_NAMED:
        remarks.append(f"{len(by_column) - MAX_NAMED:,} more columns have wild values")
    return remarks


def _on_wild_values(names: Sequence[str], survey: Survey) -> dict[int, str]:
    """Return a remark for each column that has a few wild values."""
    wild = survey.wild()
    # In a column of rates that are mostly near 0, a 1 is far out, but no mistake.
    leaves_0_to_1 = ((survey.rows < 0) | (survey.rows > 1)).any(axis=0)
    is_rate = ~leaves_0_to_1 & (wild.wildest == 1)
    most_wild = max(FEW * survey.n_rows, 2)  # In a short file, one or two are few as well.
    has_a_few = (wild.counts > 0) & (wild.counts <= most_wild)
    by_column = {}
    for column in np.flatnonzero(has_a_few & ~is_rate).tolist():
        name = names[column]
        wildest = wild.wildest[column]
        how_many = _counted(wild.counts[column], wild.is_exact[column], "wild value")
        by_column[column] = (
            f"{listed([name])} has {how_many} far outside the rest, such as {plain(wildest)}. "
            "Such values do not set its unit; if they stand for no reading, use "
            f"{_flag_to_mark_missing(name, wildest)}"
        )
    return by_column


def _on_sentinels(name: str, sentinels: Sequence[Sentinel]) -> str:
    """Return the remark on one column's sentinels."""
    found = " and ".join(
        f"{plain(sentinel.value)} in {_counted(sentinel.n_rows, sentinel.is_exact, 'row')}"
        for sentinel in sentinels
    )
    flags = " ".join(_flag_to_mark_missing(name, sentinel.value) for sentinel in sentinels)
    return (
        f"{listed([name])} has {found}, far outside the rest. "
        f"If that stands for no reading, use {flags}"
    )


def _counted(count: int, is_exact: bool, noun: str) -> str:
    """Return words such as "1 row" or "about 1,200 rows"."""
    if count > 1:
        noun += "s"
    words = f"{count:,} {noun}"
    return words if is_exact else f"about {words}"


def _flag_to_mark_missing(name: str, value: float) -> str:
    return flag_with("--missing-values", f"{listed([name])}={float(value):.15g}")


def on_choice(solutions: Mapping[int, Solution], k: int) -> str:
    """Return which k was chosen among the solutions by k, and how clearly."""
    if k == 1:
        return "chose k=1: no dip in density parts the rows into clusters"
    if k not in solutions:
        return f"chose k={k}"
    chosen = solutions[k]
    if chosen.least_dip >= CLEAR_DIP:
        verdict = "a clear choice: the density dips between each cluster and its nearest"
    else:
        verdict = "an unclear choice: some of the clusters run into each other"
    text = f"chose k={k}, {verdict}. Its silhouette is {chosen.score:.2f}"
    other_ks = [other for other in solutions if other not in (1, k)]  # 1 has no silhouette.
    if other_ks:
        rival = max(other_ks, key=lambda other: solutions[other].score)
        text += f", and the best other is {solutions[rival].score:.2f}, for k={rival}"
    if k == max(solutions):
        text += ". No larger k was tried: see --max-clusters"
    return text


def on_memory(model: WindowedModel, rows: Floats, is_resumed: bool) -> None:
    """Say so if centers for all of these rows would cost clearly less than the last window's."""
    engine = model.engine
    options = engine.options
    follows_the_stream = isinstance(engine.strategy, Adaptive)
    if not follows_the_stream or options.n_fixed:
        return
    rows = _usable_rows(model, rows)
    if not len(rows):
        return
    metric = engine.state.metric
    sample = Weighted(rows, np.ones(len(rows)))
    rng = np.random.default_rng(0)
    best_cost = summary_of(metric, sample, len(engine.centers), rng).best_cost
    printed_cost = metric.nearest(engine.centers, rows).distances.mean()
    if printed_cost > CLEARLY_WORSE * best_cost:
        how_much = "more than needed"
        if best_cost:
            how_much = f"about {printed_cost / best_cost:,.1f} times what is possible"
        remedy = "--memory all without --resume" if is_resumed else "--memory all"
        say(
            f"these centers suit the last rows. On all the rows they cost {how_much}: "
            f"for centers that suit them all, use {remedy}"
        )


def _usable_rows(model: WindowedModel, rows: Floats) -> Floats:
    """Return the rows that the model could learn from, with their missing values filled in."""
    no_past = rows[:0]
    rows = fill_missing(rows, no_past, model.clustering().metric)
    is_usable = are_learnable(
        rows, model.engine.options
    )  # It may be a single True for all the rows.
    return rows[np.broadcast_to(is_usable, len(rows))]
