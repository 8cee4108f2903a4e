"""Learning the mixing of `scale="learn"`, which measures against the spread within clusters.

`metric/mixing.py` says what a mixing is. Clusters and mixing depend on each other, so they are
fitted in turn, from several starts. The best result is the one with the least determinant of the
covariance within clusters. That is Friedman and Rubin's criterion (1967).
"""

from typing import NamedTuple

import numpy as np

from ..base.arrays import Bools, Floats, Ints
from ..metric.mixing import mixed, packed_mixing
from .kmeans import fresh_labels, lloyd_steps, membership
from .two_valued import are_two_valued, confirmed_means

MAX_RANK = 64  # The most directions in which features are mixed. It keeps time and memory linear.
N_FITS = 4  # From each start, at most.
WILD = 6.0  # Values are cut to so many units from the median, so that few cannot set a variance.
FEW_WILD = 0.03  # If a smaller share of a feature's values lies beyond, their points are left out.

# These keep the covariance invertible, also where features repeat each other or are constant
# within the clusters.
BELIEVED_CORRELATION = 0.9  # The share of the measured correlations that is used.
VARIANCE_FLOOR = 0.05  # This share of the features' mean variance is added to each.

# The squared weight of a direction in which the clusters do not differ. One in which they differ
# much gets 1 more. Above 0, so that a new cluster can still show in such a direction.
UNINFORMATIVE = 0.3

# These keep the labels steady.
FRESH_START_PENALTY = 0.25  # By so much a fresh start must lower the log determinant to win.
SIMILAR = 0.07  # The old mixing stays unless distances would change by this share.


class _Sample(NamedTuple):
    """The points that a mixing is fitted to."""

    numbers: Floats  # The features that are mixed.
    codes: Floats  # The categories.
    is_two_valued: Bools  # For each of the numbers' features.


class _Fit(NamedTuple):
    """A mixing, and the log determinant of the covariance within its clusters."""

    log_determinant: float
    mixing: Floats


class _Scatter(NamedTuple):
    """The spread within and between clusters, with each feature multiplied by its weight."""

    residuals: Floats  # Each point less its cluster's mean.
    # Each cluster's mean less the overall one, times the root of the cluster's share of the points.
    # So `means.T @ means` is the covariance between clusters.
    means: Floats
    variances: Floats  # Each feature's, within clusters, before it was weighted.
    weights: Floats  # About 1 over each feature's deviation within clusters.


def learn_mixing(
    points: Floats, is_category: Bools, k: int, old: Floats, labels: Ints | None, seed: int
) -> Floats:
    """Return the mixing for points that are in their units, or `old` if that still fits.

    `labels` are the model's own, if it has any. A category takes part in finding the clusters, but
    is not mixed. Nor is a feature that is constant.
    """
    is_mixed = ~is_category & (np.ptp(points, axis=0) > 0)
    if not is_mixed.any() or k < 2:
        return old
    numbers = points[:, is_mixed] - np.median(points[:, is_mixed], axis=0)
    is_kept = _are_tame(numbers)
    numbers = numbers[is_kept].clip(-WILD, WILD)
    codes = points[is_kept][:, is_category]
    if not np.ptp(numbers, axis=0).any():
        return old

    if labels is not None:
        labels = labels[is_kept]
    sample = _Sample(numbers, codes, are_two_valued(numbers))
    best = _best_of_starts(sample, labels, k, np.random.default_rng(seed))
    if len(old) and _are_similar(numbers, old[:, is_mixed], best):
        return old
    mixing = np.zeros((len(best), len(is_mixed)))
    mixing[:, is_mixed] = best
    return mixing


def _are_tame(numbers: Floats) -> Bools:
    """Return which points have no rare wild value, or all if that would leave under half."""
    is_wild = np.abs(numbers) > WILD
    is_rarely_wild = is_wild.mean(axis=0) < FEW_WILD
    is_tame = ~(is_wild & is_rarely_wild).any(axis=1)
    return is_tame if is_tame.mean() >= 0.5 else np.ones(len(numbers), bool)


def _best_of_starts(
    sample: _Sample, labels: Ints | None, k: int, rng: np.random.Generator
) -> Floats:
    """Return the best mixing from the model's labels, if any, and from some fresh clusterings."""
    fits = []
    if labels is not None:
        fits.append(_fit_in_turn(sample, labels, rng))
    for view in _views(sample, rng):
        fit = _fit_in_turn(sample, fresh_labels(view, sample.codes, k, rng), rng)
        fits.append(fit._replace(log_determinant=fit.log_determinant + FRESH_START_PENALTY))
    return min(fits, key=lambda fit: fit.log_determinant).mixing


def _views(sample: _Sample, rng: np.random.Generator) -> list[Floats]:
    """Return the coordinates in which fresh clusters are looked for, one array for each search."""
    numbers = sample.numbers
    views = [numbers, _favouring_groups(numbers, rng)]
    # No feature has a lower kurtosis than a coin, which would therefore hide any real groups.
    is_two_valued = sample.is_two_valued
    if is_two_valued.any() and not is_two_valued.all():
        views.append(_favouring_groups(numbers[:, ~is_two_valued], rng))
    return views


def _favouring_groups(numbers: Floats, rng: np.random.Generator) -> Floats:
    """Return the points whitened, and with more weight for the features of low kurtosis.

    A feature in which the points fall into separate groups has a lower kurtosis than noise.
    """
    plain = _Sample(numbers, codes=numbers[:, :0], is_two_valued=np.zeros(numbers.shape[1], bool))
    one_cluster = np.zeros(len(numbers), np.int64)
    white = mixed(numbers - numbers.mean(axis=0), _fit(plain, one_cluster, rng).mixing)
    squares = white**2
    inverse_kurtosis = squares.mean(axis=0) ** 2 / ((squares**2).mean(axis=0) + 1e-30)
    weights = inverse_kurtosis**2
    return white * (weights / np.sqrt((weights**2).mean()))


def _fit_in_turn(sample: _Sample, labels: Ints, rng: np.random.Generator) -> _Fit:
    """Fit the mixing to the labels, and the labels to the mixing, until under 1% of them change."""
    fit = _fit(sample, labels, rng)
    for _ in range(N_FITS - 1):
        new_labels = lloyd_steps(mixed(sample.numbers, fit.mixing), sample.codes, labels, n_steps=2)
        if np.mean(new_labels != labels) < 0.01:
            break
        labels = new_labels
        fit = _fit(sample, labels, rng)
    return fit


def _fit(sample: _Sample, labels: Ints, rng: np.random.Generator) -> _Fit:
    """Return the mixing for these clusters.

    With W the covariance within clusters and B that between them, the squared distance is the
    quadratic form ((1 + u) W⁻¹ - (W + B)⁻¹) / u, where u is `UNINFORMATIVE`. That whitens by W, and
    weighs a direction by u plus the share of its variance that lies between clusters.
    """
    numbers = sample.numbers
    n_points, n_features = numbers.shape
    scatter = _weighted_scatter(sample, labels)
    basis = _directions_to_mix(scatter.residuals, scatter.means, rng)
    residuals = scatter.residuals @ basis
    means = scatter.means @ basis

    # W has a diagonal of 1, and the measured correlations, shrunk the more for fewer points.
    believed = BELIEVED_CORRELATION * n_points / (n_points + n_features)
    measured = (residuals.T @ residuals) / n_points
    rest_of_diagonal = 1 - believed * scatter.variances * scatter.weights**2
    within = believed * measured + _diagonal_in_basis(rest_of_diagonal, basis)
    between = means.T @ means

    log_weights = np.log(scatter.weights)
    mixing = _normalized_mixing(numbers, log_weights, basis, _root_of_form(within, between))

    # The determinant is not that of the shrunk W, in which each copy of a feature would count anew.
    floored = measured + _diagonal_in_basis(VARIANCE_FLOOR * scatter.weights**2, basis)
    log_determinant = np.linalg.slogdet(floored).logabsdet - 2 * log_weights.sum()
    return _Fit(log_determinant, mixing)


def _weighted_scatter(sample: _Sample, labels: Ints) -> _Scatter:
    """Split the points into their clusters' means and the rest, and weight the features."""
    numbers = sample.numbers
    members = membership(labels)
    overall_mean = numbers.mean(axis=0)
    means = (members @ numbers) / members.sum(axis=1, keepdims=True) - overall_mean
    centered = numbers - overall_mean
    if sample.is_two_valued.any():
        means = confirmed_means(centered, members, means, sample.is_two_valued)
    residuals = centered - members.T @ means

    variances = (residuals**2).mean(axis=0)
    weights = (variances + VARIANCE_FLOOR * variances.mean() + 1e-6) ** -0.5
    root_shares = np.sqrt(members.mean(axis=1))
    return _Scatter(
        residuals=residuals * weights,
        means=means * weights * root_shares[:, None],
        variances=variances,
        weights=weights,
    )


def _diagonal_in_basis(diagonal: Floats, basis: Floats) -> Floats:
    """Return the matrix with this diagonal, one value for each feature, in the basis's columns."""
    return (basis.T * diagonal) @ basis


def _root_of_form(within: Floats, between: Floats) -> Floats:
    """Return the symmetric root of ((1 + u) W⁻¹ - (W + B)⁻¹) / u, where u is `UNINFORMATIVE`."""
    form = (1 + UNINFORMATIVE) * np.linalg.inv(within) - np.linalg.inv(within + between)
    eigenvalues, axes = np.linalg.eigh(form / UNINFORMATIVE)
    return (axes * np.sqrt(eigenvalues.clip(1e-12))) @ axes.T


def _normalized_mixing(numbers: Floats, log_weights: Floats, basis: Floats, root: Floats) -> Floats:
    """Return the mixing that weights the features, and then applies `root` within the basis.

    The points' total variance is brought back to 1 for each feature, so caps keep their meaning.
    """
    n_features = numbers.shape[1]
    correction = (root - np.eye(len(root))) @ basis.T
    variances = mixed(numbers, packed_mixing(log_weights, basis.T, correction)).var(axis=0)
    log_factor = np.log(n_features / variances.sum()) / 2
    return packed_mixing(log_weights + log_factor, basis.T, correction)


def _directions_to_mix(residuals: Floats, means: Floats, rng: np.random.Generator) -> Floats:
    """Return orthonormal columns that span the directions in which features are mixed.

    With few features those are all. Otherwise they are the directions of the clusters' means, and
    the residuals' main ones, which a randomized power iteration finds.
    """
    n_points, n_features = residuals.shape
    if n_features <= MAX_RANK:
        return np.eye(n_features)
    probes = rng.normal(size=(n_points, MAX_RANK // 2))
    main_directions = residuals.T @ (residuals @ (residuals.T @ probes))
    return np.linalg.qr(np.hstack([means[: MAX_RANK // 2].T, main_directions])).Q


def _are_similar(numbers: Floats, old: Floats, new: Floats) -> bool:
    """Whether two mixings give about the same distances between pairs of the points."""
    differences = numbers - np.roll(numbers, len(numbers) // 3, axis=0)
    before = np.linalg.norm(mixed(differences, old), axis=1)
    after = np.linalg.norm(mixed(differences, new), axis=1)
    return bool(np.abs(after - before).sum() < SIMILAR * before.sum())
