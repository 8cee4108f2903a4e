"""The options `scale` and `max_distance`: each feature's unit, and the metrics that use them."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import replace

import numpy as np

from ..base.arrays import FAR, Bools, Floats, Ints, Weighted, widened
from ..inputs.columns import Names, vector_of
from ..metric.names import SPARSE
from ..metric.record import Metric
from ..missing.filling import donors_among, from_donors
from ..records.options import Options
from ..records.state import Spans, Units
from . import learned
from .spread import ROUNDING, Spread, drawn_rows, units_of_a_span
from .tails import LEAST_RECENT, compressed, measured_amounts, measured_tails

CAP = 6.0  # In learning, in units, times the root of the number of features that vary.
CHANGE = 1.05  # The units change when one of them has moved by this factor.
MAX_PERIOD = 32  # The most rounds between two measurements. Until then it is an eighth of the age.
SPAN_POINTS, SPAN_POINTS_EACH = 112, 15  # A span is so many points, with so many from a window.
N_SPANS = 5
# Readings that wander differ by less between the whole past and most spans, or the median one.
APART, FAR_APART = 7.0, 100.0
APART_FOR_RARITY = 3.0  # There, a unit that is too large hides anomalies, and labels matter less.


def given_units(options: Options, names: Sequence[Hashable]) -> Units:
    """Return the units that the options fix. Those that are to be measured are 0."""
    if isinstance(scale := options.scale, dict):
        values = [scale.get(name) or scale.get(vector_of(name), 1.0) for name in names]
    elif isinstance(scale, tuple):
        values = [*scale, *[1.0] * len(names)][: len(names)]
    else:
        values = [float(not scale)] * len(names)
    is_category = np.array([name in (options.categories or ()) for name in names], bool)
    return Units(
        np.where(np.equal(values, 0), is_category, values).astype(float),
        is_category,
        np.zeros((2, len(names))),
        mixing=np.empty((0, len(names))),
    )


def check_given_units(options: Options, names: Sequence[Hashable]) -> None:
    """Raise if fixed units do not fit the features."""
    if isinstance(scale := options.scale, tuple) and len(scale) != len(names):
        raise ValueError(f"scale has {len(scale)} units, but there are {len(names)} features")
    if isinstance(scale, dict):
        known = {*names, *map(vector_of, names)}
        for name in (name for name in scale if name not in known):
            raise ValueError(
                f"scale names {name!r}, which is none of the features {list(names)[:20]!r}: "
                "correct it or, if that feature comes later, name them all with features="
            )


def units_of(options: Options, values: Sequence[float] | None, names: Sequence[Hashable]) -> Units:
    """Return the units that have these values, or without any those that the options fix."""
    given = given_units(options, names)
    if values is None:
        check_given_units(options, names)
    return given if values is None else given._replace(values=np.array(values, np.float64))


def first_units(options: Options, sample: Weighted, names: Names) -> Units:
    """Return the units for points that have no past."""
    given = given_units(options, names or range(sample.points.shape[1]))
    if given.values.all():
        return given
    return measured(with_tails(given, options, sample, sample.points[:0]), sample, 0)


def with_tails(units: Units, options: Options, sample: Weighted, recent: Floats) -> Units:
    """Measure the tails, if the options call for that. Unless they move, it is the same object."""
    if not options.compresses:
        return units
    if options.learns_metric:
        tails = measured_amounts(units.tails, sample) * ~units.is_category
    else:
        tails = measured_tails(units.tails, sample, recent) * ~units.is_category
    return units if np.array_equal(tails, units.tails) else units._replace(tails=tails)


def with_mixing(
    units: Units, options: Options, sample: Weighted, labels: Ints | None, now: int
) -> Units:
    """With `scale="learn"`, learn the mixing. Unless it moves, it is the same array."""
    k = options.most_clusters
    if not options.learns_metric or np.count_nonzero(sample.weights) < learned.LEAST_EACH * k:
        return units
    n_drawn = min(max(learned.N_DRAWN, learned.LEAST_EACH * k), len(sample.points))
    drawn, plain = drawn_rows(sample.weights, n_drawn), units._replace(mixing=units.mixing[:0])
    partial, points = labelling_metric(options, plain), sample.points[drawn]
    if np.isnan(points).any():
        points = from_donors(points, donors_among(points), partial)
    points = partial.rows(points)[:, : points.shape[1]]
    labels = None if labels is None else labels[drawn]
    mixing = learned.learned_mixing(points, units.is_category, k, units.mixing, labels, now)
    return units._replace(mixing=mixing, mixed_at=now)


def completed(units: Units, options: Options, names: Sequence[Hashable]) -> Units:
    """Return the units for these features, with any fixed ones for those that have none yet."""
    values, given = widened(units.values, len(names)), given_units(options, names)
    is_category = np.where(values, widened(units.is_category, len(names)), given.is_category)
    values, tails = np.where(values, values, given.values), widened(units.tails, len(names))
    return Units(
        values, is_category, tails, units.due, widened(units.mixing, len(names)), units.mixed_at
    )


def are_lacking(units: Units, points: Floats, center: Floats) -> bool:
    """Whether a feature without a unit differs from the one value that it has had."""
    had = center[lacking := units.values == 0]
    return bool((np.abs(points[:, lacking] - had) > ROUNDING * np.abs(had)).any())


def measured(
    units: Units, sample: Weighted, now: int, spans: Floats | None = None, factor: float = APART
) -> Units:
    """Measure the units on a sample. Unless one has clearly moved, `values` is the same array.

    After a shift or a fault, the whole past says little of the present. So a unit that is far from
    that of the last `spans` gives way to it.
    """
    old, found = (
        units.values,
        Spread.of(compressed(sample.points, units.tails), sample.weights).units,
    )
    if spans is not None:
        found = _healed(found, spans, factor)
        found *= _varies_twice(sample.points) | (not now)  # A lone glitch says nothing of a unit.
    new = np.where(units.is_category, old, found)
    has_moved = ((new > CHANGE * old) | (old > CHANGE * new)).any()
    return units._replace(values=new if has_moved else old, due=now + min(1 + now // 8, MAX_PERIOD))


def spanned(spans: Spans, units: Units, points: Floats, factor: float) -> tuple[Spans, bool]:
    """Keep some of a window's points for this span. Also return whether the units are off."""
    kept = np.concatenate([spans.points, points[:: math.ceil(len(points) / SPAN_POINTS_EACH)]])
    if len(kept) < SPAN_POINTS:
        return Spans(spans.units, kept), False
    all_units = np.concatenate(
        [spans.units[1 - N_SPANS :], [units_of_a_span(compressed(kept, units.tails))]]
    )
    are_off = (_healed(units.values, all_units, factor) != units.values) & ~units.is_category
    return Spans(all_units, kept[:0]), bool(are_off.any())


def respanned(spans: Spans, old: Units, new: Units, recent: Floats) -> Spans:
    """Where the tails have changed, give the spans the unit of the recent points."""
    if new is old:
        return spans
    own = units_of_a_span(compressed(recent, new.tails)) * (len(recent) >= LEAST_RECENT)
    return spans._replace(units=np.where((new.tails == old.tails).all(axis=0), spans.units, own))


def _healed(units: Floats, spans: Floats, factor: float) -> Floats:
    """Return the units, or those of the last spans where the two are far apart.

    One span may hold a shift, so the second largest counts. A fault that lasts may spoil two, so
    the median counts as well, but only if it is very far away: a signal may just have been quiet.
    """
    if len(spans) < 3:
        return units
    ordered = np.sort(spans, axis=0)
    median, second = ordered[len(spans) // 2], ordered[-2]
    units = np.where(
        are_apart(units, second, factor) & ~are_apart(second, median, FAR_APART), second, units
    )
    return np.where(are_apart(units, median, FAR_APART), median, units)


def are_apart(units: Floats, others: Floats, factor: float = APART) -> Bools:
    """Return which units differ from the others by more than a factor. An other of 0 does not."""
    return (others > 0) & ((units > factor * others) | (others > factor * units))


def _varies_twice(points: Floats) -> Bools:
    """Return which features are not constant, even if any one point is left out."""
    low, high = np.fmin.reduce(points), np.fmax.reduce(points)
    return np.minimum((points > low).sum(axis=0), (points < high).sum(axis=0)) > 1


def labelling_metric(options: Options, units: Units) -> Metric:
    """Return the metric for labels and scores, which measures points as users give them."""
    return replace(learning_metric(options, units), cap=FAR, skips_nan=options.fills)


def learning_metric(options: Options, units: Units) -> Metric:
    """Return the metric for complete points, with a cap on what a wild value can cost."""
    cap = options.max_distance or FAR
    if options.finds_units:
        # The usual distance between two points grows so with the number of features.
        power = 1.0 if options.metric == "manhattan" else 0.5
        cap = min(cap, CAP * max(int(np.count_nonzero(units.values)), 1) ** power)
    return replace(
        Metric(SPARSE) if options.sparse else Metric.named(options.metric),
        n_features=len(units.values),
        units=np.where(units.values, units.values, 1.0) if options.scale else None,
        categories=np.flatnonzero(units.is_category),
        tails=units.tails if units.tails.any() else None,
        mixing=units.mixing if len(units.mixing) else None,
        cap=cap,
    )
